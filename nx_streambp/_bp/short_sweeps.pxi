# Updating the nodes of a whole network, in phases.

cdef enum:
    RUN = 64  # nodes in a row that share a phase. Phases interleave, so that each is spread over the graph


def update_nodes(
    Py_ssize_t start,
    Py_ssize_t stop,
    Py_ssize_t phase,
    Py_ssize_t phases,
    Propagation run,
    Workspace space,
    MarginalsView new,
    double[:, ::1] reports,
    bint adopts,
):
    """Write the new marginals and reports of a range's nodes in one phase. Each may be adopted at once."""
    cdef Py_ssize_t v, entry, period = phases * RUN, first = start - start % period + phase * RUN
    with nogil:
        while first < stop:
            for v in range(max(first, start), min(first + RUN, stop)):
                update_node(run, space, v)
                _write_marginal(new, v, &space.marginal)
                for entry in range(len(reports)):
                    reports[entry, v] = space.report[entry]
                if adopts:
                    adopt(run, v, &space.marginal)
            first += period


def adopt_nodes(Py_ssize_t phase, Py_ssize_t phases, Propagation run, MarginalsView new):
    """Adopt the new marginals of one phase's nodes."""
    cdef Py_ssize_t v, j, n = len(new.sure), first = phase * RUN
    cdef Marginal marginal
    with nogil:
        while first < n:
            for v in range(first, min(first + RUN, n)):
                for j in range(KEPT):
                    marginal.communities[j] = new.communities[v, j]
                for j in range(KEPT + 1):
                    marginal.probabilities[j] = new.probabilities[v, j]
                marginal.sure = new.sure[v]
                adopt(run, v, &marginal)
            first += phases * RUN
