"""From the nodes and edges that a file lists to ids and arrays."""

from __future__ import annotations

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, count
from operator import itemgetter
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._engine.edges import summed
from nx_streambp._files.text import InputPath, composed, error_at, shown
from nx_streambp._inputs.source import LARGEST_WEIGHT
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")

Nodes = Mapping[str, Mapping[str, Any]]  # the attributes of each id
Edge = tuple[int, str, str, "str | None"]  # line, the two ends, and the weight as written
_NO_ATTRIBUTES: Mapping[str, Any] = {}
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


class Node(NamedTuple):
    """A node as GML or GraphML declares it."""

    line: int
    id: str
    attributes: dict[str, Any]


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
        order = sorted(range(n), key=list(map(_natural_order, listed)).__getitem__)
        ends, weights = np.argsort(order)[self.ends], self.weights
        if parallel == "sum":
            first, second, weights = summed(n, ends[:, 0], ends[:, 1], weights)
            ends = np.column_stack([first, second])
        first, second, weights = _simple_edges(ends, weights, n)
        return [listed[i] for i in order], sparse.csr_array((weights, (first, second)), shape=(n, n))

    def to_networkx(self) -> nx.Graph:
        graph, ids = nx.Graph(), list(self.nodes)
        graph.add_nodes_from(self.nodes.items())
        first, second, weights = (part.tolist() for part in _simple_edges(self.ends, self.weights, len(ids)))
        for u, v, weight in zip(first, second, weights, strict=True):
            graph.add_edge(ids[u], ids[v], **({} if self.weights is None else {"weight": weight}))
        return graph


def build_graph(path: InputPath, declared: Nodes, edges: Iterable[Edge], weighted: bool) -> FileGraph:
    """Number the declared nodes, and then the others as the edges bring them up."""
    position = defaultdict(count(len(declared)).__next__, zip(declared, count()))
    weights = array("d")
    if weighted:
        edges = _noting_weights(path, edges, weights)
    ids = chain.from_iterable(map(itemgetter(1, 2), edges))
    ends = np.fromiter(map(position.__getitem__, ids), np.int32).reshape(-1, 2)
    nodes: dict[str, Mapping[str, Any]] = dict.fromkeys(position, _NO_ATTRIBUTES)
    nodes.update(declared)
    return FileGraph(nodes, ends, np.array(weights) if weighted else None)


def _noting_weights(path: InputPath, edges: Iterable[Edge], weights: array[float]) -> Iterator[Edge]:
    for edge in edges:
        weights.append(_parse_weight(path, edge[0], edge[3]))
        yield edge


def _simple_edges(ends: Array, weights: Array | None, n: int) -> tuple[Array, Array, Array]:
    """Drop direction and self-loops, and keep the largest weight of a repeated edge."""
    u, v = ends.T.astype(np.int64)
    keys = (np.minimum(u, v) * n + np.maximum(u, v))[u != v]
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    kept = np.ones(len(starts)) if weights is None else np.maximum.reduceat(weights[u != v][order], starts)
    return keys[starts] // n, keys[starts] % n, kept


def _natural_order(node: str) -> tuple[int, int, str, str]:
    """Whole numbers by their value, then other ids by their characters, however accents are stored."""
    if node.isascii() and node.isdecimal():
        digits = node.lstrip("0")
        return 0, len(digits), digits, node
    return 1, 0, composed(node), node


def declared_graph(
    path: InputPath, nodes: list[Node], edges: list[Edge], weight: str | None, node_key: str | None
) -> FileGraph:
    """Build the graph of a file that declares its nodes, naming them by ``node_key`` or by their ids."""
    names = _node_names(path, nodes, node_key)
    for line, u, v, _ in edges:
        for end in (u, v):
            if end not in names:
                raise error_at(
                    path, line, f"the edge ends at {shown(end)}, but no node has that id. Declare it"
                )
    if weight is not None and edges and all(edge[3] is None for edge in edges):
        raise ValueError(f"{path}: no edge has the attribute {weight!r}. Check --weight, or leave it out")
    renamed = node_key not in (None, "id")
    return build_graph(
        path,
        {names[n.id]: {"id": n.id, **n.attributes} if renamed else n.attributes for n in nodes},
        ((line, names[u], names[v], text) for line, u, v, text in edges),
        weighted=weight is not None,
    )


def _node_names(path: InputPath, nodes: list[Node], key: str | None) -> dict[str, str]:
    names: dict[str, str] = {}
    taken: set[str] = set()
    for line, node_id, attributes in nodes:
        if node_id in names:
            raise error_at(path, line, f"a second node has the id {shown(node_id)}. Give each its own")
        if key not in (None, "id") and key not in attributes:
            raise error_at(path, line, f"node {shown(node_id)} has no attribute {key!r}. Check --node-key")
        name = node_id if key is None or key == "id" else str(attributes[key]).strip()
        if name in taken:
            raise error_at(path, line, f"a second node has the {key} {shown(name)}. Give --node-key id")
        names[node_id] = name
        taken.add(name)
    return names


def _parse_weight(path: InputPath, line: int, text: str | None) -> float:
    if text is None:
        return 1.0  # as in NetworkX, for an edge without the attribute
    if "," in text and _THOUSANDS.fullmatch(text):
        spellings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise error_at(path, line, f"the weight {shown(text)} could mean {spellings}. Write one of those")
    try:
        weight = float(text.replace(",", "."))
    except ValueError:
        weight = math.nan
    if not 0 <= weight <= LARGEST_WEIGHT:
        raise error_at(path, line, f"the weight {shown(text)} must be a number from 0 to {LARGEST_WEIGHT:g}")
    return weight
