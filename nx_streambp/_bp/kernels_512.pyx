"""The kernels of belief propagation, built for vectors of 512 bits."""

include "kernels.pxi"
