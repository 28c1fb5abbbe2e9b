# Reading the rows of a symmetric, compressed matrix.

ctypedef fused index_t:
    int32_t
    int64_t


cdef inline uint64_t _hash_pair(uint64_t low, uint64_t high) noexcept nogil:
    cdef uint64_t mixed = (high << 32 | low) * 0x9E3779B97F4A7C15ULL
    mixed = (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93ULL
    mixed = (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93ULL
    return mixed ^ mixed >> 32


def count_and_check_rows(
    Py_ssize_t start,
    Py_ssize_t stop,
    const int64_t[::1] starts,
    const index_t[::1] columns,
    int32_t[::1] degrees,
    int64_t[::1] earlier,
) -> tuple[bool, int]:
    """Count each row's entries, and those left of the diagonal. Return whether all are in order, and a sum.

    Each entry adds a 64-bit hash of its pair, and its mirror image takes that away again. So the sums of a
    matrix that is not symmetric cancel with a chance of 2 ** -64, and nothing is read at random.
    """
    cdef int64_t i, u, v, last, left, right
    cdef bint is_canonical = True
    cdef uint64_t total = 0
    with nogil:
        for v in range(start, stop):
            last = -1
            left = right = 0
            for i in range(starts[v], starts[v + 1]):
                u = columns[i]
                total += _hash_pair(min(u, v), max(u, v)) * <uint64_t>(<int64_t>(u < v) - (u > v))
                is_canonical &= u > last
                last = u
                left += u < v
                right += u > v
            degrees[v] = left + right
            earlier[v] = left
            is_canonical &= last < len(degrees)
    return is_canonical, total


def list_lower_triangle(
    Py_ssize_t start,
    Py_ssize_t stop,
    const int64_t[::1] starts,
    const index_t[::1] columns,
    const int64_t[::1] before,
    uint32_t[:, ::1] ends,
):
    """Write the entries left of the diagonal as edges. Row ``v`` has ``before[v]`` of them before it."""
    cdef Py_ssize_t v, edge
    with nogil:
        for v in range(start, stop):
            for edge in range(before[v], before[v + 1]):
                ends[edge, 0] = v
                ends[edge, 1] = columns[edge + starts[v] - before[v]]
