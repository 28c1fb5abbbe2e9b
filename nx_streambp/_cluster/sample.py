"""A part of the graph that the client can hold, to learn from: the neighbourhoods of some labelled nodes.

Every choice follows a hash of the ids, so the sample does not depend on how the graph is cut up.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._cluster.grid import Columns, Future, Grid, Nodes, answer, joined
from nx_streambp._cluster.tables import TEXT, hashes
from nx_streambp._engine.arrays import UNKNOWN, Graph, Side, plain_labels
from nx_streambp._engine.edges import simple_graph
from nx_streambp._inputs.text_order import natural_order
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

pandas = lazy("pandas")

MOST_EDGES = 1_000_000
_MOST_STEPS = 8
_HUB = 1000  # edges beyond these cost nothing, since few of a hub's neighbours are chosen too
_SEEDS = 1 / 500  # of the budget
_GROWTH = 3


def sample_graph(grid: Grid, sides: list[Future], k: int, edges: int) -> tuple[Graph, Side]:
    """The chosen nodes in the order of their ids, and all the edges among them."""
    chosen = grid.on_groups(_everyone, grid.nodes) if edges <= MOST_EDGES else _grown(grid, sides, edges)
    numbers = grid.on_groups(_numbered, chosen, range(grid.size), size=grid.size)
    members = pandas.concat(grid.client.gather(grid.on_groups(_members, grid.nodes, sides, numbers)))
    found = grid.client.gather(grid.on_blocks(_edges_among, numbers))
    ends, weights = (np.concatenate(column) for column in zip(*found, strict=True))
    ids = members["node"]
    members = members.iloc[natural_order(ids.tolist()) if grid.dtype == TEXT else np.argsort(ids.to_numpy())]
    first, second = members.index.get_indexer(ends.ravel()).reshape(-1, 2).T
    graph = simple_graph(len(members), first, second, weights if len(weights) else None)
    return graph, plain_labels(np.array(members["code"]), k)


def _grown(grid: Grid, sides: list[Future], edges: int) -> list[Future]:
    """Start from labelled nodes, and add neighbours step by step, until the budget of edge ends is spent."""
    chosen: list[Future] = [None] * grid.size
    left = 2.0 * MOST_EDGES
    offers, allowed = grid.on_groups(_seeds, sides), left * _SEEDS
    for step in range(_MOST_STEPS):
        cost = sum(grid.client.gather(grid.on_groups(_cost, grid.nodes, offers)))
        if not cost:
            break
        chosen = grid.on_groups(_choose, grid.nodes, offers, chosen, rate=allowed / cost, step=step)
        left -= min(cost, allowed)
        if left <= 0:
            break
        offers = grid.on_groups(_frontier, grid.add_up(grid.on_blocks(_links, chosen))[1], chosen)
        allowed = left
    return chosen


def _everyone(nodes: Nodes) -> Columns:
    return (np.ones(len(nodes.ids), bool),)


def _seeds(side: Side) -> Array:
    return side.codes != UNKNOWN


def _cost(nodes: Nodes, offered: Array) -> int:
    return int(nodes.degrees[offered].clip(1, _HUB).sum())


def _choose(nodes: Nodes, offered: Array, chosen: Columns | None, rate: float, step: int) -> Columns:
    coins = pandas.util.hash_array(hashes(nodes.ids) + np.uint64(step)) / 2.0**64
    return (offered & (coins <= rate) | (chosen is not None and chosen[0]),)


def _links(graph: Graph, pieces: list[Columns]) -> tuple[Any, ...]:
    (chosen,) = joined(pieces)
    near = np.zeros(graph.n, bool)
    near[graph.ends[:, ::-1][chosen[graph.ends]]] = True
    return answer(None, (near,), pieces)


def _frontier(near: Columns, chosen: Columns) -> Array:
    return near[0] & ~chosen[0]


def _numbered(chosen: Columns, group: int, size: int) -> Columns:
    """For each chosen node a number that no other has, and -1 for the rest."""
    return (np.where(chosen[0], np.arange(len(chosen[0])) * size + group, -1),)


def _members(nodes: Nodes, side: Side, numbers: Columns) -> Any:
    table = pandas.DataFrame({"node": nodes.ids, "code": side.codes}).set_axis(numbers[0])
    return table[numbers[0] >= 0]


def _edges_among(graph: Graph, pieces: list[Columns]) -> tuple[Array, Array]:
    (numbers,) = joined(pieces)
    inside = (numbers >= 0)[graph.ends]
    kept = inside[:, 0] & inside[:, 1]
    return numbers[graph.ends[kept]], graph.weights[kept] if len(graph.weights) else graph.weights
