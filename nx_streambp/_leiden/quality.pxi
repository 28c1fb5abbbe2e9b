# What a move gains, by the one formula in ``quality.py``, and the weight between communities.

cdef struct Entry:  # of a community. In 32 bits, more of them fit the cache
    float weight, change


cdef struct Mass:  # what decides a node's expected weights
    double strength, surplus


@cython.final
cdef class Ledger:
    """One thread's accounts: the weight from the node in hand to each community, and the communities' sizes.

    ``volumes`` and ``surpluses`` are only read, so threads may share them. Each keeps its own changes.
    """

    cdef const double[::1] volumes
    cdef const double[::1] surpluses  # empty without direction
    cdef Entry[::1] table
    cdef double[::1] surplus_changes
    cdef int32_t[::1] seen  # the communities that have a weight
    cdef double price

    def __init__(self, volumes, surpluses, double price):
        self.volumes = volumes
        self.surpluses = surpluses
        self.table = np.zeros(len(volumes), "f4, f4")
        self.surplus_changes = np.zeros(len(surpluses))
        self.seen = np.empty(len(volumes) + 1, np.int32)
        self.price = price

    cdef inline Py_ssize_t add(self, Py_ssize_t count, Py_ssize_t community, float weight) noexcept nogil:
        """Add to the weight to a community, and return how many have been seen now."""
        cdef float before = self.table[community].weight
        prefetch(self.volumes, community)
        self.seen[count] = community
        self.table[community].weight = before + weight
        return count + (bits_of_float(before) == 0)  # quicker than comparing numbers

    cdef inline double gain(self, Py_ssize_t community, Mass node) noexcept nogil:
        """Return what the node gains by joining a community that it is not in."""
        cdef double expected = node.strength * (self.volumes[community] + self.table[community].change)
        if len(self.surpluses):
            expected -= node.surplus * (self.surpluses[community] + self.surplus_changes[community])
        return self.table[community].weight - self.price * expected

    cdef inline double gain_at_home(self, Py_ssize_t community, Mass node) noexcept nogil:
        """Return what the node would gain by joining its own community again."""
        cdef double with_itself = node.strength * node.strength - node.surplus * node.surplus
        return self.gain(community, node) + self.price * with_itself

    cdef inline (Py_ssize_t, double) best(
        self, Py_ssize_t count, Mass node, Py_ssize_t best, double most
    ) noexcept nogil:
        """Return what gains over ``most``, or else ``best``, and its gain. Clear the weights."""
        cdef Py_ssize_t i, community
        cdef double gain
        for i in range(count):
            community = self.seen[i]
            gain = self.gain(community, node)
            self.table[community].weight = 0.0
            best = community if gain > most else best
            most = gain if gain > most else most
        return best, most

    cdef inline void shift(self, Py_ssize_t community, Mass node, double sign) noexcept nogil:
        """Add a node to a community, or with the sign -1, take it away."""
        self.table[community].change += sign * node.strength
        if len(self.surpluses):
            self.surplus_changes[community] += sign * node.surplus

    cdef inline void forget(self, Py_ssize_t community) noexcept nogil:
        """Drop the changes to a community."""
        self.table[community].change = 0.0
        if len(self.surpluses):
            self.surplus_changes[community] = 0.0


cdef inline Mass mass_of(NetworkView lists, Py_ssize_t v) noexcept nogil:
    return Mass(lists.strengths[v], lists.surpluses[v] if len(lists.surpluses) else 0.0)


def measure_cuts(
    Py_ssize_t start, Py_ssize_t stop, network, const int32_t[::1] labels, double[::1] cuts, double least
):
    """Write the weight from each node of a range to other communities. No edge counts less than ``least``."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v, link
    cdef double cut
    cdef bint is_cut
    with nogil:
        for v in range(start, stop):
            cut = 0.0
            for link in range(lists.starts[v], lists.stops[v]):
                is_cut = labels[lists.neighbours[link]] != labels[v]
                cut += only_if(is_cut, max(weight_of(lists, link), least))
            cuts[v] = cut
