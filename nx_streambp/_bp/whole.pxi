# Copying between the live arrays and those of a whole graph.


def link_to_previous(
    Py_ssize_t start,
    Py_ssize_t stop,
    const uint32_t[::1] ends,
    const int32_t[::1] weight_bits,
    int32_t[::1] last,
    int32_t[:, ::1] links,
):
    """Fill in a range of links but for their ``NEXT``. ``last`` has each node's last link so far."""
    cdef Py_ssize_t h
    with nogil:
        for h in range(start, stop):
            links[h, TO] = ends[h ^ 1]
            links[h, PREVIOUS] = last[ends[h]]
            last[ends[h]] = h
            links[h, WEIGHT_BITS] = weight_bits[h >> 1] if len(weight_bits) else UNIT_WEIGHT_BITS


def link_to_next(
    Py_ssize_t start, Py_ssize_t stop, const uint32_t[::1] ends, int32_t[::1] first, int32_t[:, ::1] links
):
    """Fill in the ``NEXT`` of a range of links, backwards. ``first`` has each node's first link so far."""
    cdef Py_ssize_t h
    with nogil:
        for h in range(stop - 1, start - 1, -1):
            links[h, NEXT] = first[ends[h]]
            first[ends[h]] = h


def list_live_edges(LiveView live, uint32_t[:, ::1] ends, int32_t[::1] weight_bits, int32_t[::1] edges):
    """Write the ends, the weight and the slot of each present edge."""
    cdef Py_ssize_t edge, count = 0
    with nogil:
        for edge in range(live.counts[EDGE_SLOTS]):
            if live.links[2 * edge, TO] != NONE:
                ends[count, 0] = live.links[2 * edge + 1, TO]
                ends[count, 1] = live.links[2 * edge, TO]
                weight_bits[count] = live.links[2 * edge, WEIGHT_BITS]
                edges[count] = edge
                count += 1


def copy_messages(
    Py_ssize_t start,
    Py_ssize_t stop,
    const float[:, :, ::1] blocks,
    const int32_t[::1] edges,
    float[:, :, ::1] messages,
    Py_ssize_t layer,
) -> float:
    """Copy a range of an offline run's blocks into one layer. Return the largest size of a message."""
    cdef Py_ssize_t i, j, s, h, first
    cdef float there, back, largest = _ZERO
    with nogil:
        for i in range(start, stop):
            first = i * BLOCK // 2
            for s in range(messages.shape[2]):
                for j in range(min(BLOCK // 2, len(edges) - first)):
                    h = 2 * edges[first + j]
                    there = blocks[i, s, 2 * j]
                    back = blocks[i, s, 2 * j + 1]
                    messages[h, layer, s] = there
                    messages[h + 1, layer, s] = back
                    largest = larger(largest, larger(fabsf(there), fabsf(back)))
    return largest
