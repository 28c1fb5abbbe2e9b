# Merging the adjacency lists of each community's members.


def group_members(
    network,
    const int32_t[::1] labels,
    int64_t[::1] firsts,
    int32_t[::1] members,
    int64_t[::1] links,
    double[::1] strengths,
):
    """Sort the nodes by community, by counting, and add up each community's links and strength."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v, s
    with nogil:
        for v in range(len(labels)):
            s = labels[v]
            firsts[s + 2] += 1
            links[s] += lists.stops[v] - lists.starts[v]
            strengths[s] += lists.strengths[v]
        for s in range(2, len(firsts)):
            firsts[s] += firsts[s - 1]
        for v in range(len(labels)):
            s = labels[v]
            members[firsts[s + 1]] = v
            firsts[s + 1] += 1


def merge_lists(
    Py_ssize_t start,
    Py_ssize_t stop,
    network,
    const int32_t[::1] labels,
    const int64_t[::1] firsts,
    const int32_t[::1] members,
    double[::1] sums,
    int64_t[::1] degrees,
    int32_t[::1] out_neighbours,
    float[::1] out_weights,
) -> int:
    """Write the lists of a range of communities, and return their total length. ``sums`` is left all 0."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t s, i, v, link, other, first, listed, end = 0
    with nogil:
        for s in range(start, stop):
            first = end
            sums[s] = INFINITY  # so that it is never listed as its own neighbour
            for i in range(firsts[s], firsts[s + 1]):
                if i + 8 < len(members):
                    prefetch(lists.starts, members[i + 8])
                    prefetch(lists.neighbours, lists.starts[members[i + 4]])
                v = members[i]
                for link in range(lists.starts[v], lists.stops[v]):
                    other = labels[lists.neighbours[link]]
                    out_neighbours[end] = other
                    end += sums[other] == 0
                    sums[other] += weight_of(lists, link)
            listed = end
            end = first
            for link in range(first, listed):  # signed weights may cancel, which lists a neighbour again
                other = out_neighbours[link]
                out_neighbours[end] = other
                out_weights[end] = sums[other]
                end += sums[other] != 0
                sums[other] = 0.0
            sums[s] = 0.0
            degrees[s] = end - first
    return end
