# The exact schedule: the layers are a cache of offline BP, brought up to date when somebody asks.
#
# Events only queue work. Each layer then sends along the fresh edges and from its stale nodes, which makes
# the receivers stale in the next layer. The last layer reaches the most nodes, so for a question about one
# node it is only sent to that node.

cdef enum:
    HUB = 24  # the degree from which it pays to look whether a node's messages can have changed


cdef int32_t serve_exact(LiveView live, int32_t* entries, Py_ssize_t end, Py_ssize_t node) noexcept nogil:
    """Apply the log, bring the messages that ``node`` needs up to date, and return its label."""
    cdef int64_t stop = live.counts[WORK] + _SLICE
    cdef Py_ssize_t at, layer, visited
    cdef bint fetches
    while entries[0] < end:
        if live.counts[WORK] > stop:
            return AGAIN
        at = entries[0]
        visited = 0
        if entries[at] <= ARRIVE_WEIGHTED or entries[at] == SET_SOFT:
            apply_arrival(live, entries)
        else:
            visited = apply_change(live, entries)
        live.counts[WORK] += visited + 4 * (entries[0] - at)
    if node == EVENTS_ONLY:
        return 0
    if live.counts[BACKLOG]:
        return BEHIND
    for layer in range(1, live.layers + 1):
        # Fetching for single nodes goes on only while it has cost less than sending the whole layer would.
        fetches = layer == live.layers and node >= 0 and live.counts[OWED] > live.nodes[node, DEGREE]
        if not _send_layer(live, layer, node if fetches else NONE, stop):
            return AGAIN
        if layer == live.layers:
            live.counts[OWED] = live.counts[OWED] - live.nodes[node, DEGREE] if fetches else 0
    live.counts[FRESH] = 0
    for layer in range(1, live.layers + 1):
        live.counts[QUEUES + 2 * layer + 1] = 0
    return write_marginal(&live.reals[ANSWER], live, node) if node >= 0 else 0


cdef inline bint _send_layer(
    LiveView live, Py_ssize_t layer, Py_ssize_t only_to, int64_t stop
) noexcept nogil:
    """Send one layer: along fresh edges, then from stale nodes or ``only_to`` one. False if out of time."""
    cdef int64_t* length = &live.counts[QUEUES + 2 * layer]
    cdef int64_t* fresh_sent = &live.counts[QUEUES + 2 * layer + 1]
    cdef int64_t fresh_links = 2 * live.counts[FRESH]
    cdef Py_ssize_t outward = NONE, inward = NONE  # places in nodes' lists
    cdef Py_ssize_t h, v, single, mark, count = BLOCK
    if only_to != NONE:
        inward = live.nodes[only_to, FIRST]
    while count == BLOCK:
        count = 0
        while count < BLOCK:
            single = NONE
            if outward != NONE:
                live.batch[count] = outward ^ 1
                count += 1
                outward = live.links[outward, NEXT]
            elif live.counts[WORK] > stop and (fresh_sent[0] < fresh_links or inward == NONE):
                break
            elif fresh_sent[0] < fresh_links:
                h = 2 * live.fresh[fresh_sent[0] >> 1]
                single = h + (fresh_sent[0] & 1) if live.links[h, TO] != NONE else NONE
                fresh_sent[0] += 1
            elif inward != NONE:
                single = inward if live.nodes[live.links[inward, TO], MARKS + layer] & QUEUED else NONE
                inward = live.links[inward, NEXT]
            elif only_to == NONE and length[0]:
                length[0] -= 1
                outward = _first_stale_link(live, live.queues[layer, length[0]], layer)
            else:
                break
            if single != NONE:
                v = live.links[single, TO]
                mark = live.nodes[v, MARKS + layer]
                if mark > QUEUED and mark >> 1 != _saturated_class(live, v, layer):
                    live.nodes[v, MARKS + layer] = mark & QUEUED  # this message will be unlike its others
                live.batch[count] = single
                count += 1
        if count:
            transmit(live, count, layer, layer)
    return fresh_sent[0] == fresh_links and (only_to != NONE or not length[0])


cdef inline Py_ssize_t _first_stale_link(LiveView live, Py_ssize_t v, Py_ssize_t layer) noexcept nogil:
    """Clear a node's mark. Return its first link, or NONE if it would only send the same again."""
    cdef Py_ssize_t saturated = _saturated_class(live, v, layer) if live.nodes[v, DEGREE] >= HUB else 0
    cdef bint is_same = saturated != 0 and saturated == live.nodes[v, MARKS + layer] >> 1
    live.nodes[v, MARKS + layer] = saturated << 1
    return NONE if is_same else live.nodes[v, FIRST]


cdef Py_ssize_t _saturated_class(LiveView live, Py_ssize_t v, Py_ssize_t layer) noexcept nogil:
    """Return 1 + the class that leads at ``v`` by so much that all its messages are clipped alike, or 0.

    While that class stays the same, a hub need not send to its many neighbours again.
    """
    cdef double factor = gain(live, v, RECEIVING) if layer > 1 else 0.0
    cdef double field, clipped_from, top = -INFINITY, second = -INFINITY
    cdef Py_ssize_t s, best = 0, k = live.tables.k
    for s in range(k):
        field = live.fields[v, 0, s] + factor * live.fields[v, layer - 1, s] if s < live.width else 0.0
        if field > top:
            best = s
            second = top
            top = field
        else:
            second = max(second, field)
    clipped_from = log(k / live.tables.numbers[EPS]) + 1 + 2 * factor * live.reals[REACH]
    return best + 1 if top - second > clipped_from else 0


def sweep_layer(Py_ssize_t start, Py_ssize_t stop, LiveView live, Py_ssize_t layer):
    """Send one layer both ways along a range of edges."""
    cdef Py_ssize_t count, h = 2 * start
    with nogil:
        while h < 2 * stop:
            count = 0
            while count < BLOCK and h < 2 * stop:
                live.batch[count] = h
                prefetch(live.nodes, live.links[h, TO])
                prefetch(live.fields, live.links[h, TO])
                count += live.links[h & ~1, TO] != NONE
                h += 1
            if count:
                transmit(live, count, layer, layer)


def clear_backlog(LiveView live):
    """Mark nothing as stale, after a sweep of every layer. It is one kernel, so Ctrl-C cannot split it."""
    cdef Py_ssize_t v, column, entry
    with nogil:
        for v in range(live.counts[NODE_SLOTS]):
            for column in range(MARKS + 1, live.nodes.shape[1]):
                live.nodes[v, column] = 0
        for entry in range(QUEUES + 2, len(live.counts)):
            live.counts[entry] = 0
        live.counts[FRESH] = live.counts[OWED] = live.counts[BACKLOG] = 0
