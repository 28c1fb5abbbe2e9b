# Cutting each community into small connected groups.


def group_lone_nodes(
    Py_ssize_t start,
    Py_ssize_t stop,
    bint backwards,
    network,
    members,
    int32_t[::1] groups,
    int64_t[::1] counts,
    Ledger ledger,
    uint8_t[::1] is_alone,
):
    """In a range of communities, let each node that is still alone join the best group beside it.

    ``groups`` and ``is_alone`` go by the nodes' places among the ``members``, so that threads write far
    apart. A group is named by the place of its founder. The ledger counts from the community's first place.
    ``counts`` starts with each community's nodes, and ends with its groups.
    """
    cdef NetworkView lists = NetworkView(network)
    cdef const int64_t[::1] firsts = members.firsts
    cdef const int32_t[::1] nodes = members.nodes, places = members.places
    cdef Py_ssize_t s, first, size, step, i, other, v, link, count, best
    cdef bint is_inside
    cdef Mass node
    with nogil:
        for s in range(start, stop):
            first = firsts[s]
            size = firsts[s + 1] - first
            for i in range(size):
                groups[first + i] = first + i
                ledger.forget(i)
                ledger.shift(i, mass_of(lists, nodes[first + i]), 1)
            for step in range(size):
                i = size - 1 - step if backwards else step
                if step + 8 < size:
                    prefetch(lists.starts, nodes[first + (i - 8 if backwards else i + 8)])
                    prefetch(lists.neighbours, lists.starts[nodes[first + (i - 4 if backwards else i + 4)]])
                if not is_alone[first + i]:
                    continue
                v = nodes[first + i]
                count = 0
                ledger.table[i].weight = INFINITY  # it takes the links that leave, and is never listed
                for link in range(lists.starts[v], lists.stops[v]):
                    other = places[lists.neighbours[link]]
                    is_inside = <size_t>(other - first) < <size_t>size
                    other = groups[choose(is_inside, other, first + i)] - first
                    count = ledger.add(count, other, weight_of(lists, link))
                ledger.table[i].weight = 0.0
                node = mass_of(lists, v)
                best = ledger.best(count, node, i, 0.0)[0]
                if best != i:
                    groups[first + i] = first + best
                    counts[s] -= 1
                    ledger.shift(best, node, 1)
                    is_alone[first + best] = False
