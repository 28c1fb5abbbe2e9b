"""What every kind of graph offers: a list of nodes, and arrays of edges."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.edges import simple_graph
from nx_streambp._system.types import Array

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
