cimport cython
from libc.stdint cimport int32_t

from nx_streambp._graph.kernels cimport NONE, NetworkView


cpdef enum:
    # Communities that a message names. Lower: faint structure is lost. Higher: every update is slower.
    KEPT = 4

cpdef enum:  # columns of Model.masses and Model.totals
    VOLUME, SIZE

cpdef enum:  # what an update reports: the node's terms of the evidence and the mixed weight, and its change
    EVIDENCE, MIXED, CHANGE


cdef struct Marginal:  # one node's row of ``Marginals``
    int32_t communities[KEPT]
    float probabilities[KEPT + 1]
    int32_t sure


cdef struct Score:  # what a node's neighbours say of one community
    double sure_weight  # the weight of those that are sure of it
    double product, log_product  # the factors of the others, in two parts
    double affinity


cdef struct Incoming:  # the message of a neighbour that is not sure
    int32_t communities[KEPT]
    double excess[KEPT]  # each one's factor over the floor, less 1
    double floor, weight


@cython.final
cdef class MarginalsView:
    cdef int32_t[:, ::1] communities
    cdef float[:, ::1] probabilities
    cdef int32_t[::1] sure


@cython.final
cdef class Propagation:
    cdef NetworkView network
    cdef MarginalsView marginals
    cdef double[:, ::1] masses
    cdef double[:, ::1] totals
    cdef const int32_t[::1] component
    cdef double[::1] affinity
    cdef float[:, ::1] outgoing


@cython.final
cdef class Workspace:
    cdef int32_t[::1] keys
    cdef Score[::1] scores
    cdef int32_t[::1] used
    cdef Incoming[::1] incoming
    cdef readonly Py_ssize_t largest_degree
    cdef Py_ssize_t places[KEPT + 1]
    cdef double odds[KEPT + 1]
    cdef double factors[KEPT]
    cdef Marginal marginal
    cdef double report[3]


cdef void update_node(Propagation run, Workspace space, Py_ssize_t v) noexcept nogil
cdef void adopt(Propagation run, Py_ssize_t v, const Marginal* new) noexcept nogil


cdef inline void add_mass(Propagation run, Py_ssize_t v, double volume, double size) noexcept nogil:
    """Add to the masses of the communities that a node names, in proportion to their probabilities."""
    cdef double share, named = 1e-30
    cdef Py_ssize_t j, s
    for j in range(KEPT):
        named += run.marginals.probabilities[v, j]
    for j in range(KEPT):
        s = run.marginals.communities[v, j]
        if s != NONE:
            share = run.marginals.probabilities[v, j] / named
            run.masses[s, VOLUME] += share * volume
            run.masses[s, SIZE] += share * size


cdef inline double probability_of(MarginalsView marginals, Py_ssize_t v, Py_ssize_t s) noexcept nogil:
    """Return the probability that node ``v`` is in community ``s``, or 0 if it does not name it."""
    cdef double probability = 0.0
    cdef Py_ssize_t j
    for j in range(KEPT):
        probability += <double>marginals.probabilities[v, j] * (marginals.communities[v, j] == s)
    return probability
