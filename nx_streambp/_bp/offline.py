"""Offline belief propagation: parallel rounds over a list of edges.

Both messages of an edge lie side by side and are replaced in place, so a round reads the messages in
order and only the nodes' rows at random. Each thread sums into rows of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from nx_streambp._bp import kernels
from nx_streambp._bp.kernels import BLOCK, EPS, GAIN, RECEIVER_POWER, RECEIVING, SQUASH, WEIGHT_UNIT
from nx_streambp._bp.model import Model, message_width, new_block
from nx_streambp._bp.side import Beliefs, Side
from nx_streambp._graph.edges import Graph
from nx_streambp._system.memory import describe_job, require_memory
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import SLICE, Team, slices, thread_count
from nx_streambp._system.types import Array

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
        self.over_nodes(kernels.write_priors, self._priors, *side, graph.degrees, model)

    def over_nodes(self, function: Callable[..., None], *arguments: object) -> None:
        """Call a kernel on ranges that cover the nodes."""
        for part in slices(self._graph.n, SLICE // (4 * self.fields.shape[1]), self._team.size):
            self._team.run([(function, (start, stop, *arguments)) for start, stop in part])

    def gather(self) -> None:
        """Set each node's field to its log prior plus its sum of messages, and clear the sums."""
        self.over_nodes(kernels.gather_fields, self.fields, self._priors, self.sums, self.gains)

    def send(self, rule: Array) -> None:
        """Replace every message, and sum the new ones."""
        ends = self._graph.ends.reshape(-1)
        eps = self._model.numbers[EPS]
        shared = (ends, self._graph.weights, self.fields, self.gains, self.messages, rule, eps)
        for part in slices(len(self.messages), SLICE // (BLOCK * (rule.size // 4 + 1)), self._team.size):
            self._team.run(
                [
                    (kernels.send_blocks, (*span, *shared, self.sums[i], self._blocks[i]))
                    for i, span in enumerate(part)
                ]
            )

    def received(self, nodes: Array) -> Array:
        """Return these nodes' sums of messages, times their gains."""
        sums = self.sums.take(nodes, axis=1).sum(axis=0)
        return self.gains[nodes, RECEIVING, None] * sums if len(self.gains) else sums

    def weigh(self, layer: int, evidence: Array) -> None:
        """Add the sums to the evidence, as far as beliefs read this layer."""
        model = self._model
        for share in model.blend[model.blend[:, 0] == layer, 1]:
            self.over_nodes(kernels.add_layer, evidence, self.sums, self.gains, share, model.numbers[SQUASH])

    def conclude(self, evidence: Array) -> Beliefs:
        """Turn the evidence into probabilities, in place, and choose the labels."""
        beliefs = Beliefs(np.empty(self._graph.n, np.int32), evidence)
        self.over_nodes(kernels.write_beliefs, *beliefs, *self._side, self._graph.degrees, self._model)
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
    kernels.write_gains(gains, degrees, model)
    return gains.take(graph.degrees, axis=0) if tabled else gains
