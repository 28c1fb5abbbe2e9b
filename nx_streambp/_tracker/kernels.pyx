"""The kernels of a tracker. ``steps.pxi`` leads."""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t

from nx_streambp._bp.short_kernels cimport (
    CHANGE,
    KEPT,
    VOLUME,
    MarginalsView,
    Propagation,
    Workspace,
    add_mass,
    adopt,
    probability_of,
    update_node,
)
from nx_streambp._graph.kernels cimport NONE, NetworkView
from nx_streambp._leiden.kernels cimport merger_gain

include "state.pxi"
include "lists.pxi"
include "groups.pxi"
include "pieces.pxi"
include "former.pxi"
include "review.pxi"
include "steps.pxi"
