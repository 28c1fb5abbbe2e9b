# Sorting and merging lists of edges. An empty array of weights stands for none.


def group_by_later(
    const uint32_t[::1] first,
    const uint32_t[::1] second,
    const float[::1] weights,
    int64_t[::1] stops,
    uint32_t[::1] earlier,
    float[::1] kept,
):
    """Group the edges by their later node, by a counting sort into ``earlier`` and ``kept``."""
    cdef Py_ssize_t i, v
    with nogil:
        for i in range(len(first)):
            v = max(first[i], second[i])
            stops[v + 1] += 1
        for v in range(1, len(stops)):
            stops[v] += stops[v - 1]
        for i in range(len(first)):
            v = max(first[i], second[i])
            earlier[stops[v]] = min(first[i], second[i])
            if len(weights):
                kept[stops[v]] = weights[i]
            stops[v] += 1


def merge_repeats(
    const int64_t[::1] stops,
    uint32_t[::1] earlier,
    float[::1] weights,
    int64_t[::1] place,
    int32_t[::1] later,
    int32_t[::1] degrees,
) -> int:
    """Drop repeats and self-loops in place, count each node's edges, and return how many are left."""
    cdef Py_ssize_t i, u, v, opening, count = 0, start = 0
    cdef float size
    with nogil:
        for v in range(len(later)):
            opening = count
            for i in range(start, stops[v]):
                u = earlier[i]
                if place[u] >= opening:
                    if len(weights):
                        size = fabsf(weights[place[u]])
                        if fabsf(weights[i]) > size or weights[i] == size:
                            weights[place[u]] = weights[i]
                elif u != v:
                    place[u] = count
                    earlier[count] = u
                    if len(weights):
                        weights[count] = weights[i]
                    degrees[u] += 1
                    count += 1
            later[v] = count - opening
            start = stops[v]
    return count


def pair_up(const int32_t[::1] later, const uint32_t[::1] earlier, uint32_t[:, ::1] ends):
    """Write each edge's two ends, from the number of edges that each node is the later end of."""
    cdef Py_ssize_t v, _, edge = 0
    with nogil:
        for v in range(len(later)):
            for _ in range(later[v]):
                ends[edge, 0] = v
                ends[edge, 1] = earlier[edge]
                edge += 1


def sort_edges(
    const uint32_t[:, ::1] ends,
    const float[::1] weights,
    bint by_earlier,
    int64_t[::1] starts,
    uint32_t[:, ::1] out,
    float[::1] out_weights,
):
    """Sort the edges stably into ``out``, by their earlier node or else by their later one."""
    cdef Py_ssize_t i, key
    cdef uint32_t earlier, later
    with nogil:
        for i in range(len(ends)):
            key = min(ends[i, 0], ends[i, 1]) if by_earlier else max(ends[i, 0], ends[i, 1])
            starts[key + 1] += 1
        for key in range(1, len(starts)):
            starts[key] += starts[key - 1]
        for i in range(len(ends)):
            later = max(ends[i, 0], ends[i, 1])
            earlier = min(ends[i, 0], ends[i, 1])
            key = earlier if by_earlier else later
            out[starts[key], 0] = later
            out[starts[key], 1] = earlier
            if len(weights):
                out_weights[starts[key]] = weights[i]
            starts[key] += 1
