# The two passes of a counting sort by community.


def count_members(
    Py_ssize_t start,
    Py_ssize_t stop,
    const int32_t[::1] labels,
    int64_t[::1] sizes,
    network,
    int64_t[::1] links,
):
    """Add a range of nodes, and their links, to their communities' counts."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v
    with nogil:
        for v in range(start, stop):
            sizes[labels[v]] += 1
            links[labels[v]] += lists.stops[v] - lists.starts[v]


def place_members(
    Py_ssize_t start,
    Py_ssize_t stop,
    const int32_t[::1] labels,
    int64_t[::1] cursors,
    int32_t[::1] nodes,
    int32_t[::1] places,
):
    """Append each node of a range to its community, at that one's cursor."""
    cdef Py_ssize_t v
    with nogil:
        for v in range(start, stop):
            places[v] = cursors[labels[v]]
            nodes[places[v]] = v
            cursors[labels[v]] += 1
