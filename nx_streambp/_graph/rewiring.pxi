# Swapping the ends of edges at random, which keeps every degree.


def swap_ends(
    uint32_t[::1] ends,
    const int32_t[::1] blocks,
    const int64_t[::1] by_block,
    const int64_t[::1] firsts,
    const uint32_t[::1] draws,
    Py_ssize_t start,
    uint8_t[::1] tally,
):
    """For each draw, exchange the next end with a random one in the same block, if the graph stays simple.

    Edge ``i`` has the ends ``2 * i`` and ``2 * i + 1``. ``by_block`` lists the ends, those of block ``s``
    from ``firsts[s]``. ``tally`` counts the edges by their hash: a collision only forgoes a swap.
    """
    cdef Py_ssize_t i, s, one, other
    cdef uint32_t u, v, x, y
    with nogil:
        for i in range(len(draws)):
            one = (start + i) % len(ends)
            s = blocks[ends[one]]
            other = by_block[firsts[s] + (draws[i] * <uint64_t>(firsts[s + 1] - firsts[s]) >> 32)]
            u, v, x, y = ends[one], ends[one ^ 1], ends[other], ends[other ^ 1]
            if u == y or v == x or tally[_slot(x, v, len(tally))] or tally[_slot(u, y, len(tally))]:
                continue
            tally[_slot(u, v, len(tally))] -= 1
            tally[_slot(x, y, len(tally))] -= 1
            tally[_slot(x, v, len(tally))] += 1
            tally[_slot(u, y, len(tally))] += 1
            ends[one] = x
            ends[other] = u


def tally_edges(const uint32_t[:, ::1] ends, uint8_t[::1] tally):
    """Count each edge under its hash. The length of ``tally`` is a power of two."""
    cdef Py_ssize_t edge
    with nogil:
        for edge in range(len(ends)):
            tally[_slot(ends[edge, 0], ends[edge, 1], len(tally))] += 1


cdef inline Py_ssize_t _slot(uint64_t u, uint64_t v, Py_ssize_t size) noexcept nogil:
    cdef uint64_t key = (min(u, v) << 32 | max(u, v)) * 0x9E3779B97F4A7C15ULL
    return ((key ^ key >> 32) * 0x9E3779B97F4A7C15ULL >> 24) & (size - 1)
