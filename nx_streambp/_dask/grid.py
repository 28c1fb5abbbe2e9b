"""Where nodes and edges lie, and how numbers pass between them.

A hash of its id puts each node into one of a few *groups*. The edges between two groups, or inside one,
form a *block*. So repeats of an edge meet in one block, and a node's edges lie in as many blocks as there
are groups, which spreads a hub. Edges stay where they are: only rows for the nodes that a block touches
pass between it and their groups.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from operator import getitem
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._dask.tables import ENDS, hashes, read_ids
from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._inputs.source import Source, Weighting
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

dask = lazy("dask")
distributed = lazy("distributed")
pandas = lazy("pandas")

Future = Any
Columns = tuple[Array, ...]  # each with a row for each node of a group, or of a block

_FAN_IN = 4  # blocks whose rows one task adds to a group's


class Nodes(NamedTuple):
    ids: Any  # a pandas Series
    degrees: Array


class Grid:
    """A graph on a cluster. ``nodes`` has a future for each group, and ``blocks`` a ``Graph`` for each block.

    A block numbers its own nodes, group after group, and holds their degrees in the whole graph.
    """

    def __init__(self, client: Any, size: int, dtype: str) -> None:
        self.client = client
        self.size = size
        self.dtype = dtype
        self.nodes: list[Future] = []
        self.blocks: list[Future] = []
        self.groups = [sorted({*pair}) for pair in combinations_with_replacement(range(size), 2)]
        self._rows: list[list[Future]] = []  # for each block, where its nodes stand in each of its groups

    def load(self, edges: Any, weighting: Weighting, more: Sequence[list[Future]] = ()) -> None:
        """Shuffle the edges into blocks, and build the groups' nodes.

        ``more`` holds results of :meth:`by_group`, whose nodes are added even if they have no edges.
        """
        placed = edges.map_partitions(_place_edges, self.size, self.dtype, meta=self._edge_meta(edges))
        parts = _shuffle(placed, len(self.groups))
        built = self.client.compute(
            [
                dask.delayed(_build_block)(part, len(groups), *weighting)
                for part, groups in zip(parts, self.groups, strict=True)
            ]
        )
        graphs, touched = self._split_results(built)
        added = [[self.submit(_without_edges, table[i]) for table in more] for i in range(self.size)]
        self.nodes = [
            self._reduce(_merge_nodes, [*pieces, *lone])
            for pieces, lone in zip(self._regroup(touched), added, strict=True)
        ]
        self._rows = [
            [self.submit(_find_rows, self.nodes[i], own) for i, own in zip(groups, pieces, strict=True)]
            for groups, pieces in zip(self.groups, touched, strict=True)
        ]
        self.blocks = graphs  # whose degrees count their own edges only
        self.blocks = self.on_blocks(_with_degrees, self.on_groups(_degrees, self.nodes))

    def by_group(self, table: Any) -> list[Future]:
        """Split a Dask DataFrame by the group of its ``node`` column, and return a future for each group."""
        placed = table.map_partitions(_place_nodes, self.size)
        return self.client.compute(_shuffle(placed, self.size))

    def submit(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Future:
        return self.client.submit(function, *arguments, pure=False, **keywords)

    def on_groups(self, function: Callable[..., Any], *lists: Sequence[Any], **shared: Any) -> list[Future]:
        """Call a function for each group, with its entry of each list."""
        return self.client.map(function, *lists, pure=False, **shared)

    def on_blocks(
        self, function: Callable[..., Any], columns: list[Future], *lists: Sequence[Any], **shared: Any
    ) -> list[Future]:
        """Call a function for each block, with its graph, its rows of ``columns`` and its lists' entries."""
        return [
            self.submit(function, block, self._scatter(columns, b), *(one[b] for one in lists), **shared)
            for b, block in enumerate(self.blocks)
        ]

    def add_up(self, results: list[Future]) -> tuple[list[Future], list[Future]]:
        """Sum each :func:`block_result` by node. Return what each block keeps, and each group's sums."""
        kept, sent = self._split_results(results)
        placed = [list(zip(*both, strict=True)) for both in zip(self._rows, sent, strict=True)]
        return kept, [
            self._reduce(_add_rows, pieces, nodes)
            for pieces, nodes in zip(self._regroup(placed), self.nodes, strict=True)
        ]

    def locate(self, numbers: Array) -> list[tuple[Array, Array]]:
        """Return, for each group, the positions of its nodes in ``numbers`` and their rows in the group."""
        rows, groups = np.divmod(numbers, self.size)
        return [(own := np.flatnonzero(groups == i), rows[own]) for i in range(self.size)]

    def fetch(self, columns: list[Future], numbers: Array) -> Array:
        """Bring these nodes' rows of the first column to the client."""
        places, rows = zip(*self.locate(numbers), strict=True)
        found = concatenate_rows(self.client.gather(self.on_groups(_take_rows, columns, rows)))[0]
        return found[np.argsort(np.concatenate(places))]

    def _edge_meta(self, edges: Any) -> dict[str, Any]:
        weight = {"weight": "float64"} if len(edges.columns) > 2 else {}
        return {**dict.fromkeys(ENDS, self.dtype), **weight, "place": "int32"}

    def _scatter(self, columns: list[Future], b: int) -> list[Future]:
        """Return the rows of ``columns`` for the nodes that block ``b`` touches, a piece for each group."""
        pairs = zip(self.groups[b], self._rows[b], strict=True)
        return [self.submit(_take_rows, columns[i], rows) for i, rows in pairs]

    def _split_results(self, results: list[Future]) -> tuple[list[Future], list[list[Future]]]:
        """Split each block's result into what it keeps and its groups' pieces, so that each travels alone."""
        items = [
            [self.submit(getitem, result, i, priority=1) for i in range(1 + len(groups))]
            for result, groups in zip(results, self.groups, strict=True)
        ]
        return [own[0] for own in items], [own[1:] for own in items]

    def _regroup(self, pieces: list[list[Any]]) -> list[list[Any]]:
        """Turn each block's list of pieces into each group's."""
        owned: list[list[Any]] = [[] for _ in range(self.size)]
        for groups, own in zip(self.groups, pieces, strict=True):
            for i, piece in zip(groups, own, strict=True):
                owned[i].append(piece)
        return owned

    def _reduce(self, function: Callable[..., Any], pieces: list[Any], *arguments: Any) -> Future:
        """Fold the pieces with ``function``, a few in each task, so that no task holds them all."""
        total = None
        for start in range(0, len(pieces), _FAN_IN):
            total = self.submit(function, total, pieces[start : start + _FAN_IN], *arguments)
        return total


