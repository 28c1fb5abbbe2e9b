"""Any supported graph as a list of nodes and arrays of edges."""

from __future__ import annotations

import numbers
import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from .._engine.arrays import Graph
from .._types import Array

LARGEST_WEIGHT = 1e30
SMALLEST_WEIGHT = 1e-30


class Source(ABC):
    """The caller's graph, only ever read. ``nodes[i]`` is the engine's node ``i``."""

    nodes: Sequence[Hashable]
    takes_arrays = True  # whether values for the nodes may come as a bare array

    @cached_property
    def index(self) -> Mapping[Hashable, int]:
        return dict(zip(self.nodes, range(len(self.nodes)), strict=True))

    def graph(self, weight: Any = None) -> Graph:
        """The simple, undirected graph."""
        from .._engine.edges import simple_graph

        first, second, weights = self.pairs(None if weight is False else weight)
        if weights is not None:
            bad = np.flatnonzero(~((weights >= 0) & (weights <= LARGEST_WEIGHT)))
            if len(bad):
                edge = self.nodes[first[bad[0]]], self.nodes[second[bad[0]]]
                checked_weight(weights[bad[0]].item(), edge)
            weights = np.where(weights > 0, np.maximum(weights, SMALLEST_WEIGHT), 0)
        return simple_graph(len(self.nodes), first, second, weights)

    @abstractmethod
    def pairs(self, weight: Any) -> tuple[Array, Array, Array | None]:
        """Both ends of each edge, in any direction and maybe repeated, and its weight if asked for."""

    @abstractmethod
    def attribute(self, name: str) -> Sequence[Any] | Array:
        """A value for each node, None where it has none."""

    def values_of(self, argument: object) -> Sequence[Any] | Array | None:
        """A value for each node, if the argument names or is a node attribute."""
        return self.attribute(argument) if isinstance(argument, str) else None

    def property_map(self, nodes: Sequence[Hashable], values: Array) -> Any:
        """A new vertex property map, with a value for each of the graph's nodes."""
        raise TypeError("only a graph-tool graph has property maps")

    def absent(self, node: object, role: str) -> nx.NodeNotFound:
        return NodeNotInGraph(f"{role} {node!r}, which is not in the graph{lookalike(node, self.index)}")


class NodeNotInGraph(nx.NodeNotFound, ValueError):
    """An argument names a node that the graph lacks."""


def open_graph(G: Any) -> Source:
    if isinstance(G, nx.Graph):
        return _NetworkX(G)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(G):
        return _Sparse(G)
    if "graph_tool" in sys.modules and isinstance(G, sys.modules["graph_tool"].Graph):
        from .graphtool import GraphTool

        return GraphTool(G)
    hint = "; pass its .graph" if type(G).__name__ == "Stream" else ""
    raise TypeError(
        f"G must be a NetworkX graph, a graph-tool graph or a SciPy sparse array, "
        f"not {type(G).__name__}{hint}"
    )


def lookalike(node: object, known: Mapping[Any, Any]) -> str:
    """A hint, if an id that differs only in being text or a number is known."""
    twin: object = str(node)
    if isinstance(node, str):
        try:
            twin = int(node) if node.strip().lstrip("-").isdigit() else float(node)
        except ValueError:
            return ""
    if twin not in known:
        return ""
    kinds = "is a string and the other a number"
    return f" (but {twin!r} is: one {kinds}, so convert the ids to one type)"


def checked_weight(weight: Any, edge: tuple[Hashable, Hashable]) -> float:
    if not isinstance(weight, numbers.Real | np.bool_):
        raise TypeError(f"the weight of edge {edge!r} is not a number: {weight!r}")
    if not 0 <= weight <= LARGEST_WEIGHT:  # type: ignore[operator]
        raise ValueError(
            f"edge {edge!r} has the weight {weight!r}: "
            f"weights must not be negative, NaN or above {LARGEST_WEIGHT:g}"
        )
    return max(float(weight), SMALLEST_WEIGHT) if weight else 0.0


class _NetworkX(Source):
    takes_arrays = False

    def __init__(self, G: nx.Graph) -> None:
        self._G = G
        nodes = self._listed = list(G)
        counted = set(map(type, nodes)) == {int} and nodes == list(range(len(nodes)))
        self.nodes = range(len(nodes)) if counted else nodes  # a range needs no look-ups

    def pairs(self, weight: Any) -> tuple[Array, Array, Array | None]:
        n, adjacency = len(self.nodes), self._G._adj  # the public views would triple the time
        rows = list(
            adjacency.values() if list(adjacency) == self._listed else map(adjacency.__getitem__, self.nodes)
        )
        counts = np.fromiter(map(len, rows), np.intp, n)
        neighbours: Any = chain.from_iterable(rows)
        if not isinstance(self.nodes, range):
            neighbours = map(self.index.__getitem__, neighbours)
        second = np.fromiter(neighbours, np.int32, counts.sum())
        first = np.repeat(np.arange(n, dtype=np.int32), counts)
        return first, second, None if weight is None else self._weights(rows, weight, first, second)

    def _weights(self, rows: list[Any], name: Hashable, first: Array, second: Array) -> Array:
        records = list(chain.from_iterable(row.values() for row in rows))
        place = np.arange(len(records))
        if self._G.is_multigraph():
            place = np.repeat(place, list(map(len, records)))
            records = [record for parallel in records for record in parallel.values()]
        if records and name != "weight" and not any(name in record for record in records):
            raise ValueError(f"weight={name!r}, but no edge has that attribute")
        values = [record.get(name, 1) for record in records]
        plain = set(map(type, values)) <= {int, float, np.float64, np.int64}
        if not plain or not all(0 <= value <= LARGEST_WEIGHT for value in values):
            for i, value in zip(place, values, strict=True):
                checked_weight(value, (self.nodes[first[i]], self.nodes[second[i]]))
        weights = np.zeros(len(first))
        np.maximum.at(weights, place, np.array(values, float))
        return weights

    def attribute(self, name: str) -> list[Any]:
        if self.nodes and not any(name in record for record in self._G.nodes.values()):
            raise ValueError(f"no node has the attribute {name!r}")
        return [value for _, value in self._G.nodes(data=name)]


class _Sparse(Source):
    def __init__(self, matrix: Any) -> None:
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
        if matrix.shape[0] >= 2**31:
            raise ValueError(f"{matrix.shape[0]:,} nodes are too many: the limit is 2**31 - 1")
        self._matrix = matrix if matrix.format in ("csr", "csc") else matrix.tocsr()
        self.nodes = range(matrix.shape[0])

    def pairs(self, weight: Any) -> tuple[Array, Array, Array | None]:
        matrix = self._matrix
        if weight is not None and not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        first = np.repeat(np.arange(len(self.nodes), dtype=np.int32), np.diff(matrix.indptr))
        second, data = matrix.indices[: len(first)], matrix.data[: len(first)]
        if len(second) and not 0 <= second.min() <= second.max() < len(self.nodes):
            raise ValueError("the sparse array is malformed: it has entries outside its shape")
        if weight is not None:
            if data.dtype.kind not in "buif":
                raise TypeError(f"weights must be real numbers, not {data.dtype}")
            return first, second, data.astype(float)
        if np.count_nonzero(data) < len(data):  # a stored zero is no edge
            return first[data != 0], second[data != 0], None
        return first, second, None

    def attribute(self, name: str) -> list[Any]:
        raise TypeError(f"a sparse array has no node attribute {name!r}: pass the values themselves")
