"""The kernels of this folder. Each file lies beside the Python that calls it."""

from libc.math cimport fabsf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from nx_streambp._system.machine cimport choose, prefetch

include "edges.pxi"
include "triangle.pxi"
include "network.pxi"
include "members.pxi"
include "rewiring.pxi"
include "traversal.pxi"
