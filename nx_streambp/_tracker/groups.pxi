# Nodes joining and leaving communities, and the log of what becomes of those.

# The share of a node's strength that must change before its update, which bounds a hub's cost.
cdef const double _NEWS_SHARE = 1.0 / 12


cdef inline void log_event(TrackerView state, int kind, int64_t one, int64_t other) noexcept nogil:
    """Log an event between two ids."""
    cdef Py_ssize_t row = state.counts[LOGGED]
    state.log[row, 0] = kind
    state.log[row, 1] = one
    state.log[row, 2] = other
    state.log[row, 3] = state.counts[STEPS]
    state.log_times[row] = state.reals[NOW]
    state.counts[LOGGED] += 1


cdef inline int64_t new_id(TrackerView state) noexcept nogil:
    state.counts[NEXT_ID] += 1
    return state.counts[NEXT_ID] - 1


cpdef Py_ssize_t new_community(TrackerView state) noexcept nogil:
    """Return the slot of an empty community with a new id."""
    cdef Py_ssize_t s
    if state.counts[FREE_GROUPS]:
        state.counts[FREE_GROUPS] -= 1
        s = state.free[state.counts[FREE_GROUPS]]
    else:
        s = state.counts[GROUP_SLOTS]
        state.counts[GROUP_SLOTS] += 1
    state.table[s, FIRST] = state.table[s, HEIR] = NONE
    state.table[s, SIZE] = state.table[s, PEAK] = state.table[s, VOTES] = 0
    state.ids[s] = new_id(state)
    state.changed[s] = state.volumes[s] = 0.0
    return s


cdef Py_ssize_t split_off(TrackerView state, Py_ssize_t s) noexcept nogil:
    """Return the slot of a new, empty community, and log it as a part of ``s``."""
    cdef Py_ssize_t part = new_community(state)
    log_event(state, SPLIT, state.ids[s], state.ids[part])
    return part


cdef inline void enqueue(TrackerView state, Py_ssize_t v) noexcept nogil:
    """Have a node updated after those that are waiting."""
    if state.nodes[v, BEHIND] == NOT_QUEUED:
        if state.counts[QUEUE_FIRST] == NONE:
            state.counts[QUEUE_FIRST] = v
        else:
            state.nodes[state.counts[QUEUE_LAST], BEHIND] = v
        state.nodes[v, BEHIND] = NONE
        state.counts[QUEUE_LAST] = v


cdef inline void notify(TrackerView state, Py_ssize_t v, double news, double least) noexcept nogil:
    """Add to a node's pending change. Queue it once that reaches ``least`` and a share of its strength."""
    state.pending[v] += news
    if state.pending[v] >= max(least, _NEWS_SHARE * state.network.strengths[v] * state.reals[UNIT]):
        enqueue(state, v)


cdef inline void mark_dirty(TrackerView state, Py_ssize_t v) noexcept nogil:
    """Mark a node whose id may have changed, for the next call of ``changes``."""
    if not state.nodes[v, IS_DIRTY]:
        state.nodes[v, IS_DIRTY] = 1
        state.dirty[state.counts[DIRTY]] = v
        state.counts[DIRTY] += 1


cdef inline double volume_of(TrackerView state, Py_ssize_t v) noexcept nogil:
    """Return a node's strength, rounded down so that sums of these are exact and need not be saved."""
    return <int64_t>(state.network.strengths[v] * 65536) / 65536.0


def count_volumes(TrackerView state):
    """Add each node to its community's volume, in a tracker that has just been loaded."""
    cdef Py_ssize_t v
    for v in range(len(state.nodes)):
        if state.nodes[v, LABEL] != NONE:
            state.volumes[state.nodes[v, LABEL]] += volume_of(state, v)


cdef void _relabel(TrackerView state, Py_ssize_t v, Py_ssize_t s) noexcept nogil:
    """Move a node to another community's list, or with NONE, to none. One that is left empty is freed."""
    cdef Py_ssize_t old = state.nodes[v, LABEL]
    cdef Py_ssize_t before = state.nodes[v, PREVIOUS], after = state.nodes[v, NEXT]
    if old != NONE:
        if before == NONE:
            state.table[old, FIRST] = after
        else:
            state.nodes[before, NEXT] = after
        if after != NONE:
            state.nodes[after, PREVIOUS] = before
        state.table[old, SIZE] -= 1
        state.volumes[old] -= volume_of(state, v)
        if not state.table[old, SIZE]:
            state.ids[old] = NONE
            state.free[state.counts[FREE_GROUPS]] = old
            state.counts[FREE_GROUPS] += 1
    state.nodes[v, LABEL] = s
    if s != NONE:
        state.nodes[v, PREVIOUS] = NONE
        state.nodes[v, NEXT] = state.table[s, FIRST]
        if state.table[s, FIRST] != NONE:
            state.nodes[state.table[s, FIRST], PREVIOUS] = v
        state.table[s, FIRST] = v
        state.table[s, SIZE] += 1
        state.volumes[s] += volume_of(state, v)
        state.table[s, PEAK] = max(state.table[s, PEAK], state.table[s, SIZE])
    mark_dirty(state, v)


