# Building adjacency lists, and copying parts of them.


cdef class NetworkView:
    """The arrays of a ``Network``, as kernels read them."""

    def __init__(self, network):
        self.starts, self.stops, self.neighbours, self.weights, self.strengths, self.surpluses = network


def count_ends(const uint32_t[:, ::1] ends, int64_t[::1] counts):
    """Add each edge to both its ends' counts."""
    cdef Py_ssize_t edge
    with nogil:
        for edge in range(len(ends)):
            counts[ends[edge, 0]] += 1
            counts[ends[edge, 1]] += 1


def fill_lists(const uint32_t[:, ::1] ends, const float[::1] weights, int64_t[::1] cursors, network):
    """Append each edge to both ends' lists, at their ``cursors``."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t edge, side, v, link
    with nogil:
        for edge in range(len(ends)):
            if edge + 32 < len(ends):
                prefetch(cursors, ends[edge + 32, 1])
                prefetch(lists.neighbours, cursors[ends[edge + 16, 1]])
            for side in range(2):
                v = ends[edge, side]
                link = cursors[v]
                cursors[v] += 1
                lists.neighbours[link] = ends[edge, 1 - side]
                if len(weights):
                    lists.weights[link] = weights[edge]


def add_strengths(Py_ssize_t start, Py_ssize_t stop, network):
    """Add the positive weights of each node of a range to its strength."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v, link
    with nogil:
        for v in range(start, stop):
            for link in range(lists.starts[v], lists.stops[v]):
                lists.strengths[v] += max(lists.weights[link], 0)


def add_by_label(const int32_t[::1] labels, const double[::1] values, double[::1] sums):
    """Add each node's value to the sum of its label."""
    cdef Py_ssize_t v
    with nogil:
        for v in range(len(values)):
            sums[labels[v]] += values[v]


def close_gaps(int32_t[::1] labels, int32_t[::1] numbers) -> int:
    """Number the labels without gaps, in place, and return their count. ``numbers`` starts as zeros."""
    cdef Py_ssize_t v, label, is_used, count = 0
    with nogil:
        for v in range(len(labels)):
            numbers[labels[v]] = 1
        for label in range(len(numbers)):
            is_used = numbers[label]
            numbers[label] = count
            count += is_used
        for v in range(len(labels)):
            labels[v] = numbers[labels[v]]
    return count


def copy_lists(
    Py_ssize_t start, Py_ssize_t stop, network, const int32_t[::1] nodes, const int32_t[::1] rank, part
):
    """Copy the lists of a range of ``nodes`` into ``part``, where each node is called by its ``rank``."""
    cdef NetworkView old = NetworkView(network), new = NetworkView(part)
    cdef Py_ssize_t v, link, copy
    with nogil:
        for v in range(start, stop):
            if v + 16 < stop:
                prefetch(old.starts, nodes[v + 16])
                prefetch(old.neighbours, old.starts[nodes[v + 8]])
            link = old.starts[nodes[v]]
            for copy in range(new.starts[v], new.stops[v]):
                new.neighbours[copy] = rank[old.neighbours[link]]
                if len(new.weights):
                    new.weights[copy] = old.weights[link]
                link += 1


def copy_inner_links(
    Py_ssize_t start,
    Py_ssize_t stop,
    network,
    const int32_t[::1] labels,
    const int32_t[::1] nodes,
    const int32_t[::1] rank,
    part,
):
    """Do as ``copy_lists`` does for the links inside communities, and set the stops and strengths too."""
    cdef NetworkView old = NetworkView(network), new = NetworkView(part)
    cdef Py_ssize_t i, u, v, link, end
    cdef bint is_inside
    cdef double strength
    with nogil:
        for i in range(start, stop):
            v = nodes[i]
            end = new.starts[i]
            strength = 0.0
            for link in range(old.starts[v], old.stops[v]):
                u = old.neighbours[link]
                is_inside = labels[u] == labels[v]
                new.neighbours[end] = rank[u]
                if len(new.weights):
                    new.weights[end] = old.weights[link]
                strength += weight_of(old, link) * is_inside
                end += is_inside
            new.stops[i] = end
            new.strengths[i] = strength


def measure_overlaps(
    network, const int32_t[::1] first, const int32_t[::1] second, int32_t[::1] marks, double[::1] overlaps
):
    """Write how many neighbours each pair shares, over their mean degree. ``marks`` starts at -1."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t i, u, v, link, shared
    with nogil:
        for i in range(len(first)):
            u = first[i]
            v = second[i]
            for link in range(lists.starts[u], lists.stops[u]):
                marks[lists.neighbours[link]] = u
            shared = 0
            for link in range(lists.starts[v], lists.stops[v]):
                shared += marks[lists.neighbours[link]] == u
            overlaps[i] = 2.0 * shared / (lists.stops[u] - lists.starts[u] + lists.stops[v] - lists.starts[v])
