"""A hash of each community's members and inner edges, which is the same in every process and order."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from hashlib import blake2b

import numpy as np

from nx_streambp._graph.arcs import Arcs
from nx_streambp._graph.edges import Graph
from nx_streambp._system.types import Array


def fingerprints(nodes: Sequence[Hashable], edges: Graph | Arcs, levels: Array, count: int) -> Array:
    """Return 64 bits for each of ``count`` communities: the sum of its members' and its edges' hashes."""
    digests = (
        blake2b(_text(node).encode(errors="backslashreplace"), digest_size=8).digest() for node in nodes
    )
    of_node = np.frombuffer(b"".join(digests), "<u8")
    first, second = edges[:2] if isinstance(edges, Arcs) else edges.ends.T
    ends = of_node[np.stack([first, second])]
    if isinstance(edges, Graph):
        ends.sort(axis=0)
    weights = edges.weights if len(edges.weights) else np.ones(len(first))
    of_edge = _mixed(_mixed(_mixed(ends[0]) + ends[1]) + weights.astype(np.float32).view(np.uint32))
    sums = np.zeros(count, np.uint64)
    for level in levels:
        is_inside = level[first] == level[second]
        sums[level] = 0  # a leaf appears again
        np.add.at(sums, level, of_node)
        np.add.at(sums, level[first[is_inside]], of_edge[is_inside])
    return sums


def _text(node: object) -> str:
    """Return a node's ``repr``, but with sets in sorted order, and NumPy's values as Python's."""
    if isinstance(node, tuple):
        return f"({','.join(map(_text, node))})"
    if isinstance(node, frozenset):
        return f"{{{','.join(sorted(map(_text, node)))}}}"
    return repr(node.item() if isinstance(node, np.generic) else node)


def _mixed(words: Array) -> Array:
    for _ in range(2):
        words = (words ^ (words >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return words ^ (words >> np.uint64(32))
