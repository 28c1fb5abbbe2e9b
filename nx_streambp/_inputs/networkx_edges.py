"""A NetworkX graph's edges as NetworkX's own algorithms read them, for the backend.

This is over half of a backend call's time, and most of that is waiting for memory. So the rows are read a
few at a time, while they are in the processor's cache, and each edge's attributes from one end only.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Hashable, Iterable
from functools import reduce
from itertools import chain, compress
from operator import iadd, methodcaller
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._system.types import Array

_LINKS_AT_A_TIME = 1 << 12
_values = methodcaller("values")


def read_edges(G: nx.Graph, weight: Hashable) -> tuple[list[Hashable], Array, Array]:
    """Return a graph's nodes, the positions of each edge's two ends, and each edge's weight.

    Self-loops are kept, parallel edges add up, and a missing weight is 1. A weight that is no number raises
    ``TypeError``.
    """
    nodes = list(G._adj)  # the public views would triple the time
    rows = list(G._adj.values())
    if rows and type(rows[0]) is not dict:  # the row of a view that hides edges may have a wrong length
        rows = [dict(row.items()) for row in rows]
    degrees = np.fromiter(map(len, rows), np.intp, len(rows))
    positions_of = _position_finder(nodes)
    cuts = np.flatnonzero(np.diff(np.cumsum(degrees) // _LINKS_AT_A_TIME)) + 1
    ends, weights = [], []
    for start, stop in zip([0, *cuts], [*cuts, len(rows)], strict=True):
        first = np.repeat(np.arange(start, stop, dtype=np.int32), degrees[start:stop])
        second = positions_of(_joined(rows[start:stop]))
        kept = (first <= second) | G.is_directed()
        ends.append(np.column_stack([first, second]).compress(kept, axis=0))
        weights.append(_weights_in(rows[start:stop], kept, weight, G.is_multigraph()))
    return nodes, np.concatenate(ends), np.concatenate(weights)


def _position_finder(nodes: list[Any]) -> Callable[[list[Any]], Array]:
    """Return a function from nodes to their positions. Small whole numbers index a table, without hashing."""
    if set(map(type, nodes)) != {int} or min(nodes) < 0 or max(nodes) > 8 * len(nodes):
        index = dict(zip(nodes, range(len(nodes)), strict=True))
        return lambda some: _as_array(list(map(index.__getitem__, some)), "i")
    table = np.zeros(max(nodes) + 1, np.int32)
    table[_as_array(nodes, "q")] = np.arange(len(nodes))

    def from_table(some: list[Any]) -> Array:
        try:
            return table.take(_as_array(some, "q"))
        except TypeError:  # an edge may call the node 1 by the equal name 1.0
            return table.take(list(map(int, some)))

    return from_table


def _weights_in(rows: list[Any], kept: Array, weight: Hashable, is_multigraph: bool) -> Array:
    """Return the weights of the links of these rows that are ``kept``."""
    if not is_multigraph and (weight is None or not any(chain.from_iterable(map(_values, rows)))):
        return np.ones(np.count_nonzero(kept))
    records = compress(_joined(map(_values, rows)), kept.tobytes())
    if not is_multigraph:
        return _as_array([record.get(weight, 1) for record in records], "d")
    bundles = list(records)  # of parallel edges
    sizes = _as_array(list(map(len, bundles)), "q")
    if weight is None:
        return sizes.astype(float)
    weights = _as_array([record.get(weight, 1) for record in _joined(map(_values, bundles))], "d")
    return np.bincount(np.repeat(np.arange(len(sizes)), sizes), weights, len(sizes))


def _joined(parts: Iterable[Iterable[Any]]) -> list[Any]:
    return reduce(iadd, parts, [])


def _as_array(numbers: list[Any], code: str) -> Array:
    """Return the numbers as an array of this C type. It is faster than NumPy, and does not parse text."""
    try:
        return np.frombuffer(struct.Struct(f"{len(numbers)}{code}").pack(*numbers), code)
    except struct.error as error:
        raise TypeError(error) from None
