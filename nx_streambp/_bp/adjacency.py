"""Changing the live graph, and noting what each change makes stale."""

from __future__ import annotations

from typing import Any

from numpy import float32, int32

from nx_streambp._bp import log as events
from nx_streambp._bp.model import BY_DEGREE, CONSTANT, POISSON, Model
from nx_streambp._bp.nodes import RECEIVING, SENDING, gains_of, rounded_degree, write_prior
from nx_streambp._bp.state import (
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
    UNIT_WEIGHT_BITS,
    VISITED,
    WEIGHT_BITS,
    State,
)
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import helper, inlined, int64, tiered, uint32
from nx_streambp._system.types import Array


@inlined
def enqueue(state: State, v: int, queue: int) -> None:
    """Put a node in a queue, unless it is there."""
    node = state.nodes[uint32(v)]
    if not node[MARKS + queue] & QUEUED:
        node[MARKS + queue] |= QUEUED
        state.queues[queue, state.counts[QUEUES + 2 * queue]] = v
        state.counts[QUEUES + 2 * queue] += 1
        if queue == state.messages.shape[1]:
            state.counts[OWED] += node[DEGREE]


@inlined
def gain(state: State, v: int, which: int) -> Any:
    """Return a node's ``RECEIVING`` or ``SENDING`` gain."""
    return int32(state.nodes[uint32(v), GAINS + which]).view(float32)


@inlined
def _write_prior_and_gains(state: State, model: Model, v: int) -> None:
    """Work out a node's prior and gains from its code and degree, and queue its belief."""
    node = state.nodes[uint32(v)]
    write_prior(state.fields[uint32(v), 0], model, node[CODE], state.soft, v, node[DEGREE])
    receiving, sending = gains_of(model.numbers, node[DEGREE])
    node[GAINS + RECEIVING] = float32(receiving).view(int32)
    node[GAINS + SENDING] = float32(sending).view(int32)
    enqueue(state, v, BELIEFS)


@helper
def renew(state: State, model: Model, v: int) -> None:
    """Work out a node's prior and gains again, and mark all that it has sent as stale."""
    node = state.nodes[v]
    sending = gain(state, v, SENDING)
    _write_prior_and_gains(state, model, v)
    if state.counts[SCHEDULE] == EXACT and node[DEGREE]:
        for layer in range(1, state.messages.shape[1] + 1):
            if sending != gain(state, v, SENDING):
                node[MARKS + layer] &= QUEUED
            enqueue(state, v, layer)


@inlined
def _change_degree(state: State, model: Model, v: int, step: int) -> None:
    """Add ``step`` to a node's degree, and renew the node if the model depends on the change."""
    before = state.nodes[v, DEGREE]
    state.nodes[v, DEGREE] = before + step
    by_degree = model.numbers[BY_DEGREE]
    if by_degree != CONSTANT and (
        by_degree == POISSON or rounded_degree(before) != rounded_degree(before + step)
    ):
        renew(state, model, v)


