"""Parts of the graph that the client can hold.

Every choice follows a hash of the ids, and comes in their order, so none depends on how the graph is cut up.
"""

from __future__ import annotations

from itertools import count
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side, plain_labels
from nx_streambp._dask.grid import Columns, Future, Grid, Nodes, block_result, concatenate_rows, node_numbers
from nx_streambp._dask.tables import TEXT, hashes
from nx_streambp._graph.edges import Graph, renumbered, simple_graph
from nx_streambp._inputs.text_order import natural_order
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

pandas = lazy("pandas")

_MOST_STEPS = 6
_HUB = 1000  # a node offers about this many neighbours at most, and costs no more
_CERTAIN = 1 << 20
_SEEDS = 0.01  # of the budget, for each kind of label


class Sample(NamedTuple):
    numbers: Array  # its nodes in the grid
    graph: Graph
    side: Side


def sample_graph(grid: Grid, sides: list[Future], k: int, most_edges: int | None) -> Sample:
    """Return the subgraph around some labelled nodes, or the whole graph if ``most_edges`` is None."""
    chosen = (
        _snowball_sample(grid, sides, 2.0 * most_edges)
        if most_edges
        else grid.on_groups(_everyone, grid.nodes)
    )
    numbers = grid.on_groups(_numbered, chosen, range(grid.size), size=grid.size)
    members = _gather_sorted(grid, grid.on_groups(_members, grid.nodes, sides, numbers))
    ends, weights = concatenate_rows(grid.client.gather(grid.on_blocks(_edges_among, numbers)))
    first, second = members.index.get_indexer(ends.ravel()).reshape(-1, 2).T
    graph = simple_graph(len(members), first, second, weights if len(weights) else None)
    if most_edges:
        graph = _thin_hubs(graph)
    return Sample(members.index.to_numpy(), graph, plain_labels(np.array(members["code"]), k))


def sample_ends(grid: Grid, rate: float) -> Any:
    """Draw this share of the edges' ends: each node's ``count`` and ``degree``, by its number."""
    return _gather_sorted(
        grid, grid.on_groups(_ends, grid.nodes, range(grid.size), size=grid.size, rate=rate)
    )


def _thin_hubs(graph: Graph) -> Graph:
    """Drop edges at random until each hub has about ``_HUB``.

    Sampling takes most edges from other nodes but few from a hub, which would then weigh too much.
    """
    graph = renumbered(graph, np.arange(graph.n))
    kept = np.random.default_rng(0).random(len(graph.ends)) * graph.degrees[graph.ends].max(axis=1) < _HUB
    first, second = graph.ends[kept].T
    return simple_graph(graph.n, first, second, graph.weights[kept] if len(graph.weights) else None)


def _gather_sorted(grid: Grid, tables: list[Future]) -> Any:
    table = pandas.concat(grid.client.gather(tables))
    ids = table["node"]
    return table.iloc[natural_order(ids.tolist()) if grid.dtype == TEXT else np.argsort(ids.to_numpy())]


def _snowball_sample(grid: Grid, sides: list[Future], budget: float) -> list[Future]:
    """Start from known and from guessed labels, and add neighbours until the budget of degrees is spent.

    Labelled neighbours come first. The others are only a way to more labels, and leave room for those.
    """
    chosen: list[Future] = [None] * grid.size
    draws = count(2)

    def choose(offers: list[Future], share: float) -> None:
        nonlocal chosen, budget
        cost = sum(grid.client.gather(grid.on_groups(_cost, grid.nodes, offers)))
        rate = share * budget / max(cost, 1)
        chosen = grid.on_groups(_choose, grid.nodes, offers, chosen, rate=rate, draw=next(draws))
        budget -= min(cost, share * budget)

    for known in True, False:
        choose(grid.on_groups(_seeds, sides, known=known), _SEEDS)
    for _ in range(_MOST_STEPS):
        near = grid.add_up(grid.on_blocks(_neighbours, chosen))[1]
        choose(grid.on_groups(_frontier, grid.nodes, sides, near, chosen, labelled=True), 1)
        if not budget:
            break
        choose(grid.on_groups(_frontier, grid.nodes, sides, near, chosen, labelled=False), 0.5)
    return chosen


def _uniform_hashes(nodes: Nodes, draw: int) -> Array:
    """Return a number from 0 to 1 for each node, which depends only on its id and on ``draw``."""
    return pandas.util.hash_array(hashes(nodes.ids) + np.uint64(draw)) / 2.0**64


def _everyone(nodes: Nodes) -> Columns:
    return (np.ones(len(nodes.ids), bool),)


def _seeds(side: Side, known: bool) -> Array:
    return (side.known if known else side.guesses.codes) != UNKNOWN


def _cost(nodes: Nodes, offered: Array) -> int:
    return int(nodes.degrees[offered].clip(1, _HUB).sum())


def _choose(nodes: Nodes, offered: Array, chosen: Columns | None, rate: float, draw: int) -> Columns:
    return (offered & (_uniform_hashes(nodes, draw) <= rate) | (chosen is not None and chosen[0]),)


def _neighbours(graph: Graph, pieces: list[Columns]) -> tuple[Any, ...]:
    """Sum each node's chances to be offered by chosen neighbours, as integers so that the sum is exact."""
    (chosen,) = concatenate_rows(pieces)
    arcs = np.flatnonzero(chosen[ends := graph.ends.ravel()])
    chances = np.ceil(_CERTAIN * np.minimum(1, _HUB / graph.degrees[ends[arcs]]))
    return block_result(None, (np.bincount(ends[arcs ^ 1], chances, graph.n).astype(np.int64),), pieces)


def _frontier(nodes: Nodes, side: Side, near: Columns, chosen: Columns, labelled: bool) -> Array:
    offered = _uniform_hashes(nodes, draw=1) * _CERTAIN < near[0]
    return offered & ~chosen[0] & ((side.codes != UNKNOWN) == labelled)


def _numbered(chosen: Columns, group: int, size: int) -> Columns:
    return (np.where(chosen[0], node_numbers(np.arange(len(chosen[0])), group, size), -1),)


def _members(nodes: Nodes, side: Side, numbers: Columns) -> Any:
    table = pandas.DataFrame({"node": nodes.ids, "code": side.codes}).set_axis(numbers[0])
    return table[numbers[0] >= 0]


def _edges_among(graph: Graph, pieces: list[Columns]) -> Columns:
    (numbers,) = concatenate_rows(pieces)
    inside = (numbers >= 0)[graph.ends]
    kept = inside[:, 0] & inside[:, 1]
    return numbers[graph.ends[kept]], graph.weights[kept] if len(graph.weights) else graph.weights


def _ends(nodes: Nodes, group: int, size: int, rate: float) -> Any:
    counts = np.floor(nodes.degrees * rate + _uniform_hashes(nodes, draw=0))
    table = pandas.DataFrame({"node": nodes.ids, "count": counts, "degree": nodes.degrees})[counts > 0]
    return table.set_axis(node_numbers(np.flatnonzero(counts), group, size))
