# The paper's plain and bounded-distance streaming BP: after each arrival, messages spread for R steps.


cdef int32_t serve_walks(
    LiveView live, int32_t* entries, Py_ssize_t end, Py_ssize_t radius, Py_ssize_t node
) noexcept nogil:
    """Apply the log's arrivals. Then return the label of ``node``, unless that is negative."""
    cdef int64_t stop = live.counts[WORK] + _SLICE
    cdef Py_ssize_t i, at, newcomer
    if live.counts[BACKLOG]:
        return BEHIND
    while entries[0] < end:
        if live.counts[WORK] > stop:
            return AGAIN
        newcomer = apply_arrival(live, entries)
        at = entries[0]
        if at < end and entries[at] <= ARRIVE_WEIGHTED:  # the next arrival's neighbours load meanwhile
            for i in range(at + HEAD, at + HEAD + entries[at + 3]):
                prefetch(live.nodes, entries[i])
                prefetch(live.fields, entries[i])
        if newcomer != NONE:
            _walk(live, newcomer, radius)
    return write_marginal(&live.reals[ANSWER], live, node) if node >= 0 else 0


cdef inline void _walk(LiveView live, Py_ssize_t newcomer, Py_ssize_t radius) noexcept nogil:
    """Send from the neighbours to the newcomer, and then outwards along a breadth-first tree.

    The sends at one distance do not read each other's results, so they go in batches. The first queue, which
    only the exact schedule needs, lists the nodes that are found.
    """
    cdef bint is_new, is_bounded = live.counts[SCHEDULE] == BOUNDED
    cdef Py_ssize_t everyone = live.counts[NODES]
    cdef Py_ssize_t i, v, count, steps, position = 0, end = 1, frontier = 1, distance = 0, h = NONE
    live.queues[1, 0] = newcomer
    live.nodes[newcomer, VISITED] = newcomer
    while distance <= radius and (h != NONE or position < frontier):
        count = steps = 0
        while count < BLOCK and end < everyone:
            if h == NONE:
                if position == frontier:
                    break
                h = live.nodes[live.queues[1, position], FIRST]
                position += 1
                continue
            if distance == 0:
                live.batch[count] = h
                count += 1
            else:  # without a branch, which the processor could not predict
                v = live.links[h, TO]
                is_new = live.nodes[v, VISITED] != newcomer
                live.nodes[v, VISITED] = newcomer
                live.queues[1, end] = v
                live.batch[count] = h ^ 1
                end += is_new
                count += is_new
                prefetch(live.fields, v)
            prefetch(live.messages, h)
            h = live.links[h, NEXT]
            steps += 1
        live.counts[WORK] += 4 * steps + 8
        for i in range(frontier, end if distance < radius and count < BLOCK else 0):
            prefetch(live.links, live.nodes[live.queues[1, i], FIRST])
        if count:
            # A bounded edge's first layer is its sender's prior, which it has had since it was new.
            transmit(live, count, 2 if is_bounded and distance > 1 else 1, live.layers)
        if end == everyone:
            break
        if h == NONE and position == frontier:
            position = position if distance else 0
            frontier = end
            distance += 1
