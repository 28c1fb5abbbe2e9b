# Merging the adjacency lists of each community's members.


def merge_lists(
    Py_ssize_t start,
    Py_ssize_t stop,
    network,
    const int32_t[::1] labels,
    members,
    double[::1] sums,
    int64_t[::1] degrees,
    double[::1] strengths,
    int32_t[::1] out_neighbours,
    float[::1] out_weights,
) -> int:
    """Write the lists and strengths of a range of communities, and return the lists' total length.

    ``sums`` is left all 0.
    """
    cdef NetworkView lists = NetworkView(network)
    cdef const int64_t[::1] firsts = members.firsts
    cdef const int32_t[::1] nodes = members.nodes
    cdef Py_ssize_t s, i, v, link, other, first, listed, end = 0
    with nogil:
        for s in range(start, stop):
            first = end
            sums[s] = INFINITY  # so that it is never listed as its own neighbour
            for i in range(firsts[s], firsts[s + 1]):
                if i + 8 < len(nodes):
                    prefetch(lists.starts, nodes[i + 8])
                    prefetch(lists.neighbours, lists.starts[nodes[i + 4]])
                v = nodes[i]
                strengths[s] += lists.strengths[v]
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
