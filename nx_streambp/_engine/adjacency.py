"""Changing the live graph, and noting what each change makes stale."""

from __future__ import annotations

from typing import Any

from numpy import float32, int32

from nx_streambp._engine import log as events
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import helper, inlined, int64, tiered, uint32
from nx_streambp._engine.model import BY_DEGREE, CONSTANT, TILTED, Model
from nx_streambp._engine.nodes import RECEIVING, SENDING, gains_of, rounded_degree, write_prior
from nx_streambp._engine.state import (
    ABSENT,
    BACKLOG,
    BELIEFS,
    CODE,
    DEGREE,
    EDGE_SLOTS,
    EDGES,
    EXACT,
    FIRST,
    FREE_EDGE,
    FRESH,
    GAINS,
    LAST,
    MARKS,
    NEXT,
    NODE_SLOTS,
    NODES,
    NONE,
    OWED,
    PREVIOUS,
    QUEUED,
    QUEUES,
    REPORTED,
    SCHEDULE,
    SWEEP,
    TO,
    VISITED,
    WEIGHT_BITS,
    State,
)  # fmt: skip
from nx_streambp._system.types import Array

_ONE_BITS = int(float32(1).view(int32))


@inlined
def enqueue(state: State, v: int, queue: int) -> None:
    node = state.nodes[uint32(v)]
    if not node[MARKS + queue] & QUEUED:
        node[MARKS + queue] |= QUEUED
        state.queues[queue, state.counts[QUEUES + 2 * queue]] = v
        state.counts[QUEUES + 2 * queue] += 1
        if queue == state.messages.shape[1]:
            state.counts[OWED] += node[DEGREE]


@inlined
def gain(state: State, v: int, which: int) -> Any:
    return int32(state.nodes[uint32(v), GAINS + which]).view(float32)


@inlined
def _set_up(state: State, model: Model, v: int) -> None:
    """Work out a node's prior and gains."""
    node = state.nodes[uint32(v)]
    write_prior(state.fields[uint32(v), 0], model, node[CODE], state.soft, v, node[DEGREE])
    receiving, sending = gains_of(model.numbers, node[DEGREE])
    node[GAINS + RECEIVING] = float32(receiving).view(int32)
    node[GAINS + SENDING] = float32(sending).view(int32)
    enqueue(state, v, BELIEFS)


@helper
def renew(state: State, model: Model, v: int) -> None:
    """Set a node up again, after which all that it has sent is stale."""
    node, sending = state.nodes[v], gain(state, v, SENDING)
    _set_up(state, model, v)
    if state.counts[SCHEDULE] == EXACT and node[DEGREE]:
        for layer in range(1, state.messages.shape[1] + 1):
            if sending != gain(state, v, SENDING):
                node[MARKS + layer] &= QUEUED
            enqueue(state, v, layer)


@inlined
def _change_degree(state: State, model: Model, v: int, step: int) -> None:
    before = state.nodes[v, DEGREE]
    state.nodes[v, DEGREE] = before + step
    by_degree = model.numbers[BY_DEGREE]
    if by_degree != CONSTANT and (
        by_degree == TILTED or rounded_degree(before) != rounded_degree(before + step)
    ):
        renew(state, model, v)


