# Changing the live graph, and noting what each change makes stale.


cdef inline void enqueue(LiveView live, Py_ssize_t v, Py_ssize_t queue) noexcept nogil:
    """Put a node in a queue, unless it is there."""
    if not live.nodes[v, MARKS + queue] & QUEUED:
        live.nodes[v, MARKS + queue] |= QUEUED
        live.queues[queue, live.counts[QUEUES + 2 * queue]] = v
        live.counts[QUEUES + 2 * queue] += 1
        if queue == live.layers:
            live.counts[OWED] += live.nodes[v, DEGREE]


cdef inline float gain(LiveView live, Py_ssize_t v, int which) noexcept nogil:
    """Return a node's ``RECEIVING`` or ``SENDING`` gain."""
    return float_of_bits(live.nodes[v, GAINS + which])


cdef void _write_prior_and_gains(LiveView live, Py_ssize_t v) noexcept nogil:
    """Work out a node's prior and gains from its code and degree, and queue its belief."""
    cdef Py_ssize_t code = live.nodes[v, CODE], degree = live.nodes[v, DEGREE]
    cdef float receiving, sending
    write_prior(&live.fields[v, 0, 0], live.tables, code, soft_row(live.soft, v, code, live.tables.k), degree)
    receiving, sending = gains_of(live.tables, degree)
    live.nodes[v, GAINS + RECEIVING] = bits_of_float(receiving)
    live.nodes[v, GAINS + SENDING] = bits_of_float(sending)
    enqueue(live, v, BELIEFS)


cdef void _renew(LiveView live, Py_ssize_t v) noexcept nogil:
    """Work out a node's prior and gains again, and mark all that it has sent as stale."""
    cdef float sending = gain(live, v, SENDING)
    cdef Py_ssize_t layer
    _write_prior_and_gains(live, v)
    if live.counts[SCHEDULE] == EXACT and live.nodes[v, DEGREE]:
        for layer in range(1, live.layers + 1):
            if sending != gain(live, v, SENDING):
                live.nodes[v, MARKS + layer] &= QUEUED
            enqueue(live, v, layer)


cdef inline void _change_degree(LiveView live, Py_ssize_t v, int step) noexcept nogil:
    """Add ``step`` to a node's degree, and renew the node if the model depends on the change."""
    cdef Py_ssize_t before = live.nodes[v, DEGREE]
    cdef int by_degree = <int>live.tables.numbers[BY_DEGREE]
    live.nodes[v, DEGREE] = before + step
    if by_degree == POISSON or (
        by_degree == DAMPED and rounded_degree(before) != rounded_degree(before + step)
    ):
        _renew(live, v)


