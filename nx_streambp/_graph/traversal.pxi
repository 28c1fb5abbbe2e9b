# Breadth-first search: of the whole graph, and inside communities. Neither has a branch to mispredict.


cdef class Flood:
    """A search that goes on from one slice to the next.

    ``component`` starts at NONE. ``order`` gets the nodes as they are found, and needs one spare entry.
    """

    cdef NetworkView network
    cdef int32_t[::1] order
    cdef int32_t[::1] component
    cdef Py_ssize_t queue_end, root
    cdef int32_t count

    def __init__(self, network, int32_t[::1] order, int32_t[::1] component):
        self.network = NetworkView(network)
        self.order = order
        self.component = component

    def visit(self, Py_ssize_t start, Py_ssize_t stop):
        """Visit the nodes at these places in the order, or stop once every node is found."""
        cdef NetworkView network = self.network
        cdef int32_t[::1] order = self.order, component = self.component
        cdef Py_ssize_t i, u, v, link, end = self.queue_end
        cdef int32_t count
        cdef bint is_new
        with nogil:
            for i in range(start, stop):
                if end == len(component):
                    break
                if i == end:
                    order[end] = self._start_component()
                    end += 1
                if i + 16 < end:
                    prefetch(network.starts, order[i + 16])
                    prefetch(network.neighbours, network.starts[order[i + 8]])
                v = order[i]
                count = self.count
                for link in range(network.starts[v], network.stops[v]):
                    u = network.neighbours[link]
                    is_new = component[u] == NONE
                    component[u] = count - 1
                    order[end] = u
                    end += is_new
        self.queue_end = end

    cdef Py_ssize_t _start_component(self) noexcept nogil:
        """Mark the first node that is not yet found, and return it."""
        while self.component[self.root] != NONE:
            self.root += 1
        self.component[self.root] = self.count
        self.count += 1
        return self.root


def find_pieces(Py_ssize_t start, Py_ssize_t stop, network, members, int32_t[::1] roots, int32_t[::1] queue):
    """In a range of communities, give each node the first node that positive edges inside lead it to.

    ``roots`` goes by the nodes' places among the ``members``, and starts at NONE.
    ``queue`` is longer than any of the communities.
    """
    cdef NetworkView lists = NetworkView(network)
    cdef const int64_t[::1] firsts = members.firsts
    cdef const int32_t[::1] nodes = members.nodes, places = members.places
    cdef Py_ssize_t s, first, size, root, i, v, link, other, end
    cdef int32_t name = NONE
    cdef bint is_inside
    with nogil:
        for s in range(start, stop):
            first = root = firsts[s]
            size = firsts[s + 1] - first
            i = end = 0
            while end < size:
                if i == end:
                    while roots[root] != NONE:
                        root += 1
                    name = roots[root] = nodes[root]
                    queue[end] = root
                    end += 1
                if i + 8 < end:
                    prefetch(lists.starts, nodes[queue[i + 8]])
                    prefetch(lists.neighbours, lists.starts[nodes[queue[i + 4]]])
                v = nodes[queue[i]]
                i += 1
                for link in range(lists.starts[v], lists.stops[v]):
                    other = places[lists.neighbours[link]]
                    is_inside = (<size_t>(other - first) < <size_t>size) & (weight_of(lists, link) > 0)
                    other = choose(is_inside, other, root)
                    queue[end] = other
                    end += roots[other] == NONE
                    roots[other] = name
