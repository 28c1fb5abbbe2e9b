# Moving single nodes to where modularity gains most.

cdef enum:  # columns of Ledger.table
    WEIGHT, VOLUME

cdef const double _ROUNDING = 1e-6  # a gain below this share of a weight is none: weights have 32 bits


@cython.final
cdef class Ledger:
    """Each community's volume, and the weight to it from the node in hand. The two share a cache line."""

    cdef double[:, ::1] table
    cdef int32_t[::1] seen  # the communities that have a weight

    def __init__(self, volumes, Py_ssize_t room):
        """Make room for this many communities, which must be no fewer than the nodes."""
        table = np.zeros((room, 2))
        table[: len(volumes), <int>VOLUME] = volumes
        self.table = table
        self.seen = np.empty(room + 1, np.int32)

    cdef inline Py_ssize_t add(self, Py_ssize_t count, Py_ssize_t community, double weight) noexcept nogil:
        """Add to the weight to a community, and return how many have been seen now."""
        self.seen[count] = community
        count += self.table[community, WEIGHT] == 0
        self.table[community, WEIGHT] += weight
        return count

    cdef inline (Py_ssize_t, double) best(
        self, Py_ssize_t count, double strength, double price, Py_ssize_t best, double most
    ) noexcept nogil:
        """Return the community that gains over ``most``, or else ``best``, and its gain. Clear the rest."""
        cdef Py_ssize_t i, community
        cdef double gain
        for i in range(count):
            community = self.seen[i]
            gain = merger_gain(self.table[community, WEIGHT], strength, self.table[community, VOLUME], price)
            self.table[community, WEIGHT] = 0.0
            best = community if gain > most else best
            most = gain if gain > most else most
        return best, most


def move_due_nodes(
    Py_ssize_t start,
    Py_ssize_t stop,
    network,
    int32_t[::1] labels,
    Ledger ledger,
    uint8_t[::1] is_due,
    double price,
    bint may_found,
) -> int:
    """Move the nodes of a range that are due, make their neighbours due, and return the number of moves.

    With ``may_found``, node ``v`` may found the community ``n + v``.
    """
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t u, v, link, count, own, best, vacant, moves = 0
    cdef double strength, most
    with nogil:
        for v in range(start, stop):
            if not is_due[v]:
                continue
            is_due[v] = False
            count = 0
            for link in range(lists.starts[v], lists.stops[v]):
                count = ledger.add(count, labels[lists.neighbours[link]], weight_of(lists, link))
            own = best = labels[v]
            strength = lists.strengths[v]
            ledger.table[own, VOLUME] -= strength
            most = merger_gain(ledger.table[own, WEIGHT], strength, ledger.table[own, VOLUME], price)
            most += _ROUNDING * (strength + fabs(ledger.table[own, WEIGHT]))
            vacant = len(labels) + v
            if may_found and most < 0 and ledger.table[vacant, VOLUME] <= 0:
                best = vacant
                most = 0.0
            best, most = ledger.best(count, strength, price, best, most)
            ledger.table[best, VOLUME] += strength
            if best != own:
                labels[v] = best
                moves += 1
                for link in range(lists.starts[v], lists.stops[v]):
                    u = lists.neighbours[link]
                    is_due[u] |= (labels[u] != best) | (weight_of(lists, link) < 0)
    return moves


def group_lone_nodes(
    Py_ssize_t start,
    Py_ssize_t stop,
    bint backwards,
    network,
    const int32_t[::1] labels,
    int32_t[::1] groups,
    Ledger ledger,
    uint8_t[::1] is_alone,
    double price,
):
    """Let each node of a range that is still alone join the best of the ``groups`` in its community."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t i, u, v, link, count, best
    with nogil:
        for i in range(start, stop):
            v = len(labels) - 1 - i if backwards else i
            if not is_alone[v]:
                continue
            count = 0
            for link in range(lists.starts[v], lists.stops[v]):
                u = lists.neighbours[link]
                count = ledger.add(count, groups[u], weight_of(lists, link) * (labels[u] == labels[v]))
            best = ledger.best(count, lists.strengths[v], price, v, 0.0)[0]
            if best != v:
                groups[v] = best
                ledger.table[best, VOLUME] += lists.strengths[v]
                is_alone[best] = False