cdef inline void _note_fresh(LiveView live, Py_ssize_t edge) noexcept nogil:
    """List an edge as owed every layer. If too many are, ask for a sweep of all edges instead."""
    if live.counts[SCHEDULE] == EXACT and not live.counts[BACKLOG]:
        if live.counts[FRESH] < min(len(live.fresh), live.counts[EDGE_SLOTS] // 4 + 64):
            live.fresh[live.counts[FRESH]] = edge
            live.counts[FRESH] += 1
        else:
            live.counts[BACKLOG] = SWEEP


cdef void _add_edge(LiveView live, Py_ssize_t u, Py_ssize_t v, int32_t weight_bits) noexcept nogil:
    """Add an edge at the end of both nodes' lists."""
    cdef Py_ssize_t h, last, edge = live.counts[FREE_EDGE]
    if edge == NONE:
        edge = live.counts[EDGE_SLOTS]
        live.counts[EDGE_SLOTS] += 1
    else:
        live.counts[FREE_EDGE] = live.links[2 * edge, NEXT]
    live.counts[EDGES] += 1
    for h in range(2 * edge, 2 * edge + 2):
        last = live.nodes[u, LAST]
        live.links[h, TO] = v
        live.links[h, NEXT] = NONE
        live.links[h, PREVIOUS] = last
        live.links[h, WEIGHT_BITS] = weight_bits
        if last == NONE:
            live.nodes[u, FIRST] = h
        else:
            live.links[last, NEXT] = h
        live.nodes[u, LAST] = h
        _change_degree(live, u, 1)
        u, v = v, u
    _note_fresh(live, edge)


cdef void _remove_edge(LiveView live, Py_ssize_t edge) noexcept nogil:
    """Remove an edge, and its messages from both sums."""
    cdef Py_ssize_t h, v, before, after, layer, s
    for h in range(2 * edge, 2 * edge + 2):
        v = live.links[h ^ 1, TO]
        before = live.links[h, PREVIOUS]
        after = live.links[h, NEXT]
        if before == NONE:
            live.nodes[v, FIRST] = after
        else:
            live.links[before, NEXT] = after
        if after == NONE:
            live.nodes[v, LAST] = before
        else:
            live.links[after, PREVIOUS] = before
        for layer in range(1, live.layers + 1):
            for s in range(live.width):
                if live.messages[h, layer - 1, s] != 0:
                    live.fields[v, layer, s] -= live.messages[h, layer - 1, s]
                    live.messages[h, layer - 1, s] = 0
                    enqueue(live, v, layer + 1 if layer < live.layers else BELIEFS)
        enqueue(live, v, BELIEFS)
        _change_degree(live, v, -1)
    live.links[2 * edge, TO] = NONE
    live.links[2 * edge, NEXT] = live.counts[FREE_EDGE]
    live.counts[FREE_EDGE] = edge
    live.counts[EDGES] -= 1


cpdef Py_ssize_t find_edge(LiveView live, Py_ssize_t u, Py_ssize_t v) noexcept nogil:
    """Return the edge between two nodes, or ``NONE``. It looks through the shorter of their lists."""
    if live.nodes[u, DEGREE] > live.nodes[v, DEGREE]:
        u, v = v, u
    cdef Py_ssize_t h = live.nodes[u, FIRST]
    while h != NONE and live.links[h, TO] != v:
        h = live.links[h, NEXT]
    return NONE if h == NONE else h // 2


cdef Py_ssize_t apply_arrival(LiveView live, int32_t* entries) noexcept nogil:
    """Apply the log's next event, an arrival or the probabilities for one. Return the new node, if any."""
    cdef const int32_t* event = entries + entries[0]
    cdef Py_ssize_t i, last, count, v = event[1]
    if event[0] == SET_SOFT:
        for i in range(live.tables.k):
            live.soft[v, i] = float_of_bits(event[2 + i])
        entries[0] += 2 + live.tables.k
        return NONE
    cdef bint is_weighted = event[0] == ARRIVE_WEIGHTED
    count = event[3]
    live.nodes[v, FIRST] = live.nodes[v, LAST] = live.nodes[v, REPORTED] = live.nodes[v, VISITED] = NONE
    live.nodes[v, DEGREE] = 0
    live.nodes[v, CODE] = event[2]
    live.counts[NODES] += 1
    live.counts[NODE_SLOTS] = max(live.counts[NODE_SLOTS], v + 1)
    _write_prior_and_gains(live, v)
    for i in range(HEAD, HEAD + count):
        prefetch(live.links, live.nodes[event[i], LAST])
    for i in range(HEAD, HEAD + count):
        last = live.nodes[event[i], LAST]
        if last == NONE or live.links[last, TO] != v:  # else the neighbour was listed twice
            _add_edge(live, v, event[i], event[i + count] if is_weighted else UNIT_WEIGHT_BITS)
    entries[0] += HEAD + count * (1 + is_weighted)
    return v


cdef Py_ssize_t apply_change(LiveView live, int32_t* entries) noexcept nogil:
    """Apply the log's next event, which is not an arrival. Return about how many links it visited."""
    cdef const int32_t* event = entries + entries[0]
    cdef Py_ssize_t edge, column, v = event[1], visited = 1 + live.nodes[v, DEGREE]
    if event[0] == SET_CODE:
        live.nodes[v, CODE] = event[2]
        _renew(live, v)
        entries[0] += 3
    elif event[0] == ADD_EDGE:
        edge = find_edge(live, v, event[2])
        if edge == NONE:
            _add_edge(live, v, event[2], event[3])
        else:
            live.links[2 * edge, WEIGHT_BITS] = live.links[2 * edge + 1, WEIGHT_BITS] = event[3]
            _note_fresh(live, edge)
        entries[0] += 4
    elif event[0] == REMOVE_EDGE:
        edge = find_edge(live, v, event[2])
        if edge != NONE:
            _remove_edge(live, edge)
        entries[0] += 3
    else:
        while live.nodes[v, FIRST] != NONE:
            _remove_edge(live, live.nodes[v, FIRST] // 2)
        live.nodes[v, CODE] = ABSENT
        for column in range(MARKS, live.nodes.shape[1]):
            live.nodes[v, column] &= QUEUED
        live.counts[NODES] -= 1
        entries[0] += 2
    return visited


def renew_nodes(Py_ssize_t start, Py_ssize_t stop, LiveView live):
    """Work out priors and gains for a new model. Nothing is marked stale, so all must be sent again."""
    cdef Py_ssize_t v
    with nogil:
        for v in range(start, stop):
            if live.nodes[v, CODE] != ABSENT:
                _write_prior_and_gains(live, v)


def acknowledge(LiveView live, const int32_t[::1] changed, const int32_t[::1] labels):
    """Note the labels that were reported, and empty the queue of beliefs."""
    cdef Py_ssize_t i
    for i in range(len(changed)):
        live.nodes[changed[i], REPORTED] = labels[i]
    for i in range(live.counts[QUEUES + 2 * BELIEFS]):
        live.nodes[live.queues[BELIEFS, i], MARKS + BELIEFS] = 0
    live.counts[QUEUES + 2 * BELIEFS] = 0


def write_arrivals(
    int32_t[::1] entries,
    Py_ssize_t start,
    Py_ssize_t stop,
    const uint32_t[:, ::1] ends,
    const int32_t[::1] weight_bits,
    const int32_t[::1] codes,
):
    """Write the log's entries for the nodes ``start .. stop - 1``, from their sorted edges."""
    cdef Py_ssize_t v, i, head, first, at = 0, edge = 0
    with nogil:
        for v in range(start, stop):
            head = at
            first = edge
            at += HEAD
            while edge < len(ends) and ends[edge, 0] == v:
                entries[at] = ends[edge, 1]
                at += 1
                edge += 1
            for i in range(first, edge if len(weight_bits) else first):
                entries[at] = weight_bits[i]
                at += 1
            entries[head] = ARRIVE_WEIGHTED if len(weight_bits) else ARRIVE
            entries[head + 1] = v
            entries[head + 2] = codes[v]
            entries[head + 3] = edge - first
