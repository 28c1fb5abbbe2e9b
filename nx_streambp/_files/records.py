"""What a reader lists, and the whole graph that is made of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._engine.edges import summed
from nx_streambp._files.tables import Table
from nx_streambp._files.text import InputPath, composed, error_at, parse_number, shown
from nx_streambp._files.values import meaning
from nx_streambp._inputs.source import LARGEST_WEIGHT
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")

Nodes = Mapping[str, Mapping[str, Any]]  # the attributes of each id
Edge = tuple[int, str, str, str | None, str | None]  # line, the two ends, and the weight and time as written
NO_ATTRIBUTES: Mapping[str, Any] = {}
_SLICE = 1 << 15


class PlainRows(NamedTuple):
    """A table whose rows are edges as they stand, so that a kernel may read them."""

    table: Table
    weight: int | None  # the column


class Listing(NamedTuple):
    """What a reader finds in a file."""

    nodes: Nodes  # all of them or none, and they may be filled in only when ``edges`` ends
    edges: Iterable[Edge]
    in_order: bool = True  # false where the order of the edges says nothing about their times
    check: Callable[[Collection[str]], None] = lambda ids: (
        None
    )  # for the ids that the edges turned out to have
    plain: PlainRows | None = None


@dataclass
class FileGraph:
    """A graph as its file lists it, with direction, repeats and self-loops."""

    nodes: dict[str, Mapping[str, Any]]
    ends: Array  # a row for each edge, of two positions in ``nodes``
    weights: Array | None

    def add_nodes_from(self, ids: Iterable[str]) -> None:
        for node in ids:
            self.nodes.setdefault(node, {})

    def to_sparse(self, parallel: str = "max") -> tuple[list[str], Any]:
        """Return the sorted ids and their adjacency array, whatever the file's order and direction."""
        listed, n = list(self.nodes), len(self.nodes)
        order = _natural_order(listed)
        rank = np.empty(n, np.int32)
        rank[order] = np.arange(n, dtype=np.int32)
        keys, weights = _simple_edges(rank, self.ends, self.weights, parallel)
        starts = np.searchsorted(keys, np.arange(n + 1) << 32).astype(
            np.int32 if len(keys) < 2**31 else np.int64
        )
        values = np.ones(len(keys)) if weights is None else weights
        adjacency = sparse.csr_array((values, keys.astype(np.int32), starts), shape=(n, n))
        return np.array(listed, object)[order].tolist(), adjacency

    def to_networkx(self, parallel: str = "max") -> nx.Graph:
        graph, ids = nx.Graph(), np.array(list(self.nodes), object)
        graph.add_nodes_from((node, meaning(attributes)) for node, attributes in self.nodes.items())
        keys, weights = _simple_edges(np.arange(len(ids), dtype=np.int32), self.ends, self.weights, parallel)
        first, second = ids[keys >> 32], ids[keys.astype(np.int32)]
        if weights is None:
            graph.add_edges_from(zip(first, second, strict=True))
        else:
            graph.add_weighted_edges_from(zip(first, second, weights.tolist(), strict=True))
        return graph


def _simple_edges(
    rank: Array, ends: Array, weights: Array | None, parallel: str
) -> tuple[Array, Array | None]:
    """Drop direction and self-loops, and merge repeats. A sorted key has the lower rank in its upper half."""
    if parallel == "sum":
        first, second, weights = summed(len(rank), ends[:, 0], ends[:, 1], weights)
        ends = np.column_stack([first, second])
    keys = np.empty(len(ends), np.int64)
    for start in range(0, len(ends), _SLICE):  # each slice stays in the processor's cache
        u, v = rank.take(ends[start : start + _SLICE]).T
        part = keys[start : start + _SLICE]
        part[:] = np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v)
        part[u == v] = -1
    if weights is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, weights = keys[order], weights[order]
    is_new = keys >= 0
    is_new[1:] &= keys[1:] != keys[:-1]
    if weights is not None:  # the largest in size, and of two such the positive one
        highest, lowest = (f.reduceat(weights, np.flatnonzero(is_new)) for f in (np.maximum, np.minimum))
        weights = np.where(highest >= -lowest, highest, lowest)
    return keys[is_new], weights


def _natural_order(ids: list[str]) -> Array:
    """Whole numbers by their value, then other ids by their characters, however accents are stored."""
    text = " ".join(ids)
    if text.isascii() and len(text.encode().translate(None, b"0123456789")) == len(ids) - 1:
        values = np.fromstring(text, np.int64, sep=" ")
        order = np.argsort(values)
        if (
            values[order[-1]] < 10**18 and np.diff(values[order]).all()
        ):  # none overflowed, and 07 is not beside 7
            return order
    whole = np.fromiter((node.isdecimal() and node.isascii() for node in ids), bool, len(ids))
    numbers = sorted(np.flatnonzero(whole).tolist(), key=lambda i: (len(d := ids[i].lstrip("0")), d, ids[i]))
    keys = ids if text.isascii() else [f"{composed(node)}\0{node}" for node in ids]
    return np.array(numbers + sorted(np.flatnonzero(~whole).tolist(), key=keys.__getitem__), np.intp)


def parse_weight(path: InputPath, line: int, text: str | None, signed: bool) -> float:
    if text is None:
        return 1.0  # as in NetworkX, for an edge without the attribute
    try:
        weight = parse_number(text, "weight")
    except ValueError as error:
        raise error_at(path, line, str(error)) from None
    lowest = -LARGEST_WEIGHT if signed else 0
    if not lowest <= weight <= LARGEST_WEIGHT:
        hint = ". To count negative weights against being together, give --signed" * (
            -LARGEST_WEIGHT <= weight < 0
        )
        problem = f"the weight {shown(text)} must be a number from {lowest:g} to {LARGEST_WEIGHT:g}"
        raise error_at(path, line, problem + hint)
    return weight
