"""Nodes joining and leaving communities, and the log of what becomes of those."""

from __future__ import annotations

from nx_streambp._bp.short_messages import KEPT, VOLUME, add_mass
from nx_streambp._engine.jit import helper, inlined, int64, kernel, uint32, uint64
from nx_streambp._graph.network import NONE
from nx_streambp._leiden.quality import merger_gain
from nx_streambp._system.types import Array
from nx_streambp._tracker.state import (
    BEHIND,
    DIRTY,
    ENDED,
    FIRST,
    FREE_GROUPS,
    GROUP_SLOTS,
    HEIR,
    IS_DIRTY,
    LABEL,
    LOGGED,
    MERGED,
    NEXT,
    NEXT_ID,
    NODES,
    NOT_QUEUED,
    NOW,
    PEAK,
    PREVIOUS,
    QUEUE_FIRST,
    QUEUE_LAST,
    SIZE,
    STEPS,
    UNIT,
    VOTES,
    Groups,
    Scratch,
    State,
)

_NEWS_SHARE = 1 / 12  # of a node's strength, which must change before its update: that bounds a hub's cost


@inlined
def log_event(state: State, kind: int, one: int, other: int) -> None:
    """Log an event between two ids."""
    row = state.counts[LOGGED]
    state.groups.log[row, 0] = kind
    state.groups.log[row, 1] = one
    state.groups.log[row, 2] = other
    state.groups.log[row, 3] = state.counts[STEPS]
    state.groups.log_times[row] = state.reals[NOW]
    state.counts[LOGGED] += 1


@inlined
def new_id(counts: Array) -> int:
    counts[NEXT_ID] += 1
    return counts[NEXT_ID] - 1


@kernel
def new_community(groups: Groups, counts: Array) -> int:
    """Return the slot of an empty community with a new id."""
    if counts[FREE_GROUPS]:
        counts[FREE_GROUPS] -= 1
        s = int64(groups.free[counts[FREE_GROUPS]])
    else:
        s = counts[GROUP_SLOTS]
        counts[GROUP_SLOTS] += 1
    groups.table[s, FIRST] = groups.table[s, HEIR] = NONE
    groups.table[s, SIZE] = groups.table[s, PEAK] = groups.table[s, VOTES] = 0
    groups.ids[s] = new_id(counts)
    groups.changed[s] = 0.0
    return s


@inlined
def enqueue(nodes: Array, counts: Array, v: int) -> None:
    """Have a node updated after those that are waiting."""
    if nodes[v, BEHIND] == NOT_QUEUED:
        if counts[QUEUE_FIRST] == NONE:
            counts[QUEUE_FIRST] = v
        else:
            nodes[counts[QUEUE_LAST], BEHIND] = v
        nodes[v, BEHIND] = NONE
        counts[QUEUE_LAST] = v


@inlined
def notify(state: State, v: int, news: float, least: float) -> None:
    """Add to a node's pending change. Queue it once that reaches ``least`` and a share of its strength."""
    state.pending[v] += news
    if state.pending[v] >= max(least, _NEWS_SHARE * state.lists.network.strengths[v] * state.reals[UNIT]):
        enqueue(state.nodes, state.counts, v)


@inlined
def mark_dirty(state: State, v: int) -> None:
    """Mark a node whose id may have changed, for the next call of ``changes``."""
    if not state.nodes[v, IS_DIRTY]:
        state.nodes[v, IS_DIRTY] = 1
        state.dirty[state.counts[DIRTY]] = v
        state.counts[DIRTY] += 1


@helper
def _relabel(groups: Groups, nodes: Array, counts: Array, v: int, s: int) -> None:
    """Move a node to another community's list, or with NONE, to none. One that is left empty is freed."""
    table = groups.table
    old = nodes[v, LABEL]
    if old != NONE:
        before = nodes[v, PREVIOUS]
        after = nodes[v, NEXT]
        if before == NONE:
            table[old, FIRST] = after
        else:
            nodes[before, NEXT] = after
        if after != NONE:
            nodes[after, PREVIOUS] = before
        table[old, SIZE] -= 1
        if not table[old, SIZE]:
            groups.ids[old] = NONE
            groups.free[counts[FREE_GROUPS]] = old
            counts[FREE_GROUPS] += 1
    nodes[v, LABEL] = s
    if s != NONE:
        nodes[v, PREVIOUS] = NONE
        nodes[v, NEXT] = table[s, FIRST]
        if table[s, FIRST] != NONE:
            nodes[table[s, FIRST], PREVIOUS] = v
        table[s, FIRST] = v
        table[s, SIZE] += 1
        table[s, PEAK] = max(table[s, PEAK], table[s, SIZE])


