# Moves that mend a partition: with inertia, within limits on size, or to keep it connected.


def move_with_inertia(
    Py_ssize_t start,
    Py_ssize_t stop,
    network,
    int32_t[::1] labels,
    Ledger ledger,
    int64_t[::1] sizes,
    double[::1] regrets,
    double least_gain,
    double inertia,
    int64_t smallest,
    int64_t largest,
) -> int:
    """Move the lone nodes of a range, and others for a clear gain. Return the number of moves.

    A clear gain is above ``least_gain``, and above the share ``inertia`` of the node's weight at home.
    """
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v, s, link, count, own, best, moves = 0
    cdef bint has_room
    cdef double home, stay, most
    cdef Mass node
    with nogil:
        for v in range(start, stop):
            own = labels[v]
            count = 0
            for link in range(lists.starts[v], lists.stops[v]):
                s = labels[lists.neighbours[link]]
                has_room = (sizes[s] != largest) | (s == own)
                count = ledger.add(count, s, weight_of(lists, link) * has_room)
            node = mass_of(lists, v)
            home = ledger.table[own].weight
            stay = ledger.gain_at_home(own, node)
            best, most = ledger.best(count, node, own, stay)
            regrets[v] = max(regrets[v], most - stay)
            if sizes[own] > 1 and (sizes[own] <= smallest or most - stay <= max(least_gain, inertia * home)):
                best = own
            ledger.shift(own, node, -1)
            ledger.shift(best, node, 1)
            sizes[own] -= 1
            sizes[best] += 1
            labels[v] = best
            moves += best != own
    return moves


def join_small_parts(
    between, int32_t[::1] groups, int64_t[::1] sizes, int64_t[::1] wanted, int64_t largest, double price
):
    """Let each part that is too small join a group. One that has been joined stays, and wants no more."""
    cdef NetworkView lists = NetworkView(between)
    cdef Ledger ledger = Ledger(between.strengths, between.surpluses, price)
    cdef Py_ssize_t part, link, count, group, best
    with nogil:
        for part in range(len(groups)):
            if sizes[part] >= wanted[part]:
                continue
            count = 0
            for link in range(lists.starts[part], lists.stops[part]):
                group = groups[lists.neighbours[link]]
                if sizes[group] + sizes[part] <= largest and weight_of(lists, link) > 0:
                    count = ledger.add(count, group, weight_of(lists, link))
            best = ledger.best(count, mass_of(lists, part), part, -INFINITY)[0]
            if best != part:
                ledger.shift(best, mass_of(lists, part), 1)
                groups[part] = best
                sizes[best] += sizes[part]
                wanted[best] = 0


def attach_strays(between, const int32_t[::1] strays, int32_t[::1] parents, double price):
    """Give each stray piece a neighbour as its parent. Joined pieces touch, so all stay connected."""
    cdef NetworkView lists = NetworkView(between)
    cdef Py_ssize_t i, piece, link, other, best
    cdef double gain, most
    with nogil:
        for i in range(len(strays)):
            best = piece = strays[i]
            most = 0.0
            for link in range(lists.starts[piece], lists.stops[piece]):
                other = _find_root(parents, lists.neighbours[link])
                gain = merger_gain(
                    weight_of(lists, link), lists.strengths[piece], lists.strengths[other], price
                )
                if gain > most and other != piece:
                    most = gain
                    best = other
            parents[piece] = best
        for i in range(len(strays)):
            parents[strays[i]] = _find_root(parents, strays[i])


def join_pieces(Py_ssize_t first, network, const int32_t[::1] labels, int32_t[::1] parents):
    """Unite the ends of each link inside a community, under the lower root. The lists start at ``first``."""
    cdef NetworkView lists = NetworkView(network)
    cdef Py_ssize_t v, link, one, other
    with nogil:
        for v in range(first, first + len(lists.starts)):
            for link in range(lists.starts[v - first], lists.stops[v - first]):
                if lists.neighbours[link] < v and labels[lists.neighbours[link]] == labels[v]:
                    one = _find_root(parents, v)
                    other = _find_root(parents, lists.neighbours[link])
                    parents[max(one, other)] = min(one, other)
        for v in range(first + len(lists.starts)):
            parents[v] = parents[parents[v]]


cdef inline Py_ssize_t _find_root(int32_t[::1] parents, Py_ssize_t v) noexcept nogil:
    """Return the root of a node's tree in a union-find forest, and halve the path to it."""
    while parents[v] != v:
        parents[v] = parents[parents[v]]
        v = parents[v]
    return v
