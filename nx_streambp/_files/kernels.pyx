"""The kernels of this folder. Each file lies beside the Python that calls it."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from nx_streambp._system.machine cimport little_endian_word, prefetch

cdef enum:
    AHEAD = 24  # items between asking the memory for a value and using it

include "tables/scanning.pxi"
include "tables/numbering.pxi"
