"""The exact schedule: the layers are a cache of offline BP, brought up to date when somebody asks.

Events only queue work. Each layer then sends along the fresh edges and from its stale nodes, which
makes the receivers stale in the next layer. The last layer reaches the most nodes, so for a question
about one node it is only sent to that node.
"""

from __future__ import annotations

import math

from numpy import uint32

from .._types import Array
from . import log as events
from .adjacency import alter, arrive, gain
from .jit import helper, inlined, kernel
from .model import EPS, Model
from .nodes import RECEIVING
from .state import (
    AGAIN,
    BACKLOG,
    BEHIND,
    BELIEF,
    DEGREE,
    FIRST,
    FRESH,
    MARKS,
    NEXT,
    NODE_SLOTS,
    NONE,
    OWED,
    QUEUED,
    QUEUES,
    REACH,
    TO,
    WORK,
    State,
)  # fmt: skip
from .threads import SLICE
from .transmit import believe, transmit
from .update import BLOCK

EVENTS_ONLY, EVERY_NODE = -1, -2  # in place of a node
_HUB = 24  # the degree from which it pays to look whether a node's messages can have changed


@kernel
def serve(log: Array, state: State, model: Model, radius: int, node: int) -> int:
    """Apply the log, bring the messages that ``node`` needs up to date, and return its label."""
    counts = state.counts
    stop = counts[WORK] + SLICE
    while log[0] < len(log):
        if counts[WORK] > stop:
            return AGAIN
        at = log[0]
        if log[at] <= events.ARRIVE_WEIGHTED or log[at] == events.SET_SOFT:
            arrive(log, state, model)
        else:
            counts[WORK] += alter(log, state, model)
        counts[WORK] += 4 * (log[0] - at)
    if node == EVENTS_ONLY:
        return 0
    if counts[BACKLOG]:
        return BEHIND
    # Fetching for single nodes goes on only while it has cost less than sending the whole layer would.
    fetch = node >= 0 and counts[OWED] > state.nodes[node, DEGREE]
    for layer in range(1, radius + 1):
        if not _refresh(state, model, layer, node if fetch and layer == radius else NONE, stop):
            return AGAIN
    counts[OWED] = counts[OWED] - state.nodes[node, DEGREE] if fetch else 0
    counts[FRESH] = 0
    for layer in range(1, radius + 1):
        counts[QUEUES + 2 * layer + 1] = 0
    return believe(state.reals[BELIEF:], state, model, node) if node >= 0 else 0


@inlined
def _refresh(state: State, model: Model, layer: int, only_to: int, stop: int) -> bool:
    """Send one layer: along fresh edges, then from stale nodes or ``only_to`` one. False if out of time."""
    counts, nodes, links = state.counts, state.nodes, state.links
    length, fresh_sent, count = QUEUES + 2 * layer, QUEUES + 2 * layer + 1, 0
    while counts[fresh_sent] < counts[FRESH] and counts[WORK] <= stop:
        edge = state.fresh[counts[fresh_sent]]
        counts[fresh_sent] += 1
        if links[2 * edge, TO] != NONE:
            for h in range(2 * edge, 2 * edge + 2):
                sender = links[h, TO]
                mark = nodes[sender, MARKS + layer]
                if mark > QUEUED and mark >> 1 != _certainty(state, model, sender, layer):
                    nodes[sender, MARKS + layer] = mark & QUEUED
                count = _push(state, model, count, h, layer)
    while only_to == NONE and counts[length] and counts[WORK] <= stop:
        counts[length] -= 1
        v = state.queues[layer, counts[length]]
        certainty = _certainty(state, model, v, layer) if nodes[v, DEGREE] >= _HUB else 0
        h = NONE if certainty and certainty == nodes[v, MARKS + layer] >> 1 else nodes[v, FIRST]
        nodes[v, MARKS + layer] = certainty << 1
        while h != NONE:
            count = _push(state, model, count, h ^ 1, layer)
            h = links[uint32(h), NEXT]
    finished = counts[WORK] <= stop
    h = nodes[only_to, FIRST] if finished and only_to != NONE else NONE
    while h != NONE:
        sender = links[uint32(h), TO]
        if nodes[sender, MARKS + layer] & QUEUED:
            if nodes[sender, MARKS + layer] >> 1 != _certainty(state, model, sender, layer):
                nodes[sender, MARKS + layer] = QUEUED
            count = _push(state, model, count, h, layer)
        h = links[uint32(h), NEXT]
    if count:
        transmit(state, model, count, layer, layer)
    return finished


@inlined
def _push(state: State, model: Model, count: int, h: int, layer: int) -> int:
    state.batch[count] = h
    if count + 1 < BLOCK:
        return count + 1
    transmit(state, model, BLOCK, layer, layer)
    return 0


@helper
def _certainty(state: State, model: Model, v: int, layer: int) -> int:
    """1 + the class that leads at ``v`` by so much that every message from it is clipped alike; or 0.

    While that class stays the same, a hub has nothing new to tell its many neighbours.
    """
    if state.nodes[v, DEGREE] < _HUB:
        return 0
    factor = gain(state, v, RECEIVING) if layer > 1 else 0.0
    width, k = state.fields.shape[2], model.terms.shape[1]
    best, top, second = 0, -math.inf, -math.inf
    for s in range(k):
        field = state.fields[v, 0, s] + factor * state.fields[v, layer - 1, s] if s < width else 0.0
        if field > top:
            best, top, second = s, field, top
        else:
            second = max(second, field)
    clipped_from = math.log(k / model.numbers[EPS]) + 1 + 2 * factor * state.reals[REACH]
    return best + 1 if top - second > clipped_from else 0


@kernel
def sweep(start: int, stop: int, state: State, model: Model, layer: int) -> None:
    """Send one layer both ways along a range of edges."""
    count = 0
    for h in range(2 * start, 2 * stop):
        if state.links[h & ~1, TO] != NONE:
            count = _push(state, model, count, h, layer)
    transmit(state, model, count, layer, layer)


@kernel
def clear_backlog(nodes: Array, counts: Array) -> None:
    """After a sweep of every layer nothing is stale. One kernel, so that Ctrl-C cannot split it."""
    for v in range(counts[NODE_SLOTS]):
        for column in range(MARKS + 1, nodes.shape[1]):
            nodes[v, column] = 0
    for entry in range(QUEUES + 2, len(counts)):
        counts[entry] = 0
    counts[FRESH] = counts[OWED] = counts[BACKLOG] = 0
