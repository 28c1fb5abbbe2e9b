# Moving single nodes to where they gain most, region by region. ``moves.py`` explains the regions.

cdef const double _ROUNDING = 1e-6  # a gain below this share of a weight is none: weights have 32 bits

cdef enum:
    _MOST_MISSES = 4


def move_regions(
    const int64_t[:, ::1] regions,
    Py_ssize_t first,
    network,
    int32_t[::1] labels,
    Ledger ledger,
    const uint8_t[::1] is_due,
    uint8_t[::1] flags,
    bint may_found,
):
    """Move the nodes that are due, in each region by itself. ``network`` has the nodes from ``first``.

    ``labels`` has the frozen label of all ``n`` nodes, and after those the new label of each node of the
    network. ``flags`` is laid out alike: it gets who is due in the next sweep, and the rest is scratch.
    With ``may_found``, node ``v`` may found the community ``n + v``.
    """
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t n = len(labels) - len(lists.starts), shift = n - first
    cdef Py_ssize_t region, start, stop, u, v, link, count, own, best, misses
    cdef double most, home, total
    cdef Mass node
    with nogil:
        for region in range(len(regions)):
            start = first + regions[region, 0]
            stop = first + regions[region, 1]
            misses = 0
            for v in range(start, stop):
                flags[v + shift] = is_due[v - first]
            for v in range(start, stop):
                if not flags[v + shift]:
                    continue
                flags[v + shift] = False
                own = best = labels[v]
                node = mass_of(lists, v - first)
                if misses < _MOST_MISSES or v % 32 == 0:  # a quick test, for as long as it pays
                    home = total = 0.0
                    for link in range(lists.starts[v - first], lists.stops[v - first]):
                        u = _as_seen(lists.neighbours[link], start, stop, shift)
                        home += only_if(labels[u] == own, weight_of(lists, link))
                        total += fabs(weight_of(lists, link))
                    if home + ledger.gain_at_home(own, node) >= total - home:  # no community can gain more
                        misses = 0
                        continue
                    misses += 1
                count = 0
                for link in range(lists.starts[v - first], lists.stops[v - first]):
                    u = _as_seen(lists.neighbours[link], start, stop, shift)
                    count = ledger.add(count, labels[u], weight_of(lists, link))
                most = ledger.gain_at_home(own, node)
                most += _ROUNDING * (node.strength + fabs(ledger.table[own].weight))
                if may_found and most < 0 and ledger.volumes[n + v] <= 0:
                    best = n + v
                    most = 0.0
                best, most = ledger.best(count, node, best, most)
                if best != own:
                    labels[v + shift] = best
                    ledger.shift(own, node, -1)
                    ledger.shift(best, node, 1)
                    for link in range(lists.starts[v - first], lists.stops[v - first]):
                        u = _as_seen(lists.neighbours[link], start, stop, shift)
                        flags[u] |= (labels[u] != best) | (weight_of(lists, link) < 0)
            for v in range(start, stop):
                flags[v] |= flags[v + shift]
                if labels[v + shift] != labels[v]:
                    ledger.forget(labels[v])
                    ledger.forget(labels[v + shift])


cdef inline Py_ssize_t _as_seen(
    Py_ssize_t u, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t shift
) noexcept nogil:
    """Return where a region finds a node's label: the new one for its own nodes, and else the frozen."""
    return u + choose(<size_t>(u - start) < <size_t>(stop - start), shift, 0)


def adopt_moves(
    Py_ssize_t start,
    Py_ssize_t stop,
    network,
    int32_t[::1] labels,
    double[::1] volumes,
    double[::1] surpluses,
) -> int:
    """Freeze a range's new labels, update the communities' volumes, and return the number of moves."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v, old, new, n = len(lists.starts), moves = 0
    with nogil:
        for v in range(start, stop):
            old = labels[v]
            new = labels[n + v]
            if new != old:
                labels[v] = new
                volumes[old] -= lists.strengths[v]
                volumes[new] += lists.strengths[v]
                if len(surpluses):
                    surpluses[old] -= lists.surpluses[v]
                    surpluses[new] += lists.surpluses[v]
                moves += 1
    return moves
