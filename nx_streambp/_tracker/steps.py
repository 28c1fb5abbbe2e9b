"""Applying rows of events, one step at a time: an edge changes, and the nodes around it think again.

A step does the same work whenever it is taken, so no answer depends on batches or on when questions come.
"""

from __future__ import annotations

import math

from numpy import float32, float64

from nx_streambp._discover.beliefs import CHANGE, KEPT, VOLUME, Room, Views, adopt, update, weigh
from nx_streambp._discover.tally import NONE
from nx_streambp._engine.jit import helper, inlined, int64, kernel
from nx_streambp._system.types import Array
from nx_streambp._tracker.groups import convince, enqueue, found, leave, note, place
from nx_streambp._tracker.lists import capacity_for, counted, find, link, sift, unlink
from nx_streambp._tracker.review import MOST_PIECES, is_due, review
from nx_streambp._tracker.state import (
    AT_U,
    BEHIND,
    BORN,
    CHANGES,
    CURSOR,
    DROPPED,
    HELD,
    LABEL,
    LAST_CHANGE,
    LAST_STEP,
    LOG_ROWS,
    LOGGED,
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
DONE, PAUSED, CRAMPED = range(3)  # what the kernel answers

_UPDATES = 8  # after one step. The rest of the queue waits for the next
_NEWS, _SHARE = 0.15, 1 / 12  # a node thinks again after this much news, and this share of its strength
_WORK = 1 << 15  # steps in a slice


@kernel
def serve(rows: Array, reals: Array, state: State, room: Room, scratch: Scratch, new: Views) -> int:
    """Go on from the cursor. A row is a kind and two nodes, and in ``reals`` a weight and a time."""
    counts, lists, network, nodes = state.counts, state.lists, state.lists.network, state.nodes
    stop = min(counts[LAST_STEP], counts[STEPS] + _WORK)
    while counts[STEPS] < stop and counts[CHANGES] < counts[LAST_CHANGE]:
        row = counts[CURSOR]
        if row == len(rows):
            return DONE
        if counts[LOGGED] > LOG_ROWS - 2 * (MOST_PIECES + _UPDATES + 8):
            break
        kind, u, v = (
            rows[row, 0],
            int64(min(rows[row, 1], rows[row, 2])),
            int64(max(rows[row, 1], rows[row, 2])),
        )
        weight, time, edge = reals[row, WEIGHT], reals[row, TIME], NONE
        state.reals[NOW] = max(state.reals[NOW], time)
        if counts[RECORDS] and state.reals[NOW] - lists.facts[lists.heap[0], TIME] >= state.reals[WINDOW]:
            edge = int64(lists.heap[0])
        elif kind == REMOVE_NODE and network.stops[u] > network.starts[u]:
            edge, nodes[u, PINNED] = int64(lists.edge_of[network.stops[u] - 1]), 0
        elif kind == REMOVE_NODE:
            edge, nodes[u, PINNED] = find(lists.edges, lists.buckets, u, u), 0
            counts[CURSOR] += 1
        elif kind == REMOVE:
            edge, counts[CURSOR] = find(lists.edges, lists.buckets, u, v), row + 1
        elif kind == WAIT or (kind == ADD and state.reals[NOW] - time >= state.reals[WINDOW]):
            counts[DROPPED], counts[CURSOR] = counts[DROPPED] + (kind == ADD), row + 1
            continue
        else:
            wanted = capacity_for(nodes[u, HELD]) + capacity_for(nodes[v, HELD])
            counts[WIDEST] = max(counts[WIDEST], max(nodes[u, HELD], nodes[v, HELD]) + 1)
            if counts[POOL_END] + wanted > len(lists.edge_of) or counts[WIDEST] > len(room.heard):
                return CRAMPED
            for side in range(1 + (weight == 0 and u != v)):  # no edge, but a loop at each end
                first, second = (u, v) if weight else (v, v) if side else (u, u)
                _add(state, kind, first, second, weight, time)
            counts[CURSOR] += 1
            if kind == LOAD:
                continue
        if edge != NONE:
            u, v = int64(lists.edges[edge, U]), int64(lists.edges[edge, V])
            _reweigh(state, edge, 0.0, True)
            unlink(state, edge)
        counts[STEPS] += 1
        for end in (u, v):
            _see_to_bare(state, end)
        for _ in range(_UPDATES):
            if counts[QUEUE_FIRST] == NONE:
                break
            think(state, room, new, False)
        for end in (u, v):
            if nodes[end, LABEL] != NONE and is_due(state, nodes[end, LABEL]):
                review(state, scratch, int64(nodes[end, LABEL]))
    return PAUSED


@inlined
def _add(state: State, kind: int, u: int, v: int, weight: float, time: float) -> None:
    """A newcomer joins its neighbour's community, and two found one."""
    lists, nodes = state.lists, state.nodes
    for end in (u, v):
        if nodes[end, LABEL] == NONE:
            s = int64(nodes[u + v - end, LABEL])
            if s == NONE:
                s = found(state.groups, state.counts)
                note(state.groups, state.counts, state.reals[NOW], BORN, s, s)
            place(state, end, s)
    if kind == PIN:
        nodes[u, PINNED] = 1
        return
    edge = find(lists.edges, lists.buckets, u, v)
    if edge == NONE:
        edge = link(state, u, v, time)
    lists.facts[edge, TIME], before = max(lists.facts[edge, TIME], time), lists.facts[edge, WEIGHT]
    if state.reals[WINDOW] < math.inf:
        sift(lists, edge, state.counts[RECORDS])
    if state.reals[SUMMING] or weight > before:
        _reweigh(state, edge, weight + before * state.reals[SUMMING], kind == ADD)


@helper
def _reweigh(state: State, edge: int, weight: float, is_news: bool) -> None:
    """Set an edge's weight, with all that follows from it."""
    lists, network, views = state.lists, state.lists.network, state.views
    u, v = int64(lists.edges[edge, U]), int64(lists.edges[edge, V])
    lists.facts[edge, WEIGHT], count = weight, float32(counted(state.reals, weight) if weight else 0.0)
    state.counts[CHANGES] += is_news and u != v
    for side in range(2 * (u != v)):
        h = network.starts[u] + lists.edges[edge, AT_U + side]
        step, network.weights[h] = float64(count) - float64(network.weights[h]), count
        weigh(state.model.masses, views, u, step, 0.0)
        network.strengths[u] = max(network.strengths[u] + step, 1e-9)
        state.model.totals[0, VOLUME] += step
        if is_news:
            state.groups.stirred[state.nodes[u, LABEL]] += abs(step)
            if step < 0 or views.sure[u] == NONE or views.sure[u] != views.sure[v]:
                _tell(state, u, abs(step) * state.reals[UNIT], 0.0)
        u, v = v, u


@inlined
def _tell(state: State, v: int, news: float, least: float) -> None:
    state.pending[v] += news
    if state.pending[v] >= max(least, _SHARE * state.lists.network.strengths[v] * state.reals[UNIT]):
        enqueue(state.nodes, state.counts, v)


@inlined
def _see_to_bare(state: State, v: int) -> None:
    """A node without neighbours is a community by itself, or leaves if nothing holds it."""
    nodes, network, s = state.nodes, state.lists.network, int64(state.nodes[v, LABEL])
    if s == NONE or network.stops[v] > network.starts[v]:
        return
    if not (nodes[v, HELD] or nodes[v, PINNED]):
        leave(state, v, NONE)
        convince(state.views, state.model.masses, network.strengths[v], v, NONE)
        state.counts[NODES], state.model.totals[0, 1] = state.counts[NODES] - 1, state.counts[NODES] - 1
    elif state.groups.table[s, SIZE] > 1:
        alone = found(state.groups, state.counts)
        note(state.groups, state.counts, state.reals[NOW], SPLIT, s, alone)
        place(state, v, alone)
    else:
        convince(state.views, state.model.masses, network.strengths[v], v, s)


@helper
def think(state: State, room: Room, new: Views, is_held: bool) -> None:
    """Update the first node of the queue. Unless its label is held, it moves and tells its neighbours."""
    nodes, network, views, v = state.nodes, state.lists.network, state.views, state.counts[QUEUE_FIRST]
    state.counts[QUEUE_FIRST], nodes[v, BEHIND], state.pending[v] = nodes[v, BEHIND], NOT_QUEUED, 0.0
    if network.stops[v] == network.starts[v]:
        return
    update(room, network, views, state.model, v, new, 0)
    adopt(network, views, state.model.masses, v, new, 0)
    old, best = int64(nodes[v, LABEL]), NONE
    for j in range(KEPT):
        if best == NONE and new.names[0, j] != NONE and state.groups.ids[new.names[0, j]] != NONE:
            best = int64(new.names[0, j])
    if is_held:
        return
    if best != old and best != NONE:
        state.groups.stirred[old] += network.strengths[v]
        state.groups.stirred[best] += network.strengths[v]
        leave(state, v, best)
    change = room.report[CHANGE] * state.reals[UNIT]
    for h in range(network.starts[v], network.stops[v] if room.report[CHANGE] > _NEWS / 3 else int64(0)):
        u = int64(network.neighbours[h])
        if views.sure[u] != best or best == old:
            _tell(state, u, change * network.weights[h], _NEWS)


@kernel
def think_all(state: State, room: Room, new: Views, most: int) -> None:
    for _ in range(most):
        if state.counts[QUEUE_FIRST] != NONE:
            think(state, room, new, True)


@kernel
def recount(state: State, edges: Array) -> None:
    """After a change of the weights' unit."""
    for edge in edges:
        _reweigh(state, int64(edge), state.lists.facts[edge, WEIGHT], False)