cdef void leave(TrackerView state, Py_ssize_t v, Py_ssize_t s) noexcept nogil:
    """Move a node from its community to ``s``, or with NONE, out of the graph.

    The last node to leave logs a merger if most of the community went to ``s``, and else its end. Where
    most went is found by the majority vote of Boyer and Moore.
    """
    cdef Py_ssize_t old = state.nodes[v, LABEL]
    cdef bint has_majority
    if not state.table[old, VOTES]:
        state.table[old, HEIR] = s
    state.table[old, VOTES] += 1 if state.table[old, HEIR] == s else -1
    if state.table[old, SIZE] == 1:
        has_majority = state.table[old, HEIR] == s and 2 * state.table[old, VOTES] > state.table[old, PEAK]
        if s != NONE and has_majority and state.table[s, SIZE]:
            log_event(state, MERGED, state.ids[s], state.ids[old])
        else:
            log_event(state, ENDED, state.ids[old], state.ids[old])
    _relabel(state, v, s)


cdef void make_certain(TrackerView state, Py_ssize_t v, Py_ssize_t s) noexcept nogil:
    """Set a node's marginal to certainty of community ``s``, or with NONE, to no community."""
    cdef Py_ssize_t j
    add_mass(state.run, v, -state.network.strengths[v], -1.0)
    for j in range(KEPT):
        state.marginals.communities[v, j] = NONE
        state.marginals.probabilities[v, j + 1] = 0.0
    state.marginals.communities[v, 0] = state.marginals.sure[v] = s
    state.marginals.probabilities[v, 0] = 1.0
    add_mass(state.run, v, state.network.strengths[v], 1.0)


cdef void place(TrackerView state, Py_ssize_t v, Py_ssize_t s) noexcept nogil:
    """Put a node in a community, sure of it for now, and queue it for an update."""
    if state.nodes[v, LABEL] == NONE:
        _count_nodes(state, 1)
    if state.nodes[v, LABEL] != s:
        _relabel(state, v, s)
    make_certain(state, v, s)
    enqueue(state, v)


cdef inline void _count_nodes(TrackerView state, int step) noexcept nogil:
    state.counts[NODES] += step
    state.run.totals[0, 1] = state.counts[NODES]


def place_all(TrackerView state, const int64_t[::1] nodes, const int64_t[::1] labels):
    """Put each node in the community with that slot."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(nodes)):
            place(state, nodes[i], labels[i])


cdef inline double price_at(TrackerView state, double resolution) noexcept nogil:
    """Return the ``price`` of ``merger_gain``."""
    return resolution / max(state.run.totals[0, VOLUME], 1e-9)


cdef Py_ssize_t best_partner(
    TrackerView state, Py_ssize_t s, Nodes members, double resolution
) noexcept nogil:
    """Return the community whose merger with these members of ``s`` gains most modularity, or NONE."""
    cdef Py_ssize_t i, v, h, other, best = NONE
    cdef double gain, volume = 0.0, most = 0.0, price = price_at(state, resolution)
    for i in range(members.count):
        v = members.at[i]
        volume += state.network.strengths[v]
        for h in range(state.network.starts[v], state.network.stops[v]):
            state.ties[state.nodes[state.network.neighbours[h], LABEL]] += state.network.weights[h]
    for i in range(members.count):
        v = members.at[i]
        for h in range(state.network.starts[v], state.network.stops[v]):
            other = state.nodes[state.network.neighbours[h], LABEL]
            gain = merger_gain(state.ties[other], volume, state.volumes[other], price)
            state.ties[other] = 0.0
            if gain > most and other != s:
                best = other
                most = gain
    return best


def acknowledge(TrackerView state, const int32_t[::1] dirty, const int64_t[::1] ids):
    """Record these ids as reported, and clear the dirty nodes. As a kernel, Ctrl-C cannot split it."""
    cdef Py_ssize_t i
    for i in range(len(dirty)):
        state.nodes[dirty[i], IS_DIRTY] = 0
        state.reported[dirty[i]] = ids[i]
    state.counts[DIRTY] = 0


cpdef Py_ssize_t list_members(TrackerView state, Py_ssize_t s) noexcept nogil:
    """Write the nodes of community ``s`` to the start of the scratch ``order``, and return their number."""
    cdef Py_ssize_t i, v = state.table[s, FIRST]
    for i in range(state.table[s, SIZE]):
        state.order[i] = v
        v = state.nodes[v, NEXT]
    return state.table[s, SIZE]


cdef inline Nodes members_of(TrackerView state, Py_ssize_t s) noexcept nogil:
    """Return the nodes of community ``s``. The list lasts until the next call."""
    return Nodes(&state.order[0], list_members(state, s))
