"""SciPy sparse arrays and matrices. A node is a row's number."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.triangle import lower_triangle
from nx_streambp._inputs.source import POINTS, TWO_MODES, Source
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

two_mode = lazy("nx_streambp._inputs.two_mode")


def open_source(G: Any, bipartite: bool) -> Source:
    return SparseArray(G, bipartite)


class SparseArray(Source):
    def __init__(self, matrix: Any, bipartite: bool = False) -> None:
        check_shape(matrix.shape, bipartite)
        rows, columns = matrix.shape
        if (n := rows + columns * bipartite) >= 2**31:
            raise ValueError(f"{n:,} nodes are too many: the limit is 2**31 - 1")
        self._matrix = matrix if matrix.format in ("csr", "csc") else matrix.tocsr()
        self.nodes = range(rows)
        if bipartite:
            two_mode.name_sides(self, two_mode.MATRIX_SIDES, range(rows), range(columns))

    @cached_property
    def is_directed(self) -> bool:  # type: ignore[override]
        return self.sides is not None or (self._matrix != self._matrix.T).nnz > 0

    def ready_graph(self) -> Graph | None:
        if self.sides is not None:
            return None
        return lower_triangle(self._matrix.indptr, self._matrix.indices, self._matrix.data)

    def ready_loops(self, graph: Graph) -> Array:
        return np.diff(self._matrix.indptr) - graph.degrees

    def weight_names(self) -> list[Any]:
        return [True]

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        matrix = self._matrix
        if (once or weight is not None) and not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        first = np.repeat(np.arange(len(matrix.indptr) - 1, dtype=np.int32), np.diff(matrix.indptr))
        second = matrix.indices[: len(first)]
        data = matrix.data[: len(first)]
        if len(second) and not 0 <= second.min() <= second.max() < matrix.shape[matrix.format == "csr"]:
            raise ValueError("the sparse array is malformed: it has entries outside its shape")
        if matrix.format == "csc":
            first, second = second, first
        if self.sides is not None:
            second = second + matrix.shape[0]
        if once and not self.is_directed:  # a symmetric array holds each edge twice
            first, second, data = (column[first >= second] for column in (first, second, data))
        if weight is not None:
            if data.dtype.kind not in "buif":
                raise TypeError(f"weights must be real numbers, not {data.dtype}")
            return first, second, data.astype(float)
        if np.count_nonzero(data) < len(data):  # a stored zero is no edge
            return first[data != 0], second[data != 0], None
        return first, second, None

    def attribute(self, name: str) -> list[Any]:
        raise TypeError(f"a matrix has no node attribute {name!r}: pass the values themselves")


def check_shape(shape: tuple[int, ...], bipartite: bool, hint: str = "") -> None:
    if len(shape) != 2:
        raise ValueError(f"an adjacency matrix must be square, not of shape {shape}")
    if shape[0] != shape[1] and not bipartite:
        raise ValueError(
            f"an adjacency matrix must be square, not of shape {shape}. {hint}{TWO_MODES}. {POINTS}"
        )
