"""Edges as a list of pairs, or as an array of two rows or two columns, such as PyTorch Geometric's."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from nx_streambp._inputs.frames import factorize
from nx_streambp._inputs.source import Source
from nx_streambp._inputs.two_mode import UNNAMED_SIDES, name_sides
from nx_streambp._system.types import Array

_MATRIX = "For a matrix, pass numpy.array(G)"
_MOST_UNUSED = 1_000_000  # numbers below an edge index's largest, beyond two for each edge


def open_source(G: Any, bipartite: bool) -> Source:
    """Read a list of pairs. Rows of numbers that are as many as they are long could be a matrix."""
    rows = list(G() if type(G).__name__.endswith("MultiEdgeView") else G)  # without their keys
    if len(rows) == 2 and all(isinstance(row, list) or hasattr(row, "shape") for row in rows):
        tails, heads = (row if isinstance(row, list) else row.tolist() for row in rows)
        if len(tails) == len(heads) > 3:
            return EdgeArray(tails, heads, bipartite)
    for row in rows:
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
            raise TypeError(
                f"G as a list must hold edges (u, v) or (u, v, weight), not {row!r:.60}. {_MATRIX}"
            )
    if rows and all(
        not isinstance(row, tuple) and len(row) == len(rows) and np.asarray(row).dtype.kind in "biuf"
        for row in rows
    ):
        raise ValueError(f"G could be a matrix or a list of edges. {_MATRIX}, and give edges as tuples")
    return EdgeArray([row[0] for row in rows], [row[1] for row in rows], bipartite, rows)


def from_array(array: Array, bipartite: bool) -> Source:
    """Read an array of edges, with a row for each end or else a column."""
    is_index = len(array) == 2
    first, second = array if is_index else array.T
    if bipartite or array.dtype.kind not in "iu":
        return EdgeArray(first.tolist(), second.tolist(), bipartite)
    return NumberedEdges(np.array([first, second]), is_index)


class EdgeArray(Source):
    """The nodes are in the order in which the edges bring them up."""

    takes_arrays = False
    is_directed = True

    def __init__(self, first: list[Any], second: list[Any], bipartite: bool, rows: Any = ()) -> None:
        self._thirds = [row[2] if len(row) > 2 else None for row in rows]
        columns = [first, second] if bipartite else [chain.from_iterable(zip(first, second, strict=True))]
        try:
            codes, ids = zip(*map(factorize, columns), strict=True)
        except TypeError as error:
            raise TypeError(f"the ends of edges must be hashable: {error}") from None
        ends = np.column_stack(codes).reshape(-1, 2)
        if (ends < 0).any():
            raise ValueError(f"the edge in row {np.argmin(ends) // 2} lacks an end")
        self._first, self._second = ends[:, 0], ends[:, 1] + bipartite * len(ids[0])
        self.nodes = ids[0]
        if bipartite:
            name_sides(self, UNNAMED_SIDES, *ids)

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        if weight is None:
            return self._first, self._second, None
        name = "weight" if weight is True else weight
        values = [third.get(name) if isinstance(third, Mapping) else third for third in self._thirds]
        if len(self._first) and all(value is None for value in values):
            raise ValueError(f"weight={weight!r:.60}, but no edge has one: give triples (u, v, weight)")
        values = [1 if value is None else value for value in values]
        return self._first, self._second, self.as_weights(values, self._first, self._second)

    def attribute(self, name: str) -> list[Any]:
        raise TypeError(f"a list of edges has no node attribute {name!r}: pass a mapping by node")


class NumberedEdges(EdgeArray):
    """The nodes are sorted. Those of an edge index count from 0, so a number without an edge is one too."""

    takes_arrays = True

    def __init__(self, ends: Array, is_index: bool) -> None:
        self._thirds = []
        highest = int(ends.max()) if ends.size else -1
        if is_index and ends.min(initial=0) >= 0 and highest < min(_MOST_UNUSED + ends.size, 2**31 - 1):
            self.nodes = range(highest + 1)
        else:
            ids, ends = np.unique(ends, return_inverse=True)
            self.nodes = range(len(ids)) if ids[0] == 0 and highest < len(ids) else ids.tolist()
        self._first, self._second = ends.reshape(2, -1).astype(np.int32)
