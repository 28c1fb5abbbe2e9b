"""What every kind of graph offers: a list of nodes, and arrays of edges."""

from __future__ import annotations

import math
import numbers
import re
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._graph.edges import Graph, simple_graph, summed
from nx_streambp._inputs.text_order import natural_order
from nx_streambp._system.types import Array

LARGEST_WEIGHT = 1e30
SMALLEST_WEIGHT = 1e-30
PARALLEL = ("max", "sum")
_NO_WEIGHT = re.compile(r"(?:^|[\W_])(?:id|index|key|time\w*|date|year|start|end|unnamed)(?:$|[\W_])", re.I)
TWO_MODES = (
    "For a bipartite graph with the biadjacency matrix B, pass scipy.sparse.bmat([[None, B], [B.T, None]])"
)


class Weighting(NamedTuple):
    """How the caller wants edges to count."""

    weight: Any = None
    parallel: str = "max"
    signed: bool = False


def read_weighting(weight: Any, parallel: Any, signed: Any) -> Weighting:
    if not isinstance(parallel, str) or parallel not in PARALLEL:
        raise ValueError(f"parallel must be 'max' or 'sum', not {parallel!r:.60}")
    if not isinstance(signed, bool | np.bool_):
        raise TypeError(f"signed must be True or False, not {signed!r:.60}")
    if signed and (weight is None or weight is False):
        raise ValueError("signed=True needs weights: name them with weight= (--weight)")
    return Weighting(weight, parallel, bool(signed))


class Source(ABC):
    """The caller's graph, only ever read. ``nodes[i]`` is the engine's node ``i``."""

    nodes: Sequence[Hashable]
    takes_arrays = True  # whether values for the nodes may come as a bare array

    @cached_property
    def index(self) -> Mapping[Hashable, int]:
        return dict(zip(self.nodes, range(len(self.nodes)), strict=True))

    @cached_property
    def sorted_order(self) -> Array | None:
        """The positions that sort the nodes by id. None if they are sorted already, or cannot be."""
        nodes: Any = self.nodes
        if isinstance(nodes, range):
            return None
        try:
            if all(issubclass(kind, str) for kind in set(map(type, nodes))):
                order = natural_order(nodes)
            else:
                order = np.array(sorted(range(len(nodes)), key=nodes.__getitem__), np.intp)
        except TypeError:
            return None
        return order if (np.diff(order) < 0).any() else None

    def graph(self, weight: Any = None) -> Graph:
        """Return the simple, undirected graph. ``weight`` is the caller's, or a :class:`Weighting`."""
        weighting = weight if isinstance(weight, Weighting) else Weighting(weight)
        return self._ready(weighting) or simple_graph(len(self.nodes), *self._checked_pairs(weighting))

    def graph_and_loops(self, weighting: Weighting) -> tuple[Graph, Array]:
        """Return the simple graph, and the weight of each node's self-loop, or 0."""
        if (graph := self._ready(weighting)) is not None:
            return graph, self.ready_loops(graph)
        first, second, weights = self._checked_pairs(weighting)
        is_loop = first == second
        loops = np.zeros(len(self.nodes))
        np.maximum.at(loops, first[is_loop], 1.0 if weights is None else weights[is_loop])
        return simple_graph(len(self.nodes), first, second, weights), loops

    def _ready(self, weighting: Weighting) -> Graph | None:
        is_plain = (weighting.weight is None or weighting.weight is False) and weighting.parallel == "max"
        return self.ready_graph() if is_plain else None

    def _checked_pairs(self, weighting: Weighting) -> tuple[Array, Array, Array | None]:
        weight, parallel, signed = weighting
        first, second, weights = self.pairs(None if weight is False else weight, once=parallel == "sum")
        if weights is not None:
            bad = np.flatnonzero(~((weights >= -LARGEST_WEIGHT * signed) & (weights <= LARGEST_WEIGHT)))
            if len(bad):
                edge = self.nodes[first[bad[0]]], self.nodes[second[bad[0]]]
                checked_weight(weights[bad[0]].item(), edge, signed)
        if parallel == "sum":
            first, second, weights = summed(len(self.nodes), first, second, weights)
        if weights is not None:
            weights = np.sign(weights) * np.abs(weights).clip(SMALLEST_WEIGHT, LARGEST_WEIGHT)
        return first, second, weights

    def ready_graph(self) -> Graph | None:
        """Return the unweighted graph if there is a faster way than :meth:`pairs`, or else None."""
        return None

    def ready_loops(self, graph: Graph) -> Array:
        """Return the number of self-loops at each node, which :meth:`ready_graph` has left out."""
        return np.zeros(graph.n)

    def weight_names(self) -> list[Any]:
        """Return the values of ``weight=`` that might name weights of this graph."""
        return ["weight"]

    def unused_weight(self) -> Any:
        """Return a value of ``weight=`` that would give the edges different weights, or None."""
        for name in self.weight_names():
            with suppress(TypeError, ValueError):
                weights = self.pairs(name, once=False)[2]
                if weights is not None and len(weights) and weights.min() < weights.max():
                    return name
        return None

    @abstractmethod
    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        """Return both ends of each edge, in any direction, and its weight if that is asked for.

        With ``once``, each of the graph's edges is listed exactly once, parallel and opposite ones too.
        Without it, an edge may be listed again, and parallel edges without weights need not be.
        """

    @abstractmethod
    def attribute(self, name: str) -> Sequence[Any] | Array:
        """Return a node attribute's value for each node, and None where it has none."""

    def vectors(self, name: Any) -> Sequence[Any] | Array:
        """Return what :meth:`attribute` does, but without padding vectors to one length."""
        return self.attribute(name)

    def values_of(self, argument: object) -> Sequence[Any] | Array | None:
        """Return a value for each node if the argument names or is a node attribute, or else None."""
        return self.attribute(argument) if isinstance(argument, str) else None

    def as_weights(self, values: list[Any], first: Array, second: Array) -> Array:
        """Return the edges' values as an array, or raise an error that names an edge without a number."""
        if set(map(type, values)) <= {int, float, np.float64, np.int64}:
            with suppress(OverflowError):
                return np.array(values, float)
        for u, v, value in zip(first, second, values, strict=True):
            checked_weight(value, (self.nodes[u], self.nodes[v]), signed=True)  # ``graph`` sees to signs
        return np.array(values, float)

    def property_map(self, nodes: Sequence[Hashable], values: Array) -> Any:
        """Return a new vertex property map, with a value for each of the graph's nodes."""
        raise TypeError("only a graph-tool graph has property maps")

    def absent(self, node: object, role: str) -> nx.NodeNotFound:
        return NodeNotInGraph(f"{role} {node!r}, which is not in the graph{lookalike(node, self.index)}")


