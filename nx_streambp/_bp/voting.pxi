# The paper's baseline.


def vote(
    Py_ssize_t start,
    Py_ssize_t stop,
    Py_ssize_t edge,
    const uint32_t[:, ::1] ends,
    const float[::1] weights,
    const int32_t[::1] codes,
    const float[:, ::1] soft,
    double delta,
    int32_t[::1] labels,
    double[:, ::1] votes,
    uint8_t[::1] reached,
) -> int:
    """Label a range of nodes, whose edges begin at ``edge``, and return where those end."""
    cdef Py_ssize_t v, s, code, best, k = votes.shape[1]
    cdef double total
    with nogil:
        for v in range(start, stop):
            code = codes[v]
            while edge < len(ends) and ends[edge, 0] == v:
                votes[v, labels[ends[edge, 1]]] += weights[edge] if len(weights) else 1.0
                reached[v] |= reached[ends[edge, 1]]
                edge += 1
            if code >= 2 * k:
                code = _known_label(code, k)
                for s in range(k):
                    votes[v, s] = s == code
            elif code >= k:
                for s in range(k):
                    votes[v, s] += delta * soft[v, s]
            elif code >= 0:
                votes[v, code] += delta
            best = max(code, 0) % k
            total = 0.0
            for s in range(k):
                total += votes[v, s]
                if votes[v, s] > votes[v, best]:
                    best = s
            labels[v] = best
            for s in range(k):
                votes[v, s] = votes[v, s] / total if total > 0 else 1.0 / k
    return edge
