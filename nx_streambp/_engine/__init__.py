"""Belief propagation on integers and floats. Importing its kernels loads Numba."""
