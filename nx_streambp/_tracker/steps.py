"""Applying rows of events, one step at a time: an edge changes, and the nodes around it update their beliefs.

A step does the same work whenever it is taken, so no answer depends on batches or on when questions come.
"""

from __future__ import annotations

import math

from numpy import float32, float64

from nx_streambp._bp.short_messages import (
    CHANGE,
    KEPT,
    VOLUME,
    Marginals,
    Workspace,
    add_mass,
    adopt,
    probability_of,
    update_node,
)
from nx_streambp._engine.jit import helper, inlined, int64, kernel
from nx_streambp._graph.network import NONE
from nx_streambp._system.types import Array
from nx_streambp._tracker.former import most_expire, reclaim
from nx_streambp._tracker.groups import (
    leave,
    list_members,
    log_event,
    make_certain,
    new_community,
    notify,
    place,
)
from nx_streambp._tracker.lists import capacity_for, counted, find, has_expired, link, sift, unlink
from nx_streambp._tracker.pieces import reconnect
from nx_streambp._tracker.review import is_due, review
from nx_streambp._tracker.state import (
    AT_U,
    BEHIND,
    BORN,
    CHANGES,
    CURSOR,
    DROPPED,
    GROUP_SLOTS,
    HELD,
    IS_TORN,
    LABEL,
    LAST_CHANGE,
    LAST_STEP,
    LOG_ROWS,
    LOGGED,
    MERGING,
    NODES,
    NOT_QUEUED,
    NOW,
    PINNED,
    POOL_END,
    QUEUE_FIRST,
    RECORDS,
    SIZE,
    SPLIT,
    STEPS,
    SUMMING,
    TIME,
    UNIT,
    WEIGHT,
    WIDEST,
    WINDOW,
    Scratch,
    State,
    U,
    V,
)

ADD, REMOVE, PIN, REMOVE_NODE, WAIT, LOAD = range(6)  # kinds of row. LOAD adds an edge and sets nothing off

# The statuses that ``serve`` returns
DONE, PAUSED = 0, 1
NEEDS_ROOM = 2  # a list needs room to grow
EXPIRING = 3  # most edges are about to expire
TORN = 4  # they have, and the communities are yet to be reconnected
REPLACED = 5  # the snapshot that replaced them is complete

_UPDATES = 8  # after one step. The rest of the queue waits for the next
_NEWS = 0.15  # the change in its neighbours' beliefs after which a node is updated
_MOVE_ODDS = 4.0  # odds against its community at which a node leaves it. At 1, those in doubt would flicker
_WORK = 1 << 15  # steps in a slice


@kernel
def serve(rows: Array, reals: Array, state: State, space: Workspace, scratch: Scratch, new: Marginals) -> int:
    """Apply rows from the cursor on. A row is a kind and two nodes, and in ``reals`` a weight and a time."""
    counts = state.counts
    lists = state.lists
    stop = min(counts[LAST_STEP], counts[STEPS] + _WORK)
    while counts[STEPS] < stop and counts[CHANGES] < counts[LAST_CHANGE] and counts[LOGGED] < LOG_ROWS:
        row = counts[CURSOR]
        if row == len(rows):
            return DONE
        kind = rows[row, 0]
        u = int64(min(rows[row, 1], rows[row, 2]))
        v = int64(max(rows[row, 1], rows[row, 2]))
        time = reals[row, TIME]
        is_too_old = state.reals[NOW] - time >= state.reals[WINDOW]
        is_late = kind == ADD and time < state.reals[NOW] and not is_too_old
        if len(state.former) and (time > state.reals[NOW] or is_late):
            return REPLACED
        if time > state.reals[NOW]:
            state.reals[NOW] = time
            if most_expire(state):
                return EXPIRING
        leaving = NONE
        if counts[RECORDS] and has_expired(state, int64(lists.heap[0])):
            leaving = int64(lists.heap[0])
        elif counts[IS_TORN]:
            return TORN
        elif kind == REMOVE_NODE and lists.network.stops[u] > lists.network.starts[u]:
            state.nodes[u, PINNED] = 0
            leaving = int64(lists.edge_of[lists.network.stops[u] - 1])
        elif kind in (REMOVE, REMOVE_NODE):
            state.nodes[u, PINNED] &= kind == REMOVE
            leaving = find(lists.edges, lists.buckets, u, v)
            counts[CURSOR] += 1
        elif kind == WAIT or (kind == ADD and is_too_old):
            counts[DROPPED] += kind == ADD
            counts[CURSOR] += 1
            continue
        elif _needs_room(state, space, u, v):
            return NEEDS_ROOM
        else:
            weight = reals[row, WEIGHT]
            for side in range(1 + (weight == 0 and u != v)):  # no edge, but a loop at each end
                first, second = (u, v) if weight else (v, v) if side else (u, u)
                _add(state, kind, first, second, weight, time)
            counts[CURSOR] += 1
            if kind == LOAD:
                continue
        counts[STEPS] += 1
        if leaving != NONE:
            u = int64(lists.edges[leaving, U])
            v = int64(lists.edges[leaving, V])
            _reweigh(state, leaving, 0.0, True)
            unlink(state, leaving)
        for end in (u, v):
            _handle_isolated(state, end)
        if counts[IS_TORN]:
            continue
        s = int64(state.nodes[u, LABEL])
        if leaving != NONE and u != v and s == state.nodes[v, LABEL] != NONE:
            reconnect(state, scratch, s, lists.edges[leaving][:AT_U], state.reals[MERGING])
        _propagate(state, space, scratch, new)
        for end in (u, v):
            if state.nodes[end, LABEL] != NONE and is_due(state, state.nodes[end, LABEL]):
                review(state, scratch, int64(state.nodes[end, LABEL]))
    return PAUSED


