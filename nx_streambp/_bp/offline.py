"""Offline belief propagation: parallel rounds over a list of edges.

Both messages of an edge lie side by side and are replaced in place, so a round reads the messages in
order and only the nodes' rows at random. Each thread sums into rows of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from nx_streambp._bp.model import EPS, GAIN, RECEIVER_POWER, SQUASH, WEIGHT_UNIT, Model, message_width
from nx_streambp._bp.nodes import RECEIVING, SENDING, add_evidence, gains_of, write_belief, write_prior
from nx_streambp._bp.side import Beliefs, Side
from nx_streambp._bp.update import BLOCK, SPARE, VALUES, WEIGHT, new_block, update
from nx_streambp._bp.vector_math import larger
from nx_streambp._engine.hints import TILE, gather_tile, prefetch, scatter_tile
from nx_streambp._engine.jit import helper, int64, tiered, uint64
from nx_streambp._graph.edges import Graph
from nx_streambp._system.memory import describe_job, require_memory
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import SLICE, Team, slices, thread_count
from nx_streambp._system.types import Array

_CACHED_NUMBERS = 300_000  # node rows up to this size stay in the processor's cache
_NUMBERS_PER_THREAD = 100_000  # less work than this does not pay for waking a thread


def offline_bytes(graph: Graph, k: int, threads: int = 1) -> int:
    """Return the memory that a run takes, its result included."""
    return message_width(k) * (8 * len(graph.ends) + 8 * (2 + threads) * graph.n) + 8 * k * graph.n


def threads_for(graph: Graph, k: int) -> int:
    """Return how many threads pay for a run. Refuse one that cannot fit in memory."""
    numbers = 2 * len(graph.ends) * message_width(k)
    # A thread's rows must not outweigh the messages, or adding them up would cost more than it saves.
    threads = max(1, min(thread_count(), numbers // _NUMBERS_PER_THREAD, 2 + numbers // (graph.n * k + 1)))
    require_memory(offline_bytes(graph, k, threads), describe_job(graph.n, len(graph.ends), k))
    return threads


def run_offline(graph: Graph, side: Side, model: Model, radius: int) -> Beliefs:
    """Return each node's label and probabilities after ``radius`` rounds."""
    with Team(threads_for(graph, side.k)) as team, progress("propagating", radius) as advance:
        rounds = Rounds(graph, side, model, team)
        evidence = np.zeros((graph.n, side.k))
        for layer in range(1, radius + 1):
            rounds.gather()
            rounds.send(model.rules[min(layer, len(model.rules)) - 1])
            rounds.weigh(layer, evidence)
            advance(1)
        return rounds.conclude(evidence)


