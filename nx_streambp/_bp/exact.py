"""The exact schedule: the layers are a cache of offline BP, brought up to date when somebody asks.

Events only queue work. Each layer then sends along the fresh edges and from its stale nodes, which
makes the receivers stale in the next layer. The last layer reaches the most nodes, so for a question
about one node it is only sent to that node.
"""

from __future__ import annotations

import math

from nx_streambp._bp import log as events
from nx_streambp._bp.adjacency import apply_arrival, apply_change, gain
from nx_streambp._bp.model import EPS, Model
from nx_streambp._bp.nodes import RECEIVING
from nx_streambp._bp.state import (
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
)
from nx_streambp._bp.transmit import transmit, write_marginal
from nx_streambp._bp.update import BLOCK
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import helper, inlined, tiered, uint32
from nx_streambp._system.threads import SLICE
from nx_streambp._system.types import Array

EVENTS_ONLY, EVERY_NODE = -1, -2  # in place of a node
_HUB = 24  # the degree from which it pays to look whether a node's messages can have changed


@tiered
def serve(log: Array, state: State, model: Model, radius: int, node: int) -> int:
    """Apply the log, bring the messages that ``node`` needs up to date, and return its label."""
    counts = state.counts
    stop = counts[WORK] + SLICE
    while log[0] < len(log):
        if counts[WORK] > stop:
            return AGAIN
        at = log[0]
        if log[at] <= events.ARRIVE_WEIGHTED or log[at] == events.SET_SOFT:
            apply_arrival(log, state, model)
        else:
            counts[WORK] += apply_change(log, state, model)
        counts[WORK] += 4 * (log[0] - at)
    if node == EVENTS_ONLY:
        return 0
    if counts[BACKLOG]:
        return BEHIND
    for layer in range(1, radius + 1):
        # Fetching for single nodes goes on only while it has cost less than sending the whole layer would.
        fetch = layer == radius and node >= 0 and counts[OWED] > state.nodes[node, DEGREE]
        if not _send_layer(state, model, layer, node if fetch else NONE, stop):
            return AGAIN
        if layer == radius:
            counts[OWED] = counts[OWED] - state.nodes[node, DEGREE] if fetch else 0
    counts[FRESH] = 0
    for layer in range(1, radius + 1):
        counts[QUEUES + 2 * layer + 1] = 0
    return write_marginal(state.reals[BELIEF:], state, model, node) if node >= 0 else 0


@inlined
def _send_layer(state: State, model: Model, layer: int, only_to: int, stop: int) -> bool:
    """Send one layer: along fresh edges, then from stale nodes or ``only_to`` one. False if out of time."""
    counts, nodes, links, batch = state.counts, state.nodes, state.links, state.batch
    length = QUEUES + 2 * layer
    fresh_sent = QUEUES + 2 * layer + 1
    outward = NONE  # places in nodes' lists
    inward = NONE if only_to == NONE else nodes[only_to, FIRST]
    count = BLOCK
    while count == BLOCK:
        count = 0
        while count < BLOCK:
            single = NONE
            if outward != NONE:
                batch[count] = outward ^ 1
                count += 1
                outward = links[uint32(outward), NEXT]
            elif counts[WORK] > stop and (counts[fresh_sent] < 2 * counts[FRESH] or inward == NONE):
                break
            elif counts[fresh_sent] < 2 * counts[FRESH]:
                h = 2 * state.fresh[counts[fresh_sent] >> 1]
                single = h + (counts[fresh_sent] & 1) if links[h, TO] != NONE else NONE
                counts[fresh_sent] += 1
            elif inward != NONE:
                single = inward if nodes[uint32(links[inward, TO]), MARKS + layer] & QUEUED else NONE
                inward = links[inward, NEXT]
            elif only_to == NONE and counts[length]:
                counts[length] -= 1
                v = state.queues[layer, counts[length]]
                saturated = _saturated_class(state, model, v, layer) if nodes[v, DEGREE] >= _HUB else 0
                outward = NONE if saturated and saturated == nodes[v, MARKS + layer] >> 1 else nodes[v, FIRST]
                nodes[v, MARKS + layer] = saturated << 1
            else:
                break
            if single != NONE:
                v = links[single, TO]
                mark = nodes[v, MARKS + layer]
                if mark > QUEUED and mark >> 1 != _saturated_class(state, model, v, layer):
                    nodes[v, MARKS + layer] = mark & QUEUED  # this message will be unlike its others
                batch[count] = single
                count += 1
        if count:
            transmit(state, model, count, layer, layer)
    return counts[fresh_sent] == 2 * counts[FRESH] and (only_to != NONE or not counts[length])


@helper
def _saturated_class(state: State, model: Model, v: int, layer: int) -> int:
    """Return 1 + the class that leads at ``v`` by so much that all its messages are clipped alike, or 0.

    While that class stays the same, a hub need not send to its many neighbours again.
    """
    factor = gain(state, v, RECEIVING) if layer > 1 else 0.0
    width = state.fields.shape[2]
    k = model.terms.shape[1]
    best = 0
    top = -math.inf
    second = -math.inf
    for s in range(k):
        field = state.fields[v, 0, s] + factor * state.fields[v, layer - 1, s] if s < width else 0.0
        if field > top:
            best = s
            second = top
            top = field
        else:
            second = max(second, field)
    clipped_from = math.log(k / model.numbers[EPS]) + 1 + 2 * factor * state.reals[REACH]
    return best + 1 if top - second > clipped_from else 0


@tiered
def sweep(start: int, stop: int, state: State, model: Model, layer: int) -> None:
    """Send one layer both ways along a range of edges."""
    h = 2 * start
    while h < 2 * stop:
        count = 0
        while count < BLOCK and h < 2 * stop:
            state.batch[count] = h
            prefetch(state.nodes, state.links[h, TO])
            prefetch(state.fields, state.links[h, TO])
            count += state.links[h & ~1, TO] != NONE
            h += 1
        if count:
            transmit(state, model, count, layer, layer)


@tiered
def clear_backlog(nodes: Array, counts: Array) -> None:
    """Mark nothing as stale, after a sweep of every layer. It is one kernel, so Ctrl-C cannot split it."""
    for v in range(counts[NODE_SLOTS]):
        for column in range(MARKS + 1, nodes.shape[1]):
            nodes[v, column] = 0
    for entry in range(QUEUES + 2, len(counts)):
        counts[entry] = 0
    counts[FRESH] = counts[OWED] = counts[BACKLOG] = 0