@inlined
def _needs_room(state: State, space: Workspace, u: int, v: int) -> bool:
    """Return whether the pool or the working space is too small for an edge between ``u`` and ``v``."""
    counts = state.counts
    wanted = capacity_for(state.nodes[u, HELD]) + capacity_for(state.nodes[v, HELD])
    counts[WIDEST] = max(counts[WIDEST], max(state.nodes[u, HELD], state.nodes[v, HELD]) + 1)
    return counts[POOL_END] + wanted > len(state.lists.edge_of) or counts[WIDEST] > len(space.incoming)


@inlined
def _add(state: State, kind: int, u: int, v: int, weight: float, time: float) -> None:
    """Add or repeat an edge. A new node joins its neighbour's community, and two new nodes start one."""
    lists = state.lists
    for end in (u, v):
        if state.nodes[end, LABEL] == NONE:
            s = int64(state.nodes[u + v - end, LABEL])
            if s == NONE:
                s = new_community(state.groups, state.counts)
                log_event(state, BORN, state.groups.ids[s], state.groups.ids[s])
            place(state, end, s)
    if kind == PIN:
        state.nodes[u, PINNED] = 1
        return
    edge = find(lists.edges, lists.buckets, u, v)
    if edge == NONE:
        edge = link(state, u, v, time)
    lists.facts[edge, TIME] = max(lists.facts[edge, TIME], time)
    if state.reals[WINDOW] < math.inf:
        sift(lists, edge, state.counts[RECORDS])
    before = lists.facts[edge, WEIGHT]
    if state.reals[SUMMING] or weight > before:
        _reweigh(state, edge, weight + before * state.reals[SUMMING], kind == ADD)


@helper
def _reweigh(state: State, edge: int, weight: float, is_news: bool) -> None:
    """Set an edge's weight, and with it its ends' strengths and their communities' volumes."""
    lists = state.lists
    network = lists.network
    sure = state.marginals.sure
    u = int64(lists.edges[edge, U])
    v = int64(lists.edges[edge, V])
    lists.facts[edge, WEIGHT] = weight
    count = float32(counted(state.reals, weight) if weight else 0.0)
    state.counts[CHANGES] += is_news and u != v
    for side in range(2 * (u != v)):
        h = network.starts[u] + lists.edges[edge, AT_U + side]
        step = float64(count) - float64(network.weights[h])
        network.weights[h] = count
        add_mass(state.model.masses, state.marginals, u, step, 0.0)
        network.strengths[u] = max(network.strengths[u] + step, 1e-9)
        state.model.totals[0, VOLUME] += step
        if is_news:
            state.groups.changed[state.nodes[u, LABEL]] += abs(step)
            if step < 0 or sure[u] == NONE or sure[u] != sure[v]:
                notify(state, u, abs(step) * state.reals[UNIT], 0.0)
        u, v = v, u