class NodeNotInGraph(nx.NodeNotFound, ValueError):
    """An argument names a node that the graph lacks."""


def likely_weights(names: Iterable[Any]) -> list[Any]:
    """Return the edge attributes that may be weights, with ``weight`` first, and without ids and times."""
    kept = [name for name in names if not _NO_WEIGHT.search(str(name))]
    return sorted(kept, key=lambda name: name != "weight")


def lookalike(node: object, known: Mapping[Any, Any]) -> str:
    """Return a hint for a message if ``known`` has this id in another type, such as 7 for "7"."""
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


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real | np.bool_) or (isinstance(value, Decimal) and value.is_finite())


def checked_weight(weight: Any, edge: tuple[Hashable, Hashable], signed: bool = False) -> float:
    if not _is_real(weight):
        raise TypeError(f"the weight of edge {edge!r} is not a number: {weight!r}")
    if isinstance(weight, np.floating):  # in a narrow type, the limit itself would be infinite
        weight = float(weight)
    if not -LARGEST_WEIGHT * signed <= weight <= LARGEST_WEIGHT:
        raise ValueError(
            f"edge {edge!r} has the weight {weight!r}: "
            f"weights must not be {'' if signed else 'negative, '}NaN or above {LARGEST_WEIGHT:g}"
            + (
                " (bp_communities takes negative ones with signed=True)"
                if -LARGEST_WEIGHT <= weight < 0
                else ""
            )
        )
    return math.copysign(max(abs(float(weight)), SMALLEST_WEIGHT), weight) if weight else 0.0
