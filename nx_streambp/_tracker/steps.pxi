# Applying rows of events, one step at a time: an edge changes, and the nodes around it update their beliefs.
#
# A step does the same work whenever it is taken, so no answer depends on batches or on when questions come.

cpdef enum:  # kinds of row. LOAD adds an edge and sets nothing off
    ADD, REMOVE, PIN, REMOVE_NODE, WAIT, LOAD

cpdef enum:  # the statuses that ``serve`` returns
    DONE, PAUSED
    NEEDS_ROOM  # a list needs room to grow
    EXPIRING  # most edges are about to expire
    TORN  # they have, and the communities are yet to be reconnected
    REPLACED  # the snapshot that replaced them is complete

cdef enum:
    UPDATES = 8  # after one step. The rest of the queue waits for the next
    SLICE_STEPS = 32_768

cdef const double _NEWS = 0.15  # the change in its neighbours' beliefs after which a node is updated
cdef const double _MOVE_ODDS = 4.0  # against its community, at which a node leaves. At 1, labels flicker


def serve(TrackerView state, const int32_t[:, ::1] rows, const double[:, ::1] reals) -> int:
    """Apply rows from the cursor on. A row is a kind and two nodes, and in ``reals`` a weight and a time."""
    cdef int64_t stop = min(state.counts[LAST_STEP], state.counts[STEPS] + SLICE_STEPS)
    cdef Py_ssize_t row, u, v
    cdef int status = PAUSED
    with nogil:
        while status == PAUSED and state.counts[STEPS] < stop and not _must_pause(state):
            row = state.counts[CURSOR]
            if row == len(rows):
                status = DONE
                break
            u = min(rows[row, 1], rows[row, 2])
            v = max(rows[row, 1], rows[row, 2])
            status = _work_on_row(state, rows[row, 0], u, v, reals[row, WEIGHT], reals[row, TIME])
    return status


cdef inline bint _must_pause(TrackerView state) noexcept nogil:
    return state.counts[CHANGES] >= state.counts[LAST_CHANGE] or state.counts[LOGGED] >= LOG_ROWS


cdef int _work_on_row(
    TrackerView state, int kind, Py_ssize_t u, Py_ssize_t v, double weight, double time
) noexcept nogil:
    """Take the next step that a row calls for, and move the cursor once it is done. PAUSED means no news."""
    cdef bint is_too_old = state.reals[NOW] - time >= state.reals[WINDOW]
    cdef bint is_late = kind == ADD and time < state.reals[NOW] and not is_too_old
    cdef Py_ssize_t leaving = NONE
    if len(state.former) and (time > state.reals[NOW] or is_late):
        return REPLACED
    if time > state.reals[NOW]:
        state.reals[NOW] = time
        if most_expire(state):
            return EXPIRING
    if state.counts[RECORDS] and has_expired(state, state.heap[0]):
        leaving = state.heap[0]
    elif state.counts[IS_TORN]:
        return TORN
    elif kind == REMOVE_NODE and degree_of(state, u):
        state.nodes[u, PINNED] = 0
        leaving = state.edge_of[state.network.stops[u] - 1]
    elif kind == REMOVE or kind == REMOVE_NODE:
        state.nodes[u, PINNED] &= kind == REMOVE
        leaving = find_edge(state, u, v)
        state.counts[CURSOR] += 1
    elif kind == WAIT or (kind == ADD and is_too_old):
        state.counts[DROPPED] += kind == ADD
        state.counts[CURSOR] += 1
        return PAUSED
    elif _needs_room(state, u, v):
        return NEEDS_ROOM
    else:
        if weight or u == v:
            _add(state, kind, u, v, weight, time)
        else:  # no edge, but a loop at each end
            _add(state, kind, u, u, weight, time)
            _add(state, kind, v, v, weight, time)
        state.counts[CURSOR] += 1
        if kind == LOAD:
            return PAUSED
    _step(state, u, v, leaving)
    return PAUSED


