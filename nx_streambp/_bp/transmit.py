"""Sending a batch of messages on the live graph, and reading beliefs from it."""

from __future__ import annotations

from numpy import float32, float64, int32

from nx_streambp._bp.adjacency import enqueue, gain
from nx_streambp._bp.model import BY_DEGREE, CONSTANT, EPS, SQUASH, Model
from nx_streambp._bp.nodes import RECEIVING, SENDING, add_evidence, write_belief
from nx_streambp._bp.state import (
    BELIEF,
    BELIEFS,
    CODE,
    DEGREE,
    EXACT,
    PLAIN,
    QUEUES,
    REACH,
    SCHEDULE,
    TO,
    TOLERANCE,
    WEIGHT_BITS,
    WORK,
    State,
)
from nx_streambp._bp.update import BLOCK, VALUES, WEIGHT, update
from nx_streambp._bp.vector_math import larger, smaller
from nx_streambp._engine.jit import inlined, int64, tiered, uint32, uint64
from nx_streambp._system.types import Array


@inlined
def transmit(state: State, model: Model, count: int, first: int, last: int) -> None:
    """Send layers ``first .. last`` along the first ``count`` links of the batch.

    None of these messages may depend on another. Layers with the same rule share a block.
    """
    plain = state.counts[SCHEDULE] == PLAIN
    rules = len(model.rules)
    while first <= last:
        stop = first
        size = 0
        while stop <= last and size + count <= BLOCK and (stop == first or first >= rules):
            _gather_cavity_fields(state, model, count, size, stop if plain else stop - 1)
            stop += 1
            size += count
        update(
            state.block,
            int64(size),
            model.rules[(rules if plain else min(first, rules)) - 1],
            model.numbers[EPS],
        )
        for layer in range(first, stop):
            _store_messages(state, count, (layer - first) * count, layer)
        state.counts[WORK] += size * (state.fields.shape[2] + 8)
        first = stop


@inlined
def _gather_cavity_fields(state: State, model: Model, count: int, offset: int, source: int) -> None:
    """Put each sender's field at layer ``source``, less its receiver's message, into the block."""
    fields = state.fields
    block = state.block
    width = uint64(state.fields.shape[2])
    layer = uint32(max(source, 1))  # layer 0 is no message at all
    has_messages = min(source, 1)
    if width == 1 and model.numbers[BY_DEGREE] == CONSTANT:  # all nodes have the same gains
        u = state.links[uint32(state.batch[0]), TO]
        factor = float64(has_messages * gain(state, u, RECEIVING))
        sending = gain(state, u, SENDING)
        weights = block[WEIGHT, offset:]
        values = block[VALUES, offset:]
        priors = fields[:, 0, 0]
        sums = fields[:, layer, 0]
        received = state.messages[:, layer - 1, 0]
        for j in range(uint64(count)):
            h = uint32(state.batch[j])
            u = uint32(state.links[h, TO])
            bits = int32(state.links[h, WEIGHT_BITS])
            weights[j] = bits.view(float32) * sending
            values[j] = priors[u] + factor * sums[u] - factor * received[uint32(h ^ 1)]
        return
    for j in range(uint64(count)):
        h = uint32(state.batch[j])
        column = uint32(j + uint64(offset))
        u = uint32(state.links[h, TO])
        factor = float64(has_messages * gain(state, u, RECEIVING))
        back = state.messages[uint32(h ^ 1), uint32(layer - 1)]
        block[WEIGHT, column] = int32(state.links[h, WEIGHT_BITS]).view(float32) * gain(state, u, SENDING)
        top = fields[u, 0, 0] + factor * fields[u, layer, 0]
        if width == 1:
            block[VALUES, column] = top - factor * back[0]
            continue
        for s in range(width):  # the leading classes must be near 0 to keep their digits in 32 bits
            field = fields[u, 0, s] + factor * fields[u, layer, s]
            top = field if field > top else top
        s = uint64(0)
        while s < width:
            block[uint32(VALUES + s), column] = (
                fields[u, 0, s] + factor * fields[u, layer, s] - top - factor * back[s]
            )
            s += uint64(1)


@inlined
def _store_messages(state: State, count: int, offset: int, layer: int) -> None:
    """Store the block's messages, add them to their receivers' sums, and mark those.

    In the exact schedule a message must have moved since it was last passed on: by more than the
    tolerance, which is relative below 1 so that faint evidence is not lost. The last layer has nobody to
    pass on to and takes every change, so a label is the same however it is asked for.
    """
    block = state.block
    width = uint64(state.messages.shape[2])
    passes_on = state.counts[SCHEDULE] == EXACT and layer < state.messages.shape[1]
    if (
        width == 1 and not passes_on and state.counts[QUEUES + 2 * BELIEFS] == len(state.nodes)
    ):  # all are marked
        values = block[VALUES, offset:]
        totals = state.fields[:, layer, 0]
        received = state.messages[:, layer - 1, 0]
        for j in range(uint64(count)):
            h = uint32(state.batch[j])
            totals[uint32(state.links[uint32(h ^ 1), TO])] += float64(values[j]) - float64(received[h])
            received[h] = values[j]
        return
    for j in range(uint64(count)):
        h = uint32(state.batch[j])
        column = uint32(j + uint64(offset))
        v = uint32(state.links[uint32(h ^ 1), TO])
        stored = state.messages[h, uint32(layer - 1)]
        if passes_on:
            moved = size = float32(0)
            for s in range(width):
                value = block[uint32(VALUES + s), column]
                moved = larger(moved, abs(value - stored[s]))
                size = larger(size, abs(value))
            if moved <= state.reals[TOLERANCE] * smaller(size, float32(1)):
                continue
            state.reals[REACH] = larger(state.reals[REACH], float64(size))
            enqueue(state, v, layer + 1)
        sums = state.fields[v, uint32(layer)]
        s = uint64(0)
        while s < width:
            value = block[uint32(VALUES + s), column]
            sums[s] += float64(value) - float64(stored[s])
            stored[s] = value
            s += uint64(1)
        enqueue(state, v, BELIEFS)


@inlined
def write_marginal(out: Array, state: State, model: Model, v: int) -> int:
    """Write a node's probabilities from its present sums of messages, and return its label."""
    for s in range(len(out)):
        out[s] = 0
    for tap in range(len(model.blend)):
        sums = state.fields[v, min(int(model.blend[tap, 0]), state.messages.shape[1])]
        add_evidence(out, sums, gain(state, v, RECEIVING), model.blend[tap, 1], model.numbers[SQUASH])
    return write_belief(out, model, state.nodes[v, CODE], state.soft, v, state.nodes[v, DEGREE])


@tiered
def write_marginals(nodes: Array, labels: Array, probabilities: Array, state: State, model: Model) -> None:
    """Write these nodes' labels, and their probabilities if there are rows for them."""
    for i in range(len(nodes)):
        out = probabilities[i] if len(probabilities) else state.reals[BELIEF:]
        labels[i] = write_marginal(out, state, model, int64(nodes[i]))