def node_numbers(rows: Array, group: int, size: int) -> Array:
    """Return numbers for these rows of a group that are unique in the whole grid."""
    return rows * size + group


def concatenate_rows(pieces: list[Columns]) -> Columns:
    """Return whole columns, from the rows that several groups sent."""
    return tuple(np.concatenate(parts) for parts in zip(*pieces, strict=True))


def block_result(kept: Any, columns: Columns, pieces: list[Columns]) -> tuple[Any, ...]:
    """Return what a block keeps, followed by its ``columns`` cut up for the groups that sent ``pieces``."""
    cuts = np.cumsum([len(piece[0]) for piece in pieces])[:-1]
    return kept, *zip(*(np.split(column, cuts) for column in columns), strict=True)


def wait_for(futures: list[Future]) -> None:
    """Wait, and raise a task's error here, without fetching any result."""
    distributed.wait(futures)
    for future in futures:
        if future.status == "error":
            future.result()


def _shuffle(table: Any, count: int) -> list[Any]:
    """Return ``count`` partitions, of which number ``i`` has the rows whose ``place`` is ``i``."""
    return table.set_index("place", divisions=[*range(count), count - 1]).to_delayed()


def _group_of(ids: Any, size: int) -> Array:
    return ((hashes(ids) >> np.uint64(32)) * np.uint64(size) >> np.uint64(32)).astype(np.int32)


