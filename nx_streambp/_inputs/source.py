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

import numpy as np

from nx_streambp._graph.edges import Graph, simple_graph, summed
from nx_streambp._inputs.text_order import natural_order
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

errors = lazy("nx_streambp._inputs.errors")  # which imports NetworkX

LARGEST_WEIGHT = 1e30
SMALLEST_WEIGHT = 1e-30
PARALLEL = ("max", "sum")
_NO_WEIGHT = re.compile(r"(?:^|[\W_])(?:id|index|key|time\w*|date|year|start|end|unnamed)(?:$|[\W_])", re.I)
TWO_MODES = "If its rows and columns are two kinds of node, give bipartite=True"
POINTS = "If its rows are points, use nx_streambp.estimator.CommunityClustering"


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
    is_directed = False  # whether ``pairs`` gives each edge from its tail to its head
    sides: Array | None = None  # of a two-mode graph: whether each node is on the second side
    has_paired_nodes = False  # whether each node is a pair of its side's name and an id
    side_names: tuple[Hashable, Hashable] | None = None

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
        return self._ready(weighting) or self._simple(*self._checked_pairs(weighting))

    def graph_and_loops(self, weighting: Weighting) -> tuple[Graph, Array]:
        """Return the simple graph, and the weight of each node's self-loop, or 0."""
        if (graph := self._ready(weighting)) is not None:
            return graph, self.ready_loops(graph)
        first, second, weights = self._checked_pairs(weighting)
        is_loop = first == second
        loops = np.zeros(len(self.nodes))
        np.maximum.at(loops, first[is_loop], 1.0 if weights is None else weights[is_loop])
        return self._simple(first, second, weights), loops

    def arcs(self, weight: Any = None) -> tuple[Array, Array, Array | None]:
        """Return the tail, the head and the weight of each arc, sorted by tail and then by head.

        Repeats are merged, self-loops are kept, and an undirected edge is an arc each way. ``weight`` is as
        in :meth:`graph`. The weights are None if each arc counts once.
        """
        weighting = weight if isinstance(weight, Weighting) else Weighting(weight)
        tails, heads, weights = self.valid_pairs(weighting)
        if not self.is_directed:
            back = tails != heads
            tails, heads = np.append(tails, heads[back]), np.append(heads, tails[back])
            weights = None if weights is None else np.append(weights, weights[back])
        tails, heads, weights = merged_pairs(tails, heads, weights, weighting.parallel)
        if weights is None:
            return tails, heads, None
        kept = weights != 0
        return tails[kept], heads[kept], _clipped(weights[kept])

    def _simple(self, first: Array, second: Array, weights: Array | None) -> Graph:
        return simple_graph(len(self.nodes), first, second, weights)

    def _ready(self, weighting: Weighting) -> Graph | None:
        is_plain = (weighting.weight is None or weighting.weight is False) and weighting.parallel == "max"
        return self.ready_graph() if is_plain else None

    def _checked_pairs(self, weighting: Weighting) -> tuple[Array, Array, Array | None]:
        """Return the undirected pairs, with repeats added up if that is asked for."""
        first, second, weights = self.valid_pairs(weighting)
        if weighting.parallel == "sum":
            first, second, weights = summed(len(self.nodes), first, second, weights)
        return first, second, None if weights is None else _clipped(weights)

    def valid_pairs(self, weighting: Weighting) -> tuple[Array, Array, Array | None]:
        """Return what :meth:`pairs` does, or raise an error that names an edge with a bad weight."""
        weight, parallel, signed = weighting
        first, second, weights = self.pairs(None if weight is False else weight, once=parallel == "sum")
        if weights is not None:
            bad = np.flatnonzero(~((weights >= -LARGEST_WEIGHT * signed) & (weights <= LARGEST_WEIGHT)))
            if len(bad):
                edge = self.nodes[first[bad[0]]], self.nodes[second[bad[0]]]
                checked_weight(weights[bad[0]].item(), edge, signed)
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
        """Return both ends of each edge, and its weight if that is asked for.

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

    def set_attribute(self, name: str, values: list[Any]) -> None:
        """Write a value for each node on the caller's graph."""
        raise NotImplementedError

    def stated_sides(self) -> Sequence[Any] | Array | None:
        """Return each node's side, if the graph has an attribute that says so."""
        try:
            return self.attribute("bipartite")
        except (TypeError, ValueError):
            return None

    def property_map(self, nodes: Sequence[Hashable], values: Array) -> Any:
        """Return a new vertex property map, with a value for each of the graph's nodes."""
        raise TypeError("only a graph-tool graph has property maps")

    def absent(self, node: object, role: str) -> ValueError:
        hint = lookalike(node, self.index)
        return errors.NodeNotInGraph(f"{role} {node!r}, which is not in the graph{hint}")


def merged_pairs(
    first: Array, second: Array, weights: Array | None, parallel: str
) -> tuple[Array, Array, Array | None]:
    """Return each ordered pair once, sorted. Repeats add up, or keep the weight that is largest in size."""
    keys = first.astype(np.int64) << 32 | second
    if weights is None:
        keys.sort()
    else:
        order = np.lexsort((weights, keys))  # so that a sum does not depend on the order given
        keys, weights = keys[order], weights[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    stops = np.append(starts, len(keys))[1:]
    if parallel == "sum":
        weights = (stops - starts).astype(float) if weights is None else np.add.reduceat(weights, starts)
    elif weights is not None:
        lowest, highest = weights[starts], weights[stops - 1]
        weights = np.where(-lowest > highest, lowest, highest)
    keys = keys[starts]
    return (keys >> 32).astype(np.int32), keys.astype(np.int32), weights


def _clipped(weights: Array) -> Array:
    return np.sign(weights) * np.abs(weights).clip(SMALLEST_WEIGHT, LARGEST_WEIGHT)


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
    """Return a weight as a float, or raise an error that names its edge."""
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