@inlined
def _handle_isolated(state: State, v: int) -> None:
    """Remove a node without neighbours. If it is pinned or has a loop, make it a community by itself."""
    s = int64(state.nodes[v, LABEL])
    if s == NONE or state.lists.network.stops[v] > state.lists.network.starts[v]:
        return
    if not (state.nodes[v, HELD] or state.nodes[v, PINNED]):
        leave(state, v, NONE)
        make_certain(state, v, NONE)
        state.counts[NODES] -= 1
        state.model.totals[0, 1] = state.counts[NODES]
    elif state.groups.table[s, SIZE] > 1:
        alone = new_community(state.groups, state.counts)
        log_event(state, SPLIT, state.groups.ids[s], state.groups.ids[alone])
        place(state, v, alone)
    else:
        make_certain(state, v, s)


@inlined
def _propagate(state: State, space: Workspace, scratch: Scratch, new: Marginals) -> None:
    """Update the first few nodes of the queue. Each may move, and notifies its neighbours of its change."""
    network = state.lists.network
    for _ in range(_UPDATES):
        if state.counts[QUEUE_FIRST] == NONE:
            return
        v = _update_next(state, space, new)
        if v == NONE:
            continue
        neighbours = network.neighbours[network.starts[v] : network.stops[v]]
        old = int64(state.nodes[v, LABEL])
        best = _likeliest_in_reach(state, v, neighbours)
        if best != old:
            state.groups.changed[old] += network.strengths[v]
            state.groups.changed[best] += network.strengths[v]
            leave(state, v, best)
            reconnect(state, scratch, old, neighbours, state.reals[MERGING])
        if space.report[CHANGE] > _NEWS / 3:
            change = space.report[CHANGE] * state.reals[UNIT]
            for h in range(network.starts[v], network.stops[v]):
                u = int64(network.neighbours[h])
                if state.marginals.sure[u] != best or best == old:
                    notify(state, u, change * network.weights[h], _NEWS)


@helper
def _update_next(state: State, space: Workspace, new: Marginals) -> int:
    """Take the first node off the queue and update its beliefs. Return it, or NONE if it has no neighbour."""
    network = state.lists.network
    v = state.counts[QUEUE_FIRST]
    state.counts[QUEUE_FIRST] = state.nodes[v, BEHIND]
    state.nodes[v, BEHIND] = NOT_QUEUED
    state.pending[v] = 0.0
    if network.stops[v] == network.starts[v]:
        return NONE
    update_node(space, network, state.marginals, state.model, v, new, 0)
    adopt(network, state.marginals, state.model.masses, v, new, 0)
    return v


@inlined
def _likeliest_in_reach(state: State, v: int, neighbours: Array) -> int:
    """Return the likeliest of its neighbours' communities, if that is far likelier than the node's own."""
    own = int64(state.nodes[v, LABEL])
    least = _MOVE_ODDS * probability_of(state.marginals, v, own)
    for j in range(KEPT):
        s = int64(state.marginals.communities[v, j])
        if s == NONE or state.marginals.probabilities[v, j] <= least:
            break
        for u in neighbours:
            if state.nodes[u, LABEL] == s:
                return s
    return own


@kernel
def update_beliefs(state: State, space: Workspace, new: Marginals, most: int) -> None:
    """Update up to ``most`` nodes of the queue, and leave their labels."""
    for _ in range(most):
        if state.counts[QUEUE_FIRST] != NONE:
            _update_next(state, space, new)


@kernel
def reconnect_all(state: State, scratch: Scratch, first: int, resolution: float) -> int:
    """Reconnect the communities from slot ``first`` on, until the log is full. Return the next slot."""
    s = first
    while s < state.counts[GROUP_SLOTS] and state.counts[LOGGED] < LOG_ROWS:
        if state.groups.ids[s] != NONE:
            members = scratch.order[: list_members(state.groups.table, state.nodes, s, scratch.order)]
            reconnect(state, scratch, s, members, resolution)
            reclaim(state, scratch, s)
        s += 1
    return s


@kernel
def recount(state: State, edges: Array) -> None:
    """Weigh these edges again, after a change of the weights' unit."""
    for edge in edges:
        _reweigh(state, int64(edge), state.lists.facts[edge, WEIGHT], False)
