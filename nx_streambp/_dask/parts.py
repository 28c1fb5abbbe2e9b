"""A graph as adjacency lists over the workers: each *part* has those of a range of nodes.

The nodes are numbered in the order of their ids' hashes, and the ranges follow from the graph's size. So the
parts are the same for any workers, and however the input was cut.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from nx_streambp._dask.grid import Columns, Future, Grid, Nodes, concatenate_rows, wait_for
from nx_streambp._dask.tables import hashes
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._graph.network import Network, from_lists, running_sums, sources
from nx_streambp._leiden.moves import STEPS
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

PART_LINKS = 1 << 21  # lower: the scheduler is the limit. Higher: a task needs more memory
_MOST_PARTS = 256  # the pieces that they exchange are its square


class Part(NamedTuple):
    first: int  # the number of its first node
    network: Network  # whose neighbours have their numbers in the whole graph


class SpreadGraph(NamedTuple):
    n: int
    links: int
    parts: list[Future]


class Piece(NamedTuple):
    """Links on their way to the part that has their sources, which may have more of the same pair."""

    sources: Array
    neighbours: Array
    weights: Array


def from_grid(grid: Grid) -> tuple[SpreadGraph, list[Future]]:
    """Return the grid's graph in parts, and for each group the numbers of its nodes."""
    wait_for(grid.nodes)
    sizes, links = np.array(grid.client.gather(grid.on_groups(_count, grid.nodes))).T
    firsts = running_sums(sizes)
    if firsts[-1] >= 2**31:
        raise ValueError(f"{firsts[-1]:,} nodes are too many without labels: the limit is 2**31 - 1")
    numbers = grid.on_groups(_number_by_hash, grid.nodes, firsts[:-1].tolist())
    unit = max(grid.client.gather(grid.on_groups(_heaviest, grid.blocks))) or 1.0
    bounds = _part_bounds(int(firsts[-1]), int(links.sum()))
    reach = [np.searchsorted(bounds, [firsts[i], firsts[i + 1] - 1], "right") - 1 for i in range(grid.size)]
    targets = [{p for i in groups for p in range(reach[i][0], reach[i][1] + 1)} for groups in grid.groups]
    cut_up = grid.on_blocks(_block_pieces, numbers, unit=unit, bounds=bounds)
    grid.blocks = []
    return _exchange(grid, cut_up, targets, bounds, None), numbers


def aggregated(grid: Grid, graph: SpreadGraph, state: Future, k: int) -> SpreadGraph:
    """Return the graph whose nodes are the ``k`` communities of a state, which has labels and volumes."""
    bounds = _part_bounds(k, min(graph.links, k * k))
    cut_up = grid.on_groups(_aggregate_pieces, graph.parts, state=state, bounds=bounds)
    return _exchange(grid, cut_up, [set(range(len(bounds) - 1))] * len(cut_up), bounds, state)


def whole_network(parts: list[Part]) -> Network:
    """Return the network that these parts make up."""
    lists = ((one.degrees, one.neighbours, one.weights, one.strengths) for _, one in parts)
    return from_lists(*concatenate_rows(list(lists)))


def _part_bounds(n: int, links: int) -> Array:
    count = min(STEPS * (1 + links // (STEPS * PART_LINKS)), _MOST_PARTS)
    return np.arange(count + 1) * n // count


def _exchange(
    grid: Grid, cut_up: list[Future], targets: list[set[int]], bounds: Array, state: Future
) -> SpreadGraph:
    """Build the parts from their pieces. Those for a few parts travel together, which saves tasks."""
    parts = []
    for first in range(0, len(bounds) - 1, STEPS):
        wanted = range(first, first + STEPS)
        bundles = [
            grid.submit(_bundle, pieces, first, priority=1)
            for pieces, reached in zip(cut_up, targets, strict=True)
            if not reached.isdisjoint(wanted)
        ]
        parts += [
            grid.submit(_build_part, bundles, p - first, *bounds[[p, p + 1, -1]].tolist(), state)
            for p in wanted
        ]
    del cut_up[:], bundles
    counts = grid.on_groups(_count_links, parts)
    wait_for(counts)
    return SpreadGraph(int(bounds[-1]), sum(grid.client.gather(counts)), parts)


def _count(nodes: Nodes) -> tuple[int, int]:
    return len(nodes.ids), int(nodes.degrees.sum())


def _count_links(part: Part) -> int:
    return len(part.network.neighbours)


def _heaviest(graph: Graph) -> float:
    return float(graph.weights.max(initial=0))


def _number_by_hash(nodes: Nodes, first: int) -> Columns:
    numbers = np.empty(len(nodes.ids), np.int32)
    numbers[np.argsort(hashes(nodes.ids), kind="stable")] = first + np.arange(len(numbers))
    return (numbers,)


def _block_pieces(graph: Graph, pieces: list[Columns], unit: float, bounds: Array) -> list[Piece]:
    ends = concatenate_rows(pieces)[0].take(graph.ends)
    weights = np.repeat(graph.weights / unit, 2).clip(1e-30)
    return _cut(Piece(ends.ravel(), ends[:, ::-1].ravel(), weights), bounds)


def _aggregate_pieces(part: Part, state: Any, bounds: Array) -> list[Piece]:
    network = part.network
    own = state.labels[part.first : part.first + network.n].take(sources(network))
    others = state.labels.take(network.neighbours)
    is_between = own != others
    weights = network.weights[is_between[: len(network.weights)]]
    k = int(bounds[-1])
    merged = _as_matrix(Piece(own[is_between], others[is_between], weights), 0, k, k).tocoo()
    rows, columns = (ends.astype(np.int32, copy=False) for ends in (merged.row, merged.col))
    cuts = np.searchsorted(rows, bounds[1:-1])
    return list(
        map(Piece, *(np.split(column, cuts) for column in (rows, columns, merged.data.astype(np.float32))))
    )


def _as_matrix(links: Piece, first: int, stop: int, n: int) -> Sparse:
    """Return the rows of a range of nodes, sorted, with the links of the same pair added up."""
    values = links.weights.astype(float) if len(links.weights) else np.ones(len(links.sources))
    return sparse.csr_array(
        (values, (links.sources - np.int32(first), links.neighbours)), shape=(stop - first, n)
    )


def _cut(links: Piece, bounds: Array) -> list[Piece]:
    """Return a piece for each part."""
    part_of = np.repeat(np.arange(len(bounds) - 1, dtype=np.uint8), np.diff(bounds)).take(links.sources)
    order = np.argsort(part_of, kind="stable")
    rows = np.split(order, np.cumsum(np.bincount(part_of, minlength=len(bounds) - 1))[:-1])
    return [Piece(*(column.take(some) if len(column) else column for column in links)) for some in rows]


def _bundle(pieces: list[Piece], first: int) -> list[Piece]:
    return pieces[first : first + STEPS]


def _build_part(bundles: list[list[Piece]], place: int, first: int, stop: int, n: int, state: Any) -> Part:
    """Return the part of these nodes. An aggregate's strengths are the ``state``'s."""
    nothing = Piece(np.zeros(0, np.int32), np.zeros(0, np.int32), NO_WEIGHTS)
    links = Piece(*concatenate_rows([nothing, *(bundle[place] for bundle in bundles)]))
    matrix = _as_matrix(links, first, stop, n)
    strengths = matrix @ np.ones(n) if state is None else state.volumes[first:stop].copy()
    kept = matrix.data.astype(np.float32) if len(links.weights) else NO_WEIGHTS
    return Part(first, from_lists(np.diff(matrix.indptr), matrix.indices.astype(np.int32), kept, strengths))
