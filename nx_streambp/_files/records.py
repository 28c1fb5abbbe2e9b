"""From the nodes and edges that a file lists to ids and arrays."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, count
from operator import itemgetter
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._engine.edges import summed
from nx_streambp._files.options import Options
from nx_streambp._files.text import InputPath, composed, error_at, parse_number, shown
from nx_streambp._inputs.source import LARGEST_WEIGHT
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")

Nodes = Mapping[str, Mapping[str, Any]]  # the attributes of each id
Edge = tuple[int, str, str, str | None, str | None]  # line, the two ends, and the weight and time as written
_NO_ATTRIBUTES: Mapping[str, Any] = {}


class Node(NamedTuple):
    """A node as GML or GraphML declares it."""

    line: int
    id: str
    attributes: dict[str, Any]


class Listing(NamedTuple):
    """What a reader finds in a file. ``edges`` may be read as it goes, and adds to ``nodes`` on its way."""

    nodes: Nodes  # those that the file declares
    edges: Iterable[Edge]
    in_order: bool = True  # false where the order of the edges says nothing about their times
    check: Callable[[Nodes], None] = lambda nodes: None  # given all the nodes, after the last edge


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


def build_graph(path: InputPath, listing: Listing, options: Options) -> FileGraph:
    """Number the declared nodes, and then the others as the edges bring them up."""
    declared, edges, weighted = listing.nodes, listing.edges, options.weight is not None
    position = defaultdict(count(len(declared)).__next__, zip(declared, count()))
    weights = array("d")
    if weighted:
        edges = _noting_weights(path, edges, weights, bool(options.signed))
    ids = chain.from_iterable(map(itemgetter(1, 2), edges))
    ends = np.fromiter(map(position.__getitem__, ids), np.int32).reshape(-1, 2)
    nodes: dict[str, Mapping[str, Any]] = dict.fromkeys(position, _NO_ATTRIBUTES)
    nodes.update(declared)
    listing.check(nodes)
    return FileGraph(nodes, ends, np.array(weights) if weighted else None)


def _noting_weights(
    path: InputPath, edges: Iterable[Edge], weights: array[float], signed: bool
) -> Iterator[Edge]:
    for edge in edges:
        weights.append(parse_weight(path, edge[0], edge[3], signed))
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


def declared_graph(path: InputPath, nodes: list[Node], edges: list[Edge], options: Options) -> Listing:
    """List the graph of a file that declares its nodes, naming them by ``node_key`` or by their ids."""
    names = _node_names(path, nodes, options.node_key)
    for line, u, v, _, _ in edges:
        for end in (u, v):
            if end not in names:
                raise error_at(
                    path, line, f"the edge ends at {shown(end)}, but no node has that id. Declare it"
                )
    for field, flag, name in ((3, "--weight", options.weight), (4, "--time", options.time)):
        if name is not None and edges and all(edge[field] is None for edge in edges):
            raise ValueError(f"{path}: no edge has the attribute {name!r}. Check {flag}, or leave it out")
    renamed = options.node_key not in (None, "id")
    return Listing(
        {names[n.id]: {"id": n.id, **n.attributes} if renamed else n.attributes for n in nodes},
        ((line, names[u], names[v], weight, time) for line, u, v, weight, time in edges),
        in_order=False,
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
