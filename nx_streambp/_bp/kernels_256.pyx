"""The kernels of belief propagation, built for vectors of 256 bits."""

include "kernels.pxi"
