# Sorting edges as 64-bit keys: the earlier node in the high bits, and the later one in the low.


def write_pair_keys(const int32_t[::1] rank, const int32_t[:, ::1] ends, int bits, int64_t[::1] keys):
    """Write the key of each edge, with its nodes renamed by ``rank``."""
    cdef Py_ssize_t i, coming
    cdef int64_t u, v
    with nogil:
        for i in range(len(ends)):
            coming = min(i + AHEAD, len(ends) - 1)
            prefetch(rank, ends[coming, 0])
            prefetch(rank, ends[coming, 1])
            u = rank[ends[i, 0]]
            v = rank[ends[i, 1]]
            keys[i] = min(u, v) << bits | max(u, v)


def pack_places(const int64_t[::1] keys, int lost, int place_bits, uint64_t[::1] packed):
    """Write each key, less its ``lost`` lowest bits, above its place."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(keys)):
            packed[i] = <uint64_t>(keys[i] >> lost) << place_bits | <uint64_t>i


def unpack_places(
    uint64_t[::1] packed,
    int lost,
    int place_bits,
    const int64_t[::1] keys,
    const double[::1] values,
    double[::1] ordered,
):
    """Turn ``packed`` back into whole keys, and write their values in the same order."""
    cdef Py_ssize_t i, place
    cdef uint64_t mask = (<uint64_t>1 << place_bits) - 1
    with nogil:
        for i in range(len(packed)):
            prefetch(values, packed[min(i + AHEAD, len(packed) - 1)] & mask)
            place = packed[i] & mask
            packed[i] = <uint64_t>keys[place] if lost else packed[i] >> place_bits
            ordered[i] = values[place]


def merge_keys(
    const int64_t[::1] keys, int bits, int64_t[::1] counts, int32_t[::1] columns, double[::1] weights
) -> int:
    """Write the sorted keys as rows without repeats or self-loops, and return the number of entries.

    Of a repeated edge, the weight that is largest in size is kept, and of two such the positive one.
    """
    cdef Py_ssize_t i, count = 0
    cdef int64_t row, column
    cdef double size
    with nogil:
        for i in range(len(keys)):
            row = keys[i] >> bits
            column = keys[i] - (row << bits)
            if row == column:
                continue
            if i == 0 or keys[i] != keys[i - 1]:
                counts[row + 1] += 1
                columns[count] = column
                count += 1
            elif len(weights):
                size = fabs(weights[count - 1])
                if fabs(weights[i]) <= size and weights[i] != size:
                    continue
            if len(weights):
                weights[count - 1] = weights[i]
    return count
