"""The offline rounds over a grid: blocks send their messages, and groups gather their sums.

Both are the engine's own :class:`Rounds`, a block's without labels and a group's without edges. Sums of
messages are exact, so adding them up block by block gives the bits that one machine gives.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._cluster.grid import Columns, Future, Grid, Nodes, answer, finish, joined
from nx_streambp._engine.arrays import UNKNOWN, Beliefs, Graph, Side, plain_labels
from nx_streambp._engine.edges import NO_WEIGHTS
from nx_streambp._engine.model import Model
from nx_streambp._engine.offline import Rounds, _add_layer, _conclude
from nx_streambp._engine.reach import steps_to_label
from nx_streambp._system.extras import lazy
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

pandas = lazy("pandas")


def propagate(
    grid: Grid, sides: list[Future], model: Model, radius: int, labels: Any
) -> tuple[list[Future], list[Future]]:
    """Each group's part of the result, and its nodes that no label reaches. ``labels`` names the classes."""
    messages: list[Future] = [None] * len(grid.blocks)
    heard: list[Future] = [None] * grid.size  # the sums of messages, and whom a label has reached
    evidence: list[Future] = [None] * grid.size
    with progress("propagating", radius) as advance:
        for layer in range(1, radius + 1):
            previous = heard
            fields = grid.on_groups(_gather, grid.nodes, sides, heard, model=model)
            messages, heard = grid.add_up(grid.on_blocks(_send, fields, messages, model=model, layer=layer))
            del fields
            if layer in model.blend[:, 0]:
                evidence = grid.on_groups(
                    _weigh, grid.nodes, sides, heard, evidence, model=model, layer=layer
                )
            if layer > 1:  # the scheduler is kept one round ahead
                finish(previous)
            advance(1)
    return (
        grid.on_groups(_table, grid.nodes, sides, evidence, model=model, labels=labels),
        grid.on_groups(_unreached, grid.nodes, sides, heard),
    )


def _group_rounds(nodes: Nodes, side: Side, heard: Columns | None, model: Model) -> Rounds:
    rounds = Rounds(Graph(np.zeros((0, 2), np.uint32), NO_WEIGHTS, nodes.degrees), side, model, Team())
    if heard is not None:
        rounds.sums[0] = heard[0]
    return rounds


def _reached(side: Side, heard: Columns | None) -> Array:
    return (side.codes != UNKNOWN) | (heard is not None and heard[1])


def _gather(nodes: Nodes, side: Side, heard: Columns | None, model: Model) -> Columns:
    rounds = _group_rounds(nodes, side, heard, model)
    rounds.gather()
    return rounds.fields, _reached(side, heard)


def _send(
    graph: Graph, pieces: list[Columns], messages: Array | None, model: Model, layer: int
) -> tuple[Any, ...]:
    rounds = Rounds(graph, plain_labels(np.full(graph.n, UNKNOWN), model.rules.shape[1]), model, Team())
    rounds.fields[:], reached = joined(pieces)
    if messages is not None:
        rounds._messages[:] = messages
    rounds.send(model.rules[min(layer, len(model.rules)) - 1])
    reached = steps_to_label(graph.ends, np.where(reached, 0, UNKNOWN), 1) >= 0
    return answer(rounds._messages, (rounds.sums[0], reached), pieces)


def _weigh(
    nodes: Nodes, side: Side, heard: Columns, evidence: Array | None, model: Model, layer: int
) -> Array:
    rounds = _group_rounds(nodes, side, heard, model)
    evidence = np.zeros((len(nodes.ids), side.k)) if evidence is None else evidence.copy()
    for share in model.blend[model.blend[:, 0] == layer, 1]:
        rounds.over_nodes(_add_layer, evidence, rounds.sums, rounds.gains, share, model)
    return evidence


def _table(nodes: Nodes, side: Side, evidence: Array, model: Model, labels: Any) -> Any:
    n = len(nodes.ids)
    beliefs = Beliefs(np.empty(n, np.int32), evidence.copy())
    _conclude(0, n, *beliefs, *side, nodes.degrees, model)
    own = beliefs.probabilities[np.arange(n), beliefs.labels]
    label = labels.take(beliefs.labels).reset_index(drop=True)
    return pandas.DataFrame({"node": nodes.ids, "label": label, "probability": own})


def _unreached(nodes: Nodes, side: Side, heard: Columns) -> Any:
    return nodes.ids[~_reached(side, heard)].rename("node")