class Rounds:
    """The state of an offline run. A round is :meth:`gather`, then :meth:`send`."""

    def __init__(self, graph: Graph, side: Side, model: Model, team: Team) -> None:
        width = message_width(side.k)
        self._graph = graph
        self._side = side
        self._model = model
        self._team = team
        self.messages = np.zeros((-(-graph.ends.size // BLOCK), width, BLOCK), np.float32)
        self._blocks = [new_block(width) for _ in range(team.size)]
        self._priors = np.empty((graph.n, width))
        self.fields = _aligned_zeros(graph.n, width)
        self.sums = _aligned_zeros(team.size, graph.n, width)  # of the latest messages; a part a thread
        self.gains = _node_gains(graph, model)
        self.over_nodes(_write_priors, self._priors, *side, graph.degrees, model)

    def over_nodes(self, function: Callable[..., None], *arguments: object) -> None:
        """Call a kernel on ranges that cover the nodes."""
        for part in slices(self._graph.n, SLICE // (4 * self.fields.shape[1]), self._team.size):
            self._team.run([(function, (start, stop, *arguments)) for start, stop in part])

    def gather(self) -> None:
        """Set each node's field to its log prior plus its sum of messages, and clear the sums."""
        self.over_nodes(_gather, self.fields, self._priors, self.sums, self.gains)

    def send(self, rule: Array) -> None:
        """Replace every message, and sum the new ones."""
        ends = self._graph.ends.reshape(-1)
        eps = self._model.numbers[EPS]
        shared = (ends, self._graph.weights, self.fields, self.gains, self.messages, rule, eps)
        for part in slices(len(self.messages), SLICE // (BLOCK * (rule.size // 4 + 1)), self._team.size):
            self._team.run(
                [(_send, (*span, *shared, self.sums[i], self._blocks[i])) for i, span in enumerate(part)]
            )

    def received(self, nodes: Array) -> Array:
        """Return these nodes' sums of messages, times their gains."""
        sums = self.sums.take(nodes, axis=1).sum(axis=0)
        return self.gains[nodes, RECEIVING, None] * sums if len(self.gains) else sums

    def weigh(self, layer: int, evidence: Array) -> None:
        """Add the sums to the evidence, as far as beliefs read this layer."""
        model = self._model
        for share in model.blend[model.blend[:, 0] == layer, 1]:
            self.over_nodes(_add_layer, evidence, self.sums, self.gains, share, model)

    def conclude(self, evidence: Array) -> Beliefs:
        """Turn the evidence into probabilities, in place, and choose the labels."""
        beliefs = Beliefs(np.empty(self._graph.n, np.int32), evidence)
        self.over_nodes(_write_marginals, *beliefs, *self._side, self._graph.degrees, self._model)
        return beliefs


def _aligned_zeros(*shape: int) -> Array:
    """Return zeros that start on a cache line, so that a node's row lies in as few lines as it can."""
    size = math.prod(shape)
    room = np.zeros(size + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + size].reshape(shape)


def _node_gains(graph: Graph, model: Model) -> Array:
    """Return each node's two gains, or an empty array where all are 1."""
    numbers = model.numbers
    if not numbers[RECEIVER_POWER:WEIGHT_UNIT].any() and numbers[GAIN] == numbers[WEIGHT_UNIT] == 1:
        return np.zeros((0, 2), np.float32)
    top = int(graph.degrees.max(initial=0))
    tabled = top < graph.n  # in a part of a larger graph, a hub's degree can far exceed the nodes
    degrees = np.arange(top + 1, dtype=np.int32) if tabled else graph.degrees
    gains = np.zeros((len(degrees), 2), np.float32)
    _write_gains(gains, degrees, numbers)
    return gains.take(graph.degrees, axis=0) if tabled else gains


@tiered
def _write_gains(gains: Array, degrees: Array, numbers: Array) -> None:
    for i in range(len(gains)):
        gains[i, RECEIVING], gains[i, SENDING] = gains_of(numbers, int64(degrees[i]))


@tiered
def _write_priors(
    start: int, stop: int, priors: Array, codes: Array, soft: Array, degrees: Array, model: Model
) -> None:
    for v in range(start, stop):
        write_prior(priors[v], model, codes[v], soft, v, degrees[v])


@tiered
def _gather(start: int, stop: int, fields: Array, priors: Array, sums: Array, gains: Array) -> None:
    _merge_parts(start, stop, sums)
    width = uint64(fields.shape[1])
    total = sums[0]
    for v in range(uint64(start), uint64(stop)):
        gain = gains[v, RECEIVING] if len(gains) else 1.0
        top = -np.inf
        s = uint64(0)
        while s < width:
            field = priors[v, s] + gain * total[v, s]
            fields[v, s] = field
            total[v, s] = 0.0
            top = larger(top, field)
            s += uint64(1)
        while width > 1 and s:  # the leading classes must be near 0 to keep their digits in 32 bits
            s -= uint64(1)
            fields[v, s] -= top


@helper
def _merge_parts(start: int, stop: int, sums: Array) -> None:
    """Move the other threads' sums into the first's."""
    for thread in range(1, len(sums)):
        total = sums[0, start:stop].flat
        part = sums[thread, start:stop].flat
        for i in range((stop - start) * sums.shape[2]):
            total[i] += part[i]
            part[i] = 0.0


@tiered
def _send(
    start: int,
    stop: int,
    ends: Array,
    weights: Array,
    fields: Array,
    gains: Array,
    messages: Array,
    rule: Array,
    eps: float,
    sums: Array,
    block: Array,
) -> None:
    """Update a range of blocks: take cavity fields, turn them into messages, and add those to ``sums``.

    Column ``j`` of a block is sent by ``ends[j]`` and received by ``ends[j ^ 1]``.
    """
    power = block[WEIGHT]
    factors = block[SPARE]
    values = block[VALUES:]
    width = fields.shape[1]
    lines = messages[0, 0, ::16]  # a way to name any cache line of the messages
    is_large = fields.size > _CACHED_NUMBERS
    for i in range(start, stop):
        nodes = ends[i * BLOCK : (i + 1) * BLOCK]
        received = messages[i]
        coming = ends[(i + 1) * BLOCK : (i + 2) * BLOCK if is_large else 0]
        count = len(nodes)
        tiled = width - width % TILE if count == BLOCK else 0  # the classes that go four at a time
        for j in range(count):
            power[j] = weights[uint64((i * BLOCK + j) >> 1)] if len(weights) else 1.0
            factors[j] = 1.0
        for j in range(count if len(gains) else 0):
            power[j] = power[j] * gains[nodes[j], SENDING]
            factors[j] = gains[nodes[j], RECEIVING]
        for j in range(0, BLOCK if tiled else 0, TILE):
            for s in range(0, tiled, TILE):
                gather_tile(values, fields, nodes, factors, received, s, j)
            for column in range(uint64(j), uint64(j + TILE * is_large)):
                prefetch(sums, nodes[column])
        for s in range(uint64(tiled), uint64(width)):
            row, back = values[s], received[s]
            for j in range(count):
                row[j] = fields[nodes[j], s] - (np.float64(factors[j]) * back[j] if len(gains) else back[j])
        for j in range(count if is_large and not tiled else 0):  # these loads overlap with the update
            prefetch(sums, nodes[j])
        for j in range(0 if tiled else len(coming)):
            prefetch(fields, coming[j])
        update(block, count, rule, eps)
        for j in range(0, BLOCK if tiled else 0, TILE):
            for s in range(0, tiled, TILE):
                scatter_tile(received, sums, nodes, values, s, j)
                prefetch(lines, ((i + 1) * width * BLOCK + j * width + s * TILE) >> 4)
            for column in range(uint64(j), uint64(min(j + TILE, len(coming)))):
                prefetch(fields, coming[column])
        for s in range(uint64(tiled), uint64(width)):
            row, back = values[s], received[s]
            for j in range(count):
                back[j] = row[uint64(j ^ 1)]
                sums[nodes[j], s] += back[j]


@tiered
def _add_layer(
    start: int, stop: int, evidence: Array, sums: Array, gains: Array, coefficient: float, model: Model
) -> None:
    _merge_parts(start, stop, sums)
    for v in range(start, stop):
        gain = gains[v, RECEIVING] if len(gains) else 1.0
        add_evidence(evidence[v], sums[0, v], gain, coefficient, model.numbers[SQUASH])


@tiered
def _write_marginals(
    start: int,
    stop: int,
    labels: Array,
    evidence: Array,
    codes: Array,
    soft: Array,
    degrees: Array,
    model: Model,
) -> None:
    for v in range(start, stop):
        labels[v] = write_belief(evidence[v], model, codes[v], soft, v, degrees[v])