@inlined
def _note_fresh(state: State, edge: int) -> None:
    counts = state.counts
    if counts[SCHEDULE] == EXACT and not counts[BACKLOG]:
        if counts[FRESH] < min(len(state.fresh), counts[EDGE_SLOTS] // 4 + 64):
            state.fresh[counts[FRESH]] = edge
            counts[FRESH] += 1
        else:
            counts[BACKLOG] = SWEEP


@inlined
def _link(state: State, model: Model, u: int, v: int, weight_bits: int) -> None:
    """Add an edge at the end of both nodes' lists."""
    counts, nodes, links = state.counts, state.nodes, state.links
    edge = counts[FREE_EDGE]
    if edge == NONE:
        edge = counts[EDGE_SLOTS]
        counts[EDGE_SLOTS] += 1
    else:
        counts[FREE_EDGE] = links[2 * edge, NEXT]
    counts[EDGES] += 1
    for h in range(2 * edge, 2 * edge + 2):
        last = nodes[u, LAST]
        links[h, TO], links[h, NEXT], links[h, PREVIOUS], links[h, WEIGHT_BITS] = v, NONE, last, weight_bits
        if last == NONE:
            nodes[u, FIRST] = h
        else:
            links[last, NEXT] = h
        nodes[u, LAST] = h
        _change_degree(state, model, u, 1)
        u, v = v, u
    _note_fresh(state, edge)


@inlined
def _unlink(state: State, model: Model, edge: int) -> None:
    """Remove an edge, and its messages from both sums."""
    nodes, links, layers = state.nodes, state.links, state.messages.shape[1]
    for h in range(2 * edge, 2 * edge + 2):
        v, before, after = int64(links[h ^ 1, TO]), links[h, PREVIOUS], links[h, NEXT]
        if before == NONE:
            nodes[v, FIRST] = after
        else:
            links[before, NEXT] = after
        if after == NONE:
            nodes[v, LAST] = before
        else:
            links[after, PREVIOUS] = before
        for layer in range(1, layers + 1):
            for s in range(state.messages.shape[2]):
                if state.messages[h, layer - 1, s] != 0:
                    state.fields[v, layer, s] -= state.messages[h, layer - 1, s]
                    state.messages[h, layer - 1, s] = 0
                    enqueue(state, v, layer + 1 if layer < layers else BELIEFS)
        enqueue(state, v, BELIEFS)
        _change_degree(state, model, v, -1)
    links[2 * edge, TO], links[2 * edge, NEXT] = NONE, state.counts[FREE_EDGE]
    state.counts[FREE_EDGE] = edge
    state.counts[EDGES] -= 1


@tiered
def find_edge(nodes: Array, links: Array, u: int, v: int) -> int:
    """The edge between two nodes, or ``NONE``. It looks through the shorter of their lists."""
    if nodes[u, DEGREE] > nodes[v, DEGREE]:
        u, v = v, u
    h = nodes[u, FIRST]
    while h != NONE and links[h, TO] != v:
        h = links[h, NEXT]
    return h >> 1


@inlined
def arrive(log: Array, state: State, model: Model) -> int:
    """Apply the log's next event, an arrival or the probabilities for one. Return the new node, if any."""
    at = log[0]
    kind, v = log[at], int64(log[at + 1])
    if kind == events.SET_SOFT:
        for s in range(state.soft.shape[1]):
            state.soft[v, s] = int32(log[at + 2 + s]).view(float32)
        log[0] = at + 2 + state.soft.shape[1]
        return NONE
    node, count, weighted = state.nodes[v], log[at + 3], kind == events.ARRIVE_WEIGHTED
    node[FIRST] = node[LAST] = node[REPORTED] = node[VISITED] = NONE
    node[DEGREE], node[CODE] = 0, log[at + 2]
    state.counts[NODES] += 1
    state.counts[NODE_SLOTS] = max(state.counts[NODE_SLOTS], v + 1)
    _set_up(state, model, v)
    for i in range(at + events.HEAD, at + events.HEAD + count):
        prefetch(state.links, state.nodes[log[i], LAST])
    for i in range(at + events.HEAD, at + events.HEAD + count):
        last = state.nodes[log[i], LAST]
        if last == NONE or state.links[last, TO] != v:  # else the neighbour was listed twice
            _link(state, model, v, int64(log[i]), log[i + count] if weighted else _ONE_BITS)
    log[0] = at + events.HEAD + count * (1 + weighted)
    return v


@helper
def alter(log: Array, state: State, model: Model) -> int:
    """Apply the log's next event, which is not an arrival. Return about how many links it visited."""
    at = log[0]
    kind, v, links = log[at], int64(log[at + 1]), state.links
    node = state.nodes[v]
    visited = 1 + node[DEGREE]
    if kind == events.SET_CODE:
        node[CODE] = log[at + 2]
        renew(state, model, v)
        log[0] = at + 3
    elif kind == events.ADD_EDGE:
        edge = find_edge(state.nodes, links, v, log[at + 2])
        if edge == NONE:
            _link(state, model, v, int64(log[at + 2]), int64(log[at + 3]))
        else:
            links[2 * edge, WEIGHT_BITS] = links[2 * edge + 1, WEIGHT_BITS] = log[at + 3]
            _note_fresh(state, edge)
        log[0] = at + 4
    else:
        whole = kind == events.REMOVE_NODE
        edge = node[FIRST] >> 1 if whole else find_edge(state.nodes, links, v, log[at + 2])
        while edge != NONE:
            _unlink(state, model, edge)
            edge = node[FIRST] >> 1 if whole else NONE
        if whole:
            node[CODE] = ABSENT
            for column in range(MARKS, len(node)):
                node[column] &= QUEUED
            state.counts[NODES] -= 1
        log[0] = at + 3 - whole
    return visited


@tiered
def renew_nodes(start: int, stop: int, state: State, model: Model) -> None:
    """No node is marked stale, so the exact schedule must then send everything."""
    for v in range(start, stop):
        if state.nodes[v, CODE] != ABSENT:
            _set_up(state, model, v)


@tiered
def acknowledge(nodes: Array, queues: Array, counts: Array, changed: Array, labels: Array) -> None:
    """Note the labels that were reported, and empty the queue of beliefs."""
    for i in range(len(changed)):
        nodes[changed[i], REPORTED] = labels[i]
    for i in range(counts[QUEUES + 2 * BELIEFS]):
        nodes[queues[BELIEFS, i], MARKS + BELIEFS] = 0
    counts[QUEUES + 2 * BELIEFS] = 0


@tiered
def write_arrivals(
    entries: Array, start: int, stop: int, ends: Array, weight_bits: Array, codes: Array
) -> None:
    """Write the log's entries for the nodes ``start .. stop - 1``, from their sorted edges."""
    at = edge = 0
    for v in range(start, stop):
        head, first = at, edge
        at += events.HEAD
        while edge < len(ends) and ends[edge, 0] == v:
            entries[at], at, edge = ends[edge, 1], at + 1, edge + 1
        for i in range(first, edge if len(weight_bits) else first):
            entries[at], at = weight_bits[i], at + 1
        entries[head] = events.ARRIVE_WEIGHTED if len(weight_bits) else events.ARRIVE
        entries[head + 1], entries[head + 2], entries[head + 3] = v, codes[v], edge - first
