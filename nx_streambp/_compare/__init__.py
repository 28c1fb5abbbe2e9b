"""Comparing methods on the same draws: the methods, their scores and the tables."""
