# Counting the weight between communities.


def add_cut_weights(network, const int32_t[::1] labels, double[:, ::1] sums):
    """Add the positive, the negative and the squared weights that leave each community to three rows."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v, link
    cdef double weight, positive, negative, squares
    with nogil:
        for v in range(len(labels)):
            positive = negative = squares = 0.0
            for link in range(lists.starts[v], lists.stops[v]):
                weight = weight_of(lists, link) * (labels[lists.neighbours[link]] != labels[v])
                positive += weight if weight > 0 else 0.0
                negative += weight if weight < 0 else 0.0
                squares += weight * weight
            sums[0, labels[v]] += positive
            sums[1, labels[v]] += negative
            sums[2, labels[v]] += squares
