"""Sending a batch of messages on the live graph, and reading beliefs from it."""

from __future__ import annotations

from numpy import float32, float64, int32, uint32

from .._types import Array
from .adjacency import enqueue, gain
from .jit import helper, inlined, kernel
from .model import EPS, SQUASH, Model
from .nodes import RECEIVING, SENDING, add_evidence, write_belief
from .state import (
    BELIEF,
    BELIEFS,
    CODE,
    DEGREE,
    EXACT,
    PLAIN,
    REACH,
    SCHEDULE,
    TO,
    TOLERANCE,
    TOPS,
    WEIGHT_BITS,
    WORK,
    State,
)  # fmt: skip
from .update import VALUES, WEIGHT, update


@helper
def transmit(state: State, model: Model, count: int, first: int, last: int) -> None:
    """Send layers ``first .. last`` along the first ``count`` links of the batch."""
    for j in range(count):
        link = state.links[uint32(state.batch[j])]
        state.block[WEIGHT, j] = int32(link[WEIGHT_BITS]).view(float32) * gain(state, link[TO], SENDING)
    for layer in range(first, last + 1):
        _collect(state, count, layer if state.counts[SCHEDULE] == PLAIN else layer - 1)
        rule = len(model.rules) if state.counts[SCHEDULE] == PLAIN else min(layer, len(model.rules))
        update(state.block, count, model.rules[rule - 1], model.numbers[EPS])
        _deliver(state, count, layer)
    state.counts[WORK] += count * (last - first + 1) * (state.fields.shape[2] + 8)


@inlined
def _collect(state: State, count: int, source: int) -> None:
    """Put each sender's field at layer ``source``, less its receiver's message, into the block."""
    fields, batch, links, tops = state.fields, state.batch, state.links, state.reals[TOPS:]
    width, layer = fields.shape[2], uint32(max(source, 1))
    heard = 1.0 if source else 0.0  # layer 0 is no message at all
    for j in range(count if width > 1 else 0):  # the leading classes must be near 0 to keep their digits
        u = uint32(links[uint32(batch[j]), TO])
        factor = heard * gain(state, u, RECEIVING)
        top = fields[u, 0, 0] + factor * fields[u, layer, 0]
        for s in range(width):
            top = max(top, fields[u, 0, s] + factor * fields[u, layer, s])
        tops[j] = top
    for s in range(width):
        values = state.block[VALUES + s]
        for j in range(count):
            h = uint32(batch[j])
            u = uint32(links[h, TO])
            factor = heard * gain(state, u, RECEIVING)
            field = fields[u, 0, s] + factor * fields[u, layer, s] - tops[j]
            values[j] = field - factor * state.messages[uint32(h ^ 1), uint32(layer - 1), s]


@inlined
def _deliver(state: State, count: int, layer: int) -> None:
    """Store the block's messages that have moved since they were last passed on, and mark their receivers.

    The last layer has nobody to pass on to, so it takes every change: that way a label is the same
    however it is asked for. Below 1 the tolerance is relative, so faint evidence is not lost.
    """
    block, width = state.block, state.messages.shape[2]
    passes_on = state.counts[SCHEDULE] == EXACT and layer < state.messages.shape[1]
    tolerance = state.reals[TOLERANCE] if passes_on else 0.0
    for j in range(count):
        h = uint32(state.batch[j])
        stored = state.messages[h, uint32(layer - 1)]
        moved = size = float32(0)
        for s in range(width):
            moved, size = (
                max(moved, abs(block[VALUES + s, j] - stored[s])),
                max(size, abs(block[VALUES + s, j])),
            )
        if moved > tolerance * min(size, 1):
            v = uint32(state.links[uint32(h ^ 1), TO])
            sums = state.fields[v, uint32(layer)]
            for s in range(width):
                sums[s] += float64(block[VALUES + s, j]) - float64(stored[s])
                stored[s] = block[VALUES + s, j]
            enqueue(state, v, BELIEFS)
            if passes_on:
                state.reals[REACH] = max(state.reals[REACH], size)
                enqueue(state, v, layer + 1)


@helper
def believe(out: Array, state: State, model: Model, v: int) -> int:
    """Write a node's probabilities as its sums now stand, and return its label."""
    for s in range(len(out)):
        out[s] = 0
    for tap in range(len(model.blend)):
        sums = state.fields[v, min(int(model.blend[tap, 0]), state.messages.shape[1])]
        add_evidence(out, sums, gain(state, v, RECEIVING), model.blend[tap, 1], model.numbers[SQUASH])
    return write_belief(out, model, state.nodes[v, CODE], state.soft, v, state.nodes[v, DEGREE])


@kernel
def believe_many(nodes: Array, labels: Array, probabilities: Array, state: State, model: Model) -> None:
    """Write these nodes' labels, and their probabilities if there are rows for them."""
    for i in range(len(nodes)):
        out = probabilities[i] if len(probabilities) else state.reals[BELIEF:]
        labels[i] = believe(out, state, model, nodes[i])