cdef void _step(TrackerView state, Py_ssize_t u, Py_ssize_t v, Py_ssize_t leaving) noexcept nogil:
    """Remove the ``leaving`` edge, if any, and update around its ends, or else around ``u`` and ``v``."""
    state.counts[STEPS] += 1
    if leaving != NONE:
        u = state.edges[leaving, U]
        v = state.edges[leaving, V]
        _reweigh(state, leaving, 0.0, True)
        unlink_edge(state, leaving)
    _handle_isolated(state, u)
    _handle_isolated(state, v)
    if state.counts[IS_TORN]:
        return
    cdef Py_ssize_t s = state.nodes[u, LABEL]
    if leaving != NONE and u != v and s != NONE and s == state.nodes[v, LABEL]:
        reconnect(state, s, Nodes(&state.edges[leaving, U], 2), state.reals[MERGING])
    _propagate(state)
    review_if_due(state, state.nodes[u, LABEL])
    review_if_due(state, state.nodes[v, LABEL])


cdef inline bint _needs_room(TrackerView state, Py_ssize_t u, Py_ssize_t v) noexcept nogil:
    """Return whether the pool or the working space is too small for an edge between ``u`` and ``v``."""
    cdef Py_ssize_t wanted = capacity_for(state.nodes[u, HELD]) + capacity_for(state.nodes[v, HELD])
    state.counts[WIDEST] = max(state.counts[WIDEST], max(state.nodes[u, HELD], state.nodes[v, HELD]) + 1)
    if state.counts[WIDEST] > state.space.largest_degree:
        return True
    return state.counts[POOL_END] + wanted > len(state.edge_of)


cdef void _add(
    TrackerView state, int kind, Py_ssize_t u, Py_ssize_t v, double weight, double time
) noexcept nogil:
    """Add or repeat an edge."""
    _admit(state, u, v)
    _admit(state, v, u)
    if kind == PIN:
        state.nodes[u, PINNED] = 1
        return
    cdef Py_ssize_t edge = find_edge(state, u, v)
    if edge == NONE:
        edge = link_nodes(state, u, v, time)
    state.facts[edge, TIME] = max(state.facts[edge, TIME], time)
    if state.reals[WINDOW] < INFINITY:
        sift(state, edge)
    cdef double before = state.facts[edge, WEIGHT]
    if state.reals[SUMMING] or weight > before:
        _reweigh(state, edge, weight + before * state.reals[SUMMING], kind == ADD)


cdef inline void _admit(TrackerView state, Py_ssize_t v, Py_ssize_t neighbour) noexcept nogil:
    """Put a node that is new in its neighbour's community, or if that is new too, start one."""
    cdef Py_ssize_t s = state.nodes[neighbour, LABEL]
    if state.nodes[v, LABEL] == NONE:
        if s == NONE:
            s = new_community(state)
            log_event(state, BORN, state.ids[s], state.ids[s])
        place(state, v, s)


cdef void _reweigh(TrackerView state, Py_ssize_t edge, double weight, bint is_news) noexcept nogil:
    """Set an edge's weight, and with it its ends' strengths and their communities' volumes."""
    cdef Py_ssize_t side, h, u = state.edges[edge, U], v = state.edges[edge, V]
    cdef float count = counted(state, weight) if weight else 0.0
    cdef double step
    state.facts[edge, WEIGHT] = weight
    state.counts[CHANGES] += is_news and u != v
    for side in range(2 * (u != v)):
        h = state.network.starts[u] + state.edges[edge, AT_U + side]
        step = <double>count - <double>state.network.weights[h]
        state.network.weights[h] = count
        add_mass(state.run, u, step, 0.0)
        state.volumes[state.nodes[u, LABEL]] -= volume_of(state, u)
        state.network.strengths[u] = max(state.network.strengths[u] + step, 1e-9)
        state.volumes[state.nodes[u, LABEL]] += volume_of(state, u)
        state.run.totals[0, VOLUME] += step
        if is_news:
            state.changed[state.nodes[u, LABEL]] += fabs(step)
            if (
                step < 0
                or state.marginals.sure[u] == NONE
                or state.marginals.sure[u] != state.marginals.sure[v]
            ):
                notify(state, u, fabs(step) * state.reals[UNIT], 0.0)
        u, v = v, u


cdef inline void _handle_isolated(TrackerView state, Py_ssize_t v) noexcept nogil:
    """Remove a node without neighbours. If it is pinned or has a loop, make it a community by itself."""
    cdef Py_ssize_t s = state.nodes[v, LABEL]
    if s == NONE or degree_of(state, v):
        return
    if not (state.nodes[v, HELD] or state.nodes[v, PINNED]):
        leave(state, v, NONE)
        make_certain(state, v, NONE)
        _count_nodes(state, -1)
    elif state.table[s, SIZE] > 1:
        place(state, v, split_off(state, s))
    else:
        make_certain(state, v, s)


