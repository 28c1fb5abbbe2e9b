"""The kernels of this folder. Each file lies beside the Python that calls it."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from nx_streambp._graph.kernels cimport NetworkView, weight_of
from nx_streambp._system.machine cimport bits_of_float, choose, only_if, prefetch

import numpy as np

include "quality.pxi"
include "moves.pxi"
include "refinement.pxi"
include "aggregation.pxi"
include "mending.pxi"
