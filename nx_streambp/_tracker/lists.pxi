# Edges that come and go in constant time, and the order in which they expire.


cdef inline Py_ssize_t _bucket(TrackerView state, int64_t u, int64_t v) noexcept nogil:
    return ((u * 2654435761LL + v * 40503) >> 5) & (len(state.buckets) - 1)


cpdef Py_ssize_t find_edge(TrackerView state, Py_ssize_t u, Py_ssize_t v) noexcept nogil:
    """Return the edge between ``u <= v``, or NONE."""
    cdef Py_ssize_t edge = state.buckets[_bucket(state, u, v)]
    while edge != NONE and (state.edges[edge, U] != u or state.edges[edge, V] != v):
        edge = state.edges[edge, CHAIN]
    return edge


cdef inline void _enter_edge(TrackerView state, Py_ssize_t edge) noexcept nogil:
    cdef Py_ssize_t bucket = _bucket(state, state.edges[edge, U], state.edges[edge, V])
    state.edges[edge, CHAIN] = state.buckets[bucket]
    state.buckets[bucket] = edge


def rehash_edges(TrackerView state):
    """Make the hash table of the edges anew."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(state.buckets)):
            state.buckets[i] = NONE
        for i in range(state.counts[RECORDS]):
            _enter_edge(state, state.heap[i])


cdef inline bint _is_older(TrackerView state, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    """Return whether one edge expires before the other. Their ends break a tie."""
    if state.facts[one, TIME] != state.facts[other, TIME]:
        return state.facts[one, TIME] < state.facts[other, TIME]
    cdef Py_ssize_t column = U if state.edges[one, U] != state.edges[other, U] else V
    return state.edges[one, column] < state.edges[other, column]


cdef inline bint has_expired(TrackerView state, Py_ssize_t edge) noexcept nogil:
    return state.reals[NOW] - state.facts[edge, TIME] >= state.reals[WINDOW]


cdef void sift(TrackerView state, Py_ssize_t edge) noexcept nogil:
    """Move an edge whose time is new to its place in the heap."""
    cdef Py_ssize_t other, at = state.edges[edge, IN_HEAP], size = state.counts[RECORDS]
    while True:
        other = (at - 1) // 2
        if not (at and _is_older(state, edge, state.heap[other])):
            other = 2 * at + 1
            if other + 1 < size and _is_older(state, state.heap[other + 1], state.heap[other]):
                other += 1
            if other >= size or not _is_older(state, state.heap[other], edge):
                break
        state.heap[at] = state.heap[other]
        state.edges[state.heap[other], IN_HEAP] = at
        at = other
    state.heap[at] = edge
    state.edges[edge, IN_HEAP] = at


cdef inline double counted(TrackerView state, double weight) noexcept nogil:
    """Return ``log2(1 + weight / typical) / unit``, as ``_search.weights.counted`` does for an array."""
    return max(log(1 + weight / state.reals[TYPICAL]) / log(2.0), 1e-6) / state.reals[UNIT]


cpdef inline Py_ssize_t capacity_for(Py_ssize_t degree) noexcept nogil:
    """Return the room that a list of this length gets."""
    return degree + degree // 2 + 2


cdef inline Py_ssize_t degree_of(TrackerView state, Py_ssize_t v) noexcept nogil:
    return state.network.stops[v] - state.network.starts[v]


cdef inline void _copy_link(TrackerView state, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
    cdef Py_ssize_t j
    state.network.neighbours[target] = state.network.neighbours[source]
    state.network.weights[target] = state.network.weights[source]
    state.edge_of[target] = state.edge_of[source]
    for j in range(KEPT):
        state.run.outgoing[target, j] = state.run.outgoing[source, j]


cdef void _move_list(TrackerView state, Py_ssize_t v, Py_ssize_t start) noexcept nogil:
    cdef Py_ssize_t i, degree = degree_of(state, v)
    for i in range(degree):
        _copy_link(state, state.network.starts[v] + i, start + i)
    state.network.starts[v] = start
    state.network.stops[v] = start + degree


cdef Py_ssize_t link_nodes(TrackerView state, Py_ssize_t u, Py_ssize_t v, double time) noexcept nogil:
    """Add an edge between ``u <= v``, of no weight yet. The pool must have room for both lists to move."""
    cdef Py_ssize_t side, degree, h, j, edge = state.heap[state.counts[RECORDS]]
    state.edges[edge, U] = u
    state.edges[edge, V] = v
    state.edges[edge, IN_HEAP] = state.counts[RECORDS]
    _enter_edge(state, edge)
    state.facts[edge, WEIGHT] = 0.0
    state.facts[edge, TIME] = time
    state.counts[RECORDS] += 1
    state.counts[EDGES] += u != v
    state.nodes[u, HELD] += u == v
    for side in range(2 * (u != v)):
        degree = degree_of(state, u)
        if degree == state.nodes[u, CAPACITY]:
            _move_list(state, u, state.counts[POOL_END])
            state.nodes[u, CAPACITY] = capacity_for(degree)
            state.counts[POOL_END] += state.nodes[u, CAPACITY]
        h = state.network.stops[u]
        state.network.neighbours[h] = v
        state.network.weights[h] = 0.0
        state.edge_of[h] = edge
        for j in range(KEPT):
            state.run.outgoing[h, j] = state.marginals.probabilities[u, j]
        state.edges[edge, AT_U + side] = degree
        state.network.stops[u] = h + 1
        state.nodes[u, HELD] += 1
        u, v = v, u
    return edge


cdef void unlink_edge(TrackerView state, Py_ssize_t edge) noexcept nogil:
    """Remove an edge. Each end's last link takes the place of the edge's."""
    cdef Py_ssize_t side, end, at, last, bucket, before, youngest
    cdef Py_ssize_t u = state.edges[edge, U], v = state.edges[edge, V]
    state.nodes[u, HELD] -= u == v
    for side in range(2 * (u != v)):
        end = state.edges[edge, U + side]
        at = state.edges[edge, AT_U + side]
        state.network.stops[end] -= 1
        state.nodes[end, HELD] -= 1
        last = state.edge_of[state.network.stops[end]]
        _copy_link(state, state.network.stops[end], state.network.starts[end] + at)
        state.edges[last, AT_U if state.edges[last, U] == end else AT_V] = at
    bucket = _bucket(state, u, v)
    before = state.buckets[bucket]
    if before == edge:
        state.buckets[bucket] = state.edges[edge, CHAIN]
    else:
        while state.edges[before, CHAIN] != edge:
            before = state.edges[before, CHAIN]
        state.edges[before, CHAIN] = state.edges[edge, CHAIN]
    state.counts[RECORDS] -= 1
    state.counts[EDGES] -= u != v
    youngest = state.heap[state.counts[RECORDS]]
    state.edges[youngest, IN_HEAP] = state.edges[edge, IN_HEAP]
    state.heap[state.edges[edge, IN_HEAP]] = youngest
    state.heap[state.counts[RECORDS]] = edge
    if youngest != edge and state.reals[WINDOW] < INFINITY:
        sift(state, youngest)


def compact_pool(TrackerView state, const int64_t[::1] by_start):
    """Close the gaps that lists have left in the pool. ``by_start`` has the nodes in the pool's order."""
    cdef Py_ssize_t i, v, held, end = 0
    with nogil:
        for i in range(len(by_start)):
            v = by_start[i]
            _move_list(state, v, end)
            held = state.nodes[v, HELD]
            state.nodes[v, CAPACITY] = min(state.nodes[v, CAPACITY], capacity_for(held) if held else 0)
            end += state.nodes[v, CAPACITY]
        state.counts[POOL_END] = end


def list_edges(
    TrackerView state,
    const int64_t[::1] nodes,
    const uint32_t[::1] rank,
    uint32_t[:, ::1] ends,
    float[::1] weights,
):
    """List the edges among the present ``nodes``, by their ranks, in the order of the lists."""
    cdef Py_ssize_t i, v, h, count = 0
    with nogil:
        for i in range(len(nodes)):
            v = nodes[i]
            for h in range(state.network.starts[v], state.network.stops[v]):
                if state.network.neighbours[h] < v:
                    ends[count, 0] = rank[v]
                    ends[count, 1] = rank[state.network.neighbours[h]]
                    if len(weights):
                        weights[count] = min(state.facts[state.edge_of[h], WEIGHT], 1e30)
                    count += 1
