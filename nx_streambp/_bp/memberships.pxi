# From marginals to the rows of a sparse table.

cdef const double _SMALLEST = 1e-4  # probability that gets an entry


def write_membership_rows(
    const int32_t[::1] labels,
    const int32_t[::1] rows,
    marginals,
    const int32_t[::1] renamed,
    double[::1] data,
    int32_t[::1] columns,
    int64_t[::1] starts,
):
    """Write the last three arrays, as ``memberships.membership_rows`` returns them."""
    cdef MarginalsView beliefs = MarginalsView(marginals)
    cdef Py_ssize_t v, j, s, row, first, end, at, kept
    cdef double probability, total
    with nogil:
        for v in range(len(labels)):
            row = rows[v]
            first = starts[v]
            end = first + 1
            total = 0.0
            data[first] = 0.0
            columns[first] = labels[v]
            for j in range(KEPT + 1 if row >= 0 else 0):
                probability = beliefs.probabilities[row, j]
                total += probability
                s = beliefs.communities[row, j] if j < KEPT else NONE
                if probability >= _SMALLEST and s != NONE and renamed[s] != NONE:
                    data[end] = 0.0
                    columns[end] = renamed[s]
                    at = first
                    while columns[at] != columns[end]:  # several communities may have become one
                        at += 1
                    data[at] += probability
                    end += at == end
            for at in range(first + 1, end):
                if data[at] > data[first]:
                    data[at], data[first] = data[first], data[at]
            if data[first] == 0:
                data[first] = total = 1.0
            kept = first
            for at in range(first, end):
                data[kept] = data[at] / total
                columns[kept] = columns[at]
                kept += data[kept] > 0
            starts[v + 1] = kept
