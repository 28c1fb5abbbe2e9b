"""The offline rounds over a grid: blocks send their messages, and groups gather their sums.

Both are the engine's own :class:`Rounds`, a block's without labels and a group's without edges. Sums of
messages are exact, so adding them up block by block gives the bits that one machine gives.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from nx_streambp._bp.model import Model
from nx_streambp._bp.offline import Rounds
from nx_streambp._bp.reach import steps_to_label
from nx_streambp._bp.side import UNKNOWN, Side, plain_labels
from nx_streambp._dask.grid import Columns, Future, Grid, Nodes, block_result, concatenate_rows, wait_for
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._system.extras import lazy
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

pandas = lazy("pandas")


class GridRounds:
    """The state of a run, held by the workers. A round is :meth:`gather`, then :meth:`send`."""

    def __init__(self, grid: Grid, sides: list[Future], model: Model) -> None:
        self._grid = grid
        self._sides = sides
        self._model = model
        self._messages: list[Future] = [None] * len(grid.blocks)
        self._incoming: list[Future] = [
            None
        ] * grid.size  # the sums of messages, and whom a label has reached
        self.fields: list[Future] = []

    def gather(self) -> None:
        self.fields = self.over_groups(_gather)

    def send(self, rule: Array) -> None:
        """Submit a round and wait for the one before, so that the scheduler holds two rounds at most."""
        grid = self._grid
        before = self._incoming
        self._messages, self._incoming = grid.add_up(
            grid.on_blocks(_send, self.fields, self._messages, model=self._model, rule=rule)
        )
        self.fields = []
        if before[0] is not None:
            wait_for(before)

    def received(self, numbers: Array) -> Array:
        """Return the sums of these nodes' incoming messages, times their gains."""
        return self._grid.fetch(self.over_groups(_received), numbers)

    def over_groups(self, function: Callable[..., Any], *lists: list[Future], **shared: Any) -> list[Future]:
        """Call a function with each group's nodes, side information and sums, and its lists' entries."""
        grid = self._grid
        return grid.on_groups(
            function, grid.nodes, self._sides, self._incoming, *lists, model=self._model, **shared
        )


def propagate(
    grid: Grid, sides: list[Future], model: Model, radius: int, labels: Any
) -> tuple[list[Future], list[Future]]:
    """Run ``radius`` rounds. Return each group's part of the result, and its nodes that no label reaches.

    ``labels`` is a Series of the classes' names.
    """
    rounds = GridRounds(grid, sides, model)
    evidence = [None] * grid.size
    with progress("propagating", radius) as advance:
        for layer in range(1, radius + 1):
            rounds.gather()
            rounds.send(model.rules[min(layer, len(model.rules)) - 1])
            if layer in model.blend[:, 0]:
                evidence = rounds.over_groups(_weigh, evidence, layer=layer)
            advance(1)
    return rounds.over_groups(_table, evidence, labels=labels), rounds.over_groups(_unreached)


def _group_rounds(nodes: Nodes, side: Side, incoming: Columns | None, model: Model) -> Rounds:
    rounds = Rounds(Graph(np.zeros((0, 2), np.uint32), NO_WEIGHTS, nodes.degrees), side, model, Team())
    if incoming is not None:
        rounds.sums[0] = incoming[0]
    return rounds


def _reached(side: Side, incoming: Columns | None) -> Array:
    return (side.codes != UNKNOWN) | (incoming is not None and incoming[1])


def _gather(nodes: Nodes, side: Side, incoming: Columns | None, model: Model) -> Columns:
    rounds = _group_rounds(nodes, side, incoming, model)
    rounds.gather()
    return rounds.fields, _reached(side, incoming)


def _send(
    graph: Graph, pieces: list[Columns], messages: Array | None, model: Model, rule: Array
) -> tuple[Any, ...]:
    rounds = Rounds(graph, plain_labels(np.full(graph.n, UNKNOWN), model.rules.shape[1]), model, Team())
    rounds.fields[:], reached = concatenate_rows(pieces)
    if messages is not None:
        rounds.messages[:] = messages
    rounds.send(rule)
    reached = steps_to_label(graph.ends, np.where(reached, 0, UNKNOWN), 1) >= 0
    return block_result(rounds.messages, (rounds.sums[0], reached), pieces)


def _received(nodes: Nodes, side: Side, incoming: Columns, model: Model) -> Columns:
    return (_group_rounds(nodes, side, incoming, model).received(np.arange(len(nodes.ids))),)


def _weigh(
    nodes: Nodes, side: Side, incoming: Columns, evidence: Array | None, model: Model, layer: int
) -> Array:
    evidence = np.zeros((len(nodes.ids), side.k)) if evidence is None else evidence.copy()
    _group_rounds(nodes, side, incoming, model).weigh(layer, evidence)
    return evidence


def _table(nodes: Nodes, side: Side, incoming: Columns, evidence: Array, model: Model, labels: Any) -> Any:
    beliefs = _group_rounds(nodes, side, incoming, model).conclude(evidence.copy())
    own = beliefs.probabilities[np.arange(len(evidence)), beliefs.labels]
    label = labels.take(beliefs.labels).reset_index(drop=True)
    return pandas.DataFrame({"node": nodes.ids, "label": label, "probability": own})


def _unreached(nodes: Nodes, side: Side, incoming: Columns, model: Model) -> Any:
    return nodes.ids[~_reached(side, incoming)].rename("node")
