# Looking at one community as a whole, once enough of its edges have changed: should it merge, or split?

cdef const double _REVIEW_SHARE = 0.15  # share of its volume that must have changed
cdef const double _LARGEST = 60_000  # volume beyond which a review takes long, and is left to the searches
cdef const double _SPLIT_EVIDENCE = 5.0  # a merger needs none, and the gap keeps a pair from flickering
cdef const double _MERGER_NEWS = 8.0  # edges' worth, for each edge to a community that a node believed in

cdef enum:
    ROUNDS = 20  # of the power iteration that finds two halves


cdef void review_if_due(TrackerView state, Py_ssize_t s) noexcept nogil:
    """Merge community ``s`` with a neighbour if that gains modularity, and else try to split it."""
    cdef Py_ssize_t partner, other = NONE
    cdef Nodes members
    if s == NONE or _REVIEW_SHARE * state.volumes[s] > state.changed[s]:
        return
    state.changed[s] = 0.0
    if state.volumes[s] * state.reals[UNIT] < _LARGEST:
        members = members_of(state, s)
        partner = best_partner(state, s, members, state.reals[MERGING])
        if partner != NONE:
            s = _merge(state, s, partner)
        elif members.count > 5 and state.reals[SPLITTING] > 0:
            other = _try_halves(state, s, members)
    reclaim(state, s)
    reclaim(state, other)


cdef Py_ssize_t _merge(TrackerView state, Py_ssize_t kept, Py_ssize_t lost) noexcept nogil:
    """Join two communities in the slot of the larger, or the older, and return that slot.

    What is left of a community that has dwindled is logged as ended, and not as merged.
    """
    cdef Py_ssize_t i, u, v, h, lead = state.table[kept, SIZE] - state.table[lost, SIZE]
    if lead < 0 or (lead == 0 and state.ids[kept] > state.ids[lost]):
        kept, lost = lost, kept
    cdef Nodes members = members_of(state, lost)
    if 2 * members.count < state.table[lost, PEAK] and 4 * members.count < state.table[kept, SIZE]:
        log_event(state, ENDED, state.ids[lost], state.ids[lost])
    else:
        log_event(state, MERGED, state.ids[kept], state.ids[lost])
    state.changed[kept] += state.volumes[lost]
    for i in range(members.count):
        v = members.at[i]
        place(state, v, kept)
        for h in range(state.network.starts[v], state.network.stops[v]):
            u = state.network.neighbours[h]
            if state.nodes[u, LABEL] != lost and probability_of(state.marginals, u, lost) > 0.05:
                make_certain(state, u, state.nodes[u, LABEL])
                notify(state, u, _MERGER_NEWS * state.network.weights[h] * state.reals[UNIT], 0.0)
    return kept


cdef Py_ssize_t _try_halves(TrackerView state, Py_ssize_t s, Nodes members) noexcept nogil:
    """Split off the smaller half of community ``s`` if that is worth it. Return its slot, or NONE."""
    cdef double volume = state.volumes[s]
    _bisect(state, members)
    cdef double side = _side_to_split_off(state, members)
    cdef Py_ssize_t i, half = split_off(state, s) if side else NONE
    for i in range(members.count):
        if state.values[members.at[i]] == side:
            place(state, members.at[i], half)
        state.values[members.at[i]] = state.ties[i] = 0.0
    if side:
        reconnect(state, s, members, state.reals[MERGING])
        state.changed[s] = volume  # each half may hold more
        reconnect(state, half, members, state.reals[MERGING])
        state.changed[half] = volume
        state.table[s, PEAK] = state.table[s, SIZE]
    return half


cdef void _bisect(TrackerView state, Nodes members) noexcept nogil:
    """Cut along the second eigenvector of a lazy random walk, and then let the neighbours vote.

    Each member's side, 1 or -1, goes to the scratch ``values``, and its strength inside to ``ties``.
    """
    cdef int64_t seed = state.counts[STEPS] % 4099
    cdef double mean, side, total = 1e-9
    cdef Py_ssize_t i, step
    for i in range(members.count):
        state.values[members.at[i]] = 1.0
    _sum_neighbours(state, members, state.ties)
    for i in range(members.count):
        total += state.ties[i]
        state.values[members.at[i]] = (((members.at[i] + seed) * 2654435761LL >> 11) & 1023) - 511.5
    for step in range(ROUNDS + 3):
        _sum_neighbours(state, members, state.spare)
        mean = 0.0
        for i in range(members.count):
            state.spare[i] /= state.ties[i] + 1e-9
            state.spare[i] = (state.spare[i] + 0.4 * state.values[members.at[i]]) / 1.4
            mean += state.ties[i] * state.spare[i] / total
        for i in range(members.count):
            side = state.spare[i] - (mean if step <= ROUNDS else 0.0)
            state.values[members.at[i]] = side if step < ROUNDS else 1.0 if side > 0 else -1.0


cdef double _side_to_split_off(TrackerView state, Nodes members) noexcept nogil:
    """Return the smaller side of a bisection, or 0 if the two belong together.

    They part if a merger would lose modularity, and the cut saves more nats than it costs to name the sides.
    """
    cdef double total = 0.0, half = 0.0, between = 0.0, volume = 0.0, other_volume = 0.0
    cdef Py_ssize_t i, count = 0
    _sum_neighbours(state, members, state.spare)
    for i in range(members.count):
        total += state.ties[i]
        if state.values[members.at[i]] > 0:
            count += 1
            half += state.ties[i]
            volume += state.network.strengths[members.at[i]]
            between += (state.ties[i] - state.spare[i]) / 2
        else:
            other_volume += state.network.strengths[members.at[i]]
    if merger_gain(between, volume, other_volume, price_at(state, state.reals[SPLITTING])) >= 0:
        return 0.0
    cdef double crossing = 2 * between / total
    cdef double by_chance = 2 * half / total * (1 - half / total)
    cdef double naming = members.count * (log(2.0) - _divergence(<double>count / members.count, 0.5))
    if crossing < by_chance and total / 2 * _divergence(crossing, by_chance) - naming > _SPLIT_EVIDENCE:
        return 1.0 if 2 * count < members.count else -1.0
    return 0.0


cdef inline void _sum_neighbours(TrackerView state, Nodes members, double[::1] sums) noexcept nogil:
    """Sum the scratch ``values`` of each member's neighbours. They are 0 outside the community."""
    cdef Py_ssize_t i, h
    cdef double total
    for i in range(members.count):
        total = 0.0
        for h in range(state.network.starts[members.at[i]], state.network.stops[members.at[i]]):
            total += state.network.weights[h] * state.values[state.network.neighbours[h]]
        sums[i] = total


cdef double _divergence(double seen, double expected) noexcept nogil:
    """Return the Kullback-Leibler divergence between two Bernoulli distributions, in nats."""
    seen = min(max(seen, 1e-9), 1 - 1e-9)
    expected = min(max(expected, 1e-9), 1 - 1e-9)
    return seen * log(seen / expected) + (1 - seen) * log((1 - seen) / (1 - expected))
