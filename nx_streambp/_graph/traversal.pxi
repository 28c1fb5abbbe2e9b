# Breadth-first search inside communities.


cdef class Flood:
    """A search that goes on from one slice to the next.

    ``marks`` has a node's label until it is found, and then ``~piece``. ``order`` gets the nodes as they are
    found, and needs one spare entry.
    """

    cdef readonly int32_t pieces
    cdef NetworkView network
    cdef int32_t[::1] order
    cdef int32_t[::1] marks
    cdef Py_ssize_t queue_end, root
    cdef int32_t label

    def __init__(self, network, int32_t[::1] order, int32_t[::1] marks):
        self.network = NetworkView(network)
        self.order = order
        self.marks = marks

    def visit(self, Py_ssize_t start, Py_ssize_t stop):
        """Visit the nodes at these places in the order."""
        cdef NetworkView network = self.network
        cdef int32_t[::1] order = self.order, marks = self.marks
        cdef Py_ssize_t i, u, v, link, end = self.queue_end
        cdef int32_t label, change
        cdef bint is_found
        with nogil:
            for i in range(start, stop):
                if i == end:
                    order[end] = self._start_piece()
                    end += 1
                if i + 16 < end:
                    prefetch(network.starts, order[i + 16])
                    prefetch(network.neighbours, network.starts[order[i + 8]])
                v = order[i]
                label = self.label
                change = marks[v] ^ label
                for link in range(network.starts[v], network.stops[v]):  # without a branch to mispredict
                    u = network.neighbours[link]
                    is_found = (marks[u] == label) & (weight_of(network, link) > 0)
                    marks[u] ^= change * is_found
                    order[end] = u
                    end += is_found
        self.queue_end = end

    cdef Py_ssize_t _start_piece(self) noexcept nogil:
        """Mark the first node that is not yet found, and return it."""
        while self.marks[self.root] < 0:
            self.root += 1
        self.label = self.marks[self.root]
        self.marks[self.root] = ~self.pieces
        self.pieces += 1
        return self.root
