"""The kernels of belief propagation, built for vectors of 128 bits."""

include "kernels.pxi"