@helper
def leave(state: State, v: int, s: int) -> None:
    """Move a node from its community to ``s``, or with NONE, out of the graph.

    The last node to leave logs a merger if most of the community went to ``s``, and else its end. Where
    most went is found by the majority vote of Boyer and Moore.
    """
    table = state.groups.table
    ids = state.groups.ids
    old = int64(state.nodes[v, LABEL])
    if not table[old, VOTES]:
        table[old, HEIR] = s
    table[old, VOTES] += 1 if table[old, HEIR] == s else -1
    if table[old, SIZE] == 1:
        merged = s != NONE and table[old, HEIR] == s and 2 * table[old, VOTES] > table[old, PEAK]
        if merged and table[s, SIZE]:
            log_event(state, MERGED, ids[s], ids[old])
        else:
            log_event(state, ENDED, ids[old], ids[old])
    _relabel(state.groups, state.nodes, state.counts, v, s)
    mark_dirty(state, v)


@inlined
def make_certain(state: State, v: int, s: int) -> None:
    """Set a node's marginal to certainty of community ``s``, or with NONE, to no community."""
    marginals = state.marginals
    strength = state.lists.network.strengths[v]
    add_mass(state.model.masses, marginals, v, -strength, -1.0)
    for j in range(KEPT):
        marginals.communities[v, j] = NONE
        marginals.probabilities[v, j + 1] = 0.0
    marginals.communities[v, 0] = marginals.sure[v] = s
    marginals.probabilities[v, 0] = 1.0
    add_mass(state.model.masses, marginals, v, strength, 1.0)


@helper
def place(state: State, v: int, s: int) -> None:
    """Put a node in a community, sure of it for now, and queue it for an update."""
    state.model.totals[0, 1] += state.nodes[v, LABEL] == NONE
    state.counts[NODES] += state.nodes[v, LABEL] == NONE
    if state.nodes[v, LABEL] != s:
        _relabel(state.groups, state.nodes, state.counts, v, s)
        mark_dirty(state, v)
    make_certain(state, v, s)
    enqueue(state.nodes, state.counts, v)


@kernel
def place_all(state: State, nodes: Array, labels: Array) -> None:
    for i in range(len(nodes)):
        place(state, int64(nodes[i]), int64(labels[i]))


@helper
def best_partner(state: State, scratch: Scratch, s: int, members: Array, resolution: float) -> int:
    """Return the community whose merger with these members of ``s`` gains most modularity, or NONE."""
    network = state.lists.network
    ties = scratch.ties
    volume = 0.0
    for v in members:
        volume += network.strengths[v]
        for h in range(uint64(network.starts[v]), uint64(network.stops[v])):
            ties[uint32(state.nodes[uint32(network.neighbours[h]), LABEL])] += network.weights[h]
    price = resolution / max(state.model.totals[0, VOLUME], 1e-9)
    best = NONE
    most = 0.0
    for v in members:
        for h in range(uint64(network.starts[v]), uint64(network.stops[v])):
            other = uint32(state.nodes[uint32(network.neighbours[h]), LABEL])
            gain = merger_gain(ties[other], volume, max(state.model.masses[other, VOLUME], 0.0), price)
            ties[other] = 0.0
            if gain > most and other != s:
                best = int64(other)
                most = gain
    return best


@kernel
def acknowledge(nodes: Array, reported: Array, counts: Array, dirty: Array, ids: Array) -> None:
    """Record these ids as reported, and clear the dirty nodes. As a kernel, Ctrl-C cannot split it."""
    for i in range(len(dirty)):
        nodes[dirty[i], IS_DIRTY] = 0
        reported[dirty[i]] = ids[i]
    counts[DIRTY] = 0


@kernel
def list_members(table: Array, nodes: Array, s: int, out: Array) -> int:
    """Write the nodes of community ``s`` to the start of ``out``, and return their number."""
    v = table[s, FIRST]
    for i in range(table[s, SIZE]):
        out[i] = v
        v = nodes[v, NEXT]
    return int64(table[s, SIZE])
