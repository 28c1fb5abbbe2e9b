# Breadth-first search over a list of edges.


def expand_frontier(const uint32_t[:, ::1] ends, int32_t[::1] steps, int32_t step) -> int:
    """Give this step to the unreached neighbours of the step before. Return how many there are."""
    cdef Py_ssize_t edge, u, v, found = 0
    with nogil:
        for edge in range(len(ends)):
            u = ends[edge, 0]
            v = ends[edge, 1]
            if steps[u] < 0 or steps[v] < 0:
                if steps[u] == step - 1:
                    steps[v] = step
                    found += 1
                elif steps[v] == step - 1:
                    steps[u] = step
                    found += 1
    return found
