"""Belief propagation on flat arrays of integers and floats."""