def _place_nodes(part: Any, size: int) -> Any:
    return part.assign(place=_group_of(part["node"], size))


def _place_edges(part: Any, size: int, dtype: str) -> Any:
    """Orient each edge from its lower group to its higher, and add its block's number as ``place``."""
    part = part.reset_index(drop=True)
    source, target = (read_ids(part, end, dtype, "edges") for end in ENDS)
    first, second = _group_of(source, size), _group_of(target, size)
    low = np.minimum(first, second)
    high = np.maximum(first, second)
    columns = {"source": source.where(first == low, target), "target": target.where(first == low, source)}
    if len(part.columns) > 2:
        columns["weight"] = part.iloc[:, 2].to_numpy(float, na_value=np.nan)
    return pandas.DataFrame({**columns, "place": low * size - low * (low + 1) // 2 + high}, copy=False)


class _Block(Source):
    def __init__(self, part: Any, groups: int) -> None:
        self._part = part
        ends = [part[end] for end in ENDS]
        numbered = [side.factorize(sort=True) for side in (ends if groups == 2 else [pandas.concat(ends)])]
        self.ids = [pandas.Series(ids) for _, ids in numbered]
        self.nodes = pandas.concat(self.ids).tolist()
        first = numbered[0][0]
        self._ends = (first, numbered[1][0] + len(self.ids[0])) if groups == 2 else np.split(first, 2)

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        return self._ends[0], self._ends[1], None if weight is None else self._part["weight"].to_numpy()

    def attribute(self, name: str) -> Array:
        raise TypeError(f"a table of edges has no node attribute {name!r}")


def _build_block(part: Any, groups: int, *weighting: Any) -> tuple[Any, ...]:
    """Return a block's graph, followed by its nodes in each of its groups.

    Nodes and edges are sorted, so that a block that is rebuilt after a worker's death is the same.
    """
    block = _Block(part, groups)
    graph = renumbered(block.graph(Weighting(*weighting)), np.arange(len(block.nodes)))
    degrees = np.split(graph.degrees, [len(block.ids[0])])
    return graph, *map(Nodes, block.ids, degrees)


def _without_edges(table: Any) -> Nodes:
    return Nodes(table["node"], np.zeros(len(table), np.int32))


def _merge_nodes(total: Nodes | None, pieces: list[Nodes]) -> Nodes:
    ids, degrees = zip(*(pieces if total is None else [total, *pieces]), strict=True)
    rows, distinct = pandas.concat(ids).factorize(sort=True)
    return Nodes(pandas.Series(distinct), np.bincount(rows, np.concatenate(degrees)).astype(np.int32))


def _find_rows(nodes: Nodes, touched: Nodes) -> Array:
    return pandas.Index(nodes.ids).get_indexer(touched.ids).astype(np.int32)


def _degrees(nodes: Nodes) -> Columns:
    return (nodes.degrees,)


def _with_degrees(graph: Graph, pieces: list[Columns]) -> Graph:
    return graph._replace(degrees=concatenate_rows(pieces)[0])


def _take_rows(columns: Columns, rows: Array) -> Columns:
    return tuple(column.take(rows, axis=0) for column in columns)


def _add_rows(total: Columns | None, pieces: list[tuple[Array, Columns]], nodes: Nodes) -> Columns:
    if total is None:
        total = tuple(np.zeros((len(nodes.ids), *one.shape[1:]), one.dtype) for one in pieces[0][1])
    else:
        total = tuple(column.copy() for column in total)
    for rows, columns in pieces:
        for sums, column in zip(total, columns, strict=True):
            sums[rows] = sums.take(rows, axis=0) + column
    return total