cdef void _propagate(TrackerView state) noexcept nogil:
    """Update the first few nodes of the queue. Each may move, and notifies its neighbours of its change."""
    cdef Py_ssize_t _, u, v, h, old, best
    cdef Nodes neighbours
    cdef double change
    for _ in range(UPDATES):
        if state.counts[QUEUE_FIRST] == NONE:
            return
        v = _update_next(state)
        if v == NONE:
            continue
        neighbours = Nodes(&state.network.neighbours[state.network.starts[v]], degree_of(state, v))
        old = state.nodes[v, LABEL]
        best = _choose_community(state, v)
        if best != old:
            state.changed[old] += state.network.strengths[v]
            state.changed[best] += state.network.strengths[v]
            leave(state, v, best)
            reconnect(state, old, neighbours, state.reals[MERGING])
        if state.space.report[<int>CHANGE] > _NEWS / 3:
            change = state.space.report[<int>CHANGE] * state.reals[UNIT]
            for h in range(state.network.starts[v], state.network.stops[v]):
                u = state.network.neighbours[h]
                if state.marginals.sure[u] != best or best == old:
                    notify(state, u, change * state.network.weights[h], _NEWS)


cdef Py_ssize_t _update_next(TrackerView state) noexcept nogil:
    """Take the first node off the queue and update its beliefs. Return it, or NONE if it has no neighbour."""
    cdef Py_ssize_t v = state.counts[QUEUE_FIRST]
    state.counts[QUEUE_FIRST] = state.nodes[v, BEHIND]
    state.nodes[v, BEHIND] = NOT_QUEUED
    state.pending[v] = 0.0
    if not degree_of(state, v):
        return NONE
    update_node(state.run, state.space, v)
    adopt(state.run, v, &state.space.marginal)
    return v


cdef inline Py_ssize_t _choose_community(TrackerView state, Py_ssize_t v) noexcept nogil:
    """Return the likeliest of its neighbours' communities that is far likelier than a node's own, if any.

    Unless the graph is known to fit the block model, the move must gain modularity too. On other sparse
    graphs, beliefs alone let the largest community swallow the rest.
    """
    cdef Py_ssize_t j, s, own = state.nodes[v, LABEL]
    cdef double least = _MOVE_ODDS * probability_of(state.marginals, v, own)
    cdef double there, at_home, gain, strength = state.network.strengths[v]
    cdef double price = price_at(state, state.reals[MERGING])
    for j in range(KEPT):
        s = state.marginals.communities[v, j]
        if s == NONE or state.marginals.probabilities[v, j] <= least:
            break
        there = _weight_to(state, v, s)
        at_home = merger_gain(_weight_to(state, v, own), strength, state.volumes[own] - strength, price)
        gain = merger_gain(there, strength, state.volumes[s], price) - at_home
        if there and (state.reals[FITS_MODEL] or gain > 0):
            return s
    return own


cdef inline double _weight_to(TrackerView state, Py_ssize_t v, Py_ssize_t s) noexcept nogil:
    """Return the weight of a node's edges into a community."""
    cdef Py_ssize_t h
    cdef double weight = 0.0
    for h in range(state.network.starts[v], state.network.stops[v]):
        weight += state.network.weights[h] * (state.nodes[state.network.neighbours[h], LABEL] == s)
    return weight


def update_beliefs(TrackerView state, Py_ssize_t most):
    """Update up to ``most`` nodes of the queue, and leave their labels."""
    with nogil:
        while most and state.counts[QUEUE_FIRST] != NONE:
            _update_next(state)
            most -= 1


def reconnect_all(TrackerView state, Py_ssize_t s, double resolution) -> int:
    """Reconnect the communities from slot ``s`` on, until the log is full. Return the next slot."""
    with nogil:
        while s < state.counts[GROUP_SLOTS] and state.counts[LOGGED] < LOG_ROWS:
            if state.ids[s] != NONE:
                reconnect(state, s, members_of(state, s), resolution)
                reclaim(state, s)
            s += 1
    return s


def recount(TrackerView state, const int32_t[::1] edges):
    """Weigh these edges again, after a change of the weights' unit."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(edges)):
            _reweigh(state, edges[i], state.facts[edges[i], WEIGHT], False)