@inlined
def _note_fresh(state: State, edge: int) -> None:
    """List an edge as owed every layer. If too many are, ask for a sweep of all edges instead."""
    counts = state.counts
    if counts[SCHEDULE] == EXACT and not counts[BACKLOG]:
        if counts[FRESH] < min(len(state.fresh), counts[EDGE_SLOTS] // 4 + 64):
            state.fresh[counts[FRESH]] = edge
            counts[FRESH] += 1
        else:
            counts[BACKLOG] = SWEEP


@inlined
def _add_edge(state: State, model: Model, u: int, v: int, weight_bits: int) -> None:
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
        links[h, TO] = v
        links[h, NEXT] = NONE
        links[h, PREVIOUS] = last
        links[h, WEIGHT_BITS] = weight_bits
        if last == NONE:
            nodes[u, FIRST] = h
        else:
            links[last, NEXT] = h
        nodes[u, LAST] = h
        _change_degree(state, model, u, 1)
        u, v = v, u
    _note_fresh(state, edge)


@inlined
def _remove_edge(state: State, model: Model, edge: int) -> None:
    """Remove an edge, and its messages from both sums."""
    nodes = state.nodes
    links = state.links
    layers = state.messages.shape[1]
    for h in range(2 * edge, 2 * edge + 2):
        v = int64(links[h ^ 1, TO])
        before = links[h, PREVIOUS]
        after = links[h, NEXT]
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
    links[2 * edge, TO] = NONE
    links[2 * edge, NEXT] = state.counts[FREE_EDGE]
    state.counts[FREE_EDGE] = edge
    state.counts[EDGES] -= 1


@tiered
def find_edge(nodes: Array, links: Array, u: int, v: int) -> int:
    """Return the edge between two nodes, or ``NONE``. It looks through the shorter of their lists."""
    if nodes[u, DEGREE] > nodes[v, DEGREE]:
        u, v = v, u
    h = nodes[u, FIRST]
    while h != NONE and links[h, TO] != v:
        h = links[h, NEXT]
    return h >> 1


@inlined
def apply_arrival(log: Array, state: State, model: Model) -> int:
    """Apply the log's next event, an arrival or the probabilities for one. Return the new node, if any."""
    at = log[0]
    kind = log[at]
    v = int64(log[at + 1])
    if kind == events.SET_SOFT:
        for s in range(state.soft.shape[1]):
            state.soft[v, s] = int32(log[at + 2 + s]).view(float32)
        log[0] = at + 2 + state.soft.shape[1]
        return NONE
    node = state.nodes[v]
    count = log[at + 3]
    weighted = kind == events.ARRIVE_WEIGHTED
    node[FIRST] = node[LAST] = node[REPORTED] = node[VISITED] = NONE
    node[DEGREE] = 0
    node[CODE] = log[at + 2]
    state.counts[NODES] += 1
    state.counts[NODE_SLOTS] = max(state.counts[NODE_SLOTS], v + 1)
    _write_prior_and_gains(state, model, v)
    for i in range(at + events.HEAD, at + events.HEAD + count):
        prefetch(state.links, state.nodes[log[i], LAST])
    for i in range(at + events.HEAD, at + events.HEAD + count):
        last = state.nodes[log[i], LAST]
        if last == NONE or state.links[last, TO] != v:  # else the neighbour was listed twice
            _add_edge(state, model, v, int64(log[i]), log[i + count] if weighted else UNIT_WEIGHT_BITS)
    log[0] = at + events.HEAD + count * (1 + weighted)
    return v


@helper
def apply_change(log: Array, state: State, model: Model) -> int:
    """Apply the log's next event, which is not an arrival. Return about how many links it visited."""
    at = log[0]
    kind = log[at]
    v = int64(log[at + 1])
    links = state.links
    node = state.nodes[v]
    visited = 1 + node[DEGREE]
    if kind == events.SET_CODE:
        node[CODE] = log[at + 2]
        renew(state, model, v)
        log[0] = at + 3
    elif kind == events.ADD_EDGE:
        edge = find_edge(state.nodes, links, v, log[at + 2])
        if edge == NONE:
            _add_edge(state, model, v, int64(log[at + 2]), int64(log[at + 3]))
        else:
            links[2 * edge, WEIGHT_BITS] = links[2 * edge + 1, WEIGHT_BITS] = log[at + 3]
            _note_fresh(state, edge)
        log[0] = at + 4
    else:
        whole = kind == events.REMOVE_NODE
        edge = node[FIRST] >> 1 if whole else find_edge(state.nodes, links, v, log[at + 2])
        while edge != NONE:
            _remove_edge(state, model, edge)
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
    """Work out priors and gains for a new model. Nothing is marked stale, so all must be sent again."""
    for v in range(start, stop):
        if state.nodes[v, CODE] != ABSENT:
            _write_prior_and_gains(state, model, v)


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
        head = at
        first = edge
        at += events.HEAD
        while edge < len(ends) and ends[edge, 0] == v:
            entries[at] = ends[edge, 1]
            at += 1
            edge += 1
        for i in range(first, edge if len(weight_bits) else first):
            entries[at] = weight_bits[i]
            at += 1
        entries[head] = events.ARRIVE_WEIGHTED if len(weight_bits) else events.ARRIVE
        entries[head + 1] = v
        entries[head + 2] = codes[v]
        entries[head + 3] = edge - first
