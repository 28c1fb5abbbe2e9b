"""Graphs as flat arrays: lists of edges, adjacency lists, the nodes' order, and traversal."""
