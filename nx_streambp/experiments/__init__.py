"""Comparing methods, repeating the paper's experiments, and plots."""
