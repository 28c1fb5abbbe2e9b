"""The kernels of belief propagation by short messages."""

cimport cython
from libc.math cimport exp, fabs, log
from libc.stdint cimport int32_t, int64_t

from nx_streambp._graph.kernels cimport NONE, NetworkView, weight_of
from nx_streambp._system.machine cimport prefetch

import numpy as np

include "short_messages.pxi"
include "short_sweeps.pxi"
include "memberships.pxi"
