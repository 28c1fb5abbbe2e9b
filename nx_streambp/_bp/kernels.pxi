# The kernels of this folder, which are built once for each width of vectors.

cimport cython
from libc.math cimport INFINITY, exp, fabsf, log, pow
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from nx_streambp._graph.kernels cimport NONE
from nx_streambp._system.machine cimport (
    bits_of_float, float_of_bits, prefetch, prefetch_address, round_to_even
)

include "model.pxi"
include "vector_math.pxi"
include "update.pxi"
include "nodes.pxi"
include "offline.pxi"
include "drift.pxi"
include "voting.pxi"
include "reach.pxi"
include "state.pxi"
include "adjacency.pxi"
include "transmit.pxi"
include "exact.pxi"
include "walk.pxi"
include "serving.pxi"
include "whole.pxi"
include "plan.pxi"
