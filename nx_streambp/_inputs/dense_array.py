"""Square NumPy arrays. A node is a row's number, and a zero or a masked entry is no edge."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._inputs.source import LARGEST_WEIGHT, Source
from nx_streambp._inputs.sparse_array import SparseArray, check_shape
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")
edge_array = lazy("nx_streambp._inputs.edge_array")


def open_source(G: Any, bipartite: bool) -> Source:
    """Read a matrix, or else edges: ids in two rows or two columns."""
    if hasattr(G, "edge_index"):  # PyTorch Geometric's Data
        source = edge_array.from_array(_as_array(G.edge_index), bipartite)
        if isinstance(source.nodes, range):
            source.nodes = range(max(len(source.nodes), getattr(G, "num_nodes", None) or 0))
        return source
    array = _as_array(G)
    is_narrow = array.ndim == 2 and 2 in array.shape and array.shape != (2, 2)
    if is_narrow and not hasattr(array, "mask") and array.dtype.kind in "UOiu":
        if array.dtype.kind in "UO" or (not bipartite and (not array.size or array.max() > 1)):
            return edge_array.from_array(np.asarray(array), bipartite)
        if array.max(initial=0) > 1:
            warn("the array was read as a matrix. If it lists edges, pass them as a list of tuples")
    if array.shape[1:] in ((2,), (3,)):
        check_shape(array.shape, bipartite, "For a list of edges, pass tuples (u, v) or (u, v, weight). ")
    return DenseArray(array, bipartite)


def _as_array(G: Any) -> Array:
    return np.asanyarray(G.detach().cpu() if hasattr(G, "detach") else G)  # a tensor may be on a GPU


class DenseArray(SparseArray):
    def __init__(self, array: Any, bipartite: bool = False) -> None:
        check_shape(array.shape, bipartite)
        if array.dtype.kind not in "buif":
            raise TypeError(f"an adjacency matrix must hold real numbers, not {array.dtype}")
        array = np.asarray(np.ma.filled(array, 0))
        rows, columns = np.nonzero(array)
        if not bipartite:
            rows, columns = rows[rows != columns], columns[rows != columns]
        self._values = array[rows, columns].astype(float)
        if len(bad := np.flatnonzero(np.isnan(self._values))):
            raise ValueError(
                f"the matrix has NaN in row {rows[bad[0]]}, column {columns[bad[0]]}: 0 is no edge"
            )
        matrix = sparse.csr_array((self._values, (rows, columns)), shape=array.shape)
        if not bipartite:
            diagonal = array.diagonal().astype(float)  # often a filler, such as NaN, infinity or -1
            loops = np.where((diagonal > 0) & (diagonal <= LARGEST_WEIGHT), diagonal, 0)
            matrix = matrix + sparse.diags(loops) if loops.any() else matrix
        super().__init__(matrix, bipartite)

    def ready_graph(self) -> None:
        """Offer no shortcut, so that ``pairs`` can warn of values that go unused."""

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        values = self._values
        rows, columns = self._matrix.shape
        is_full = len(values) == rows * (columns - (self.sides is None))
        if weight is None and len(values) and (values.min() < 0 or (is_full and np.ptp(values))):
            warn(
                "every entry that is not 0 counts as one edge, whatever its size or sign. "
                "To use the values give weight=True, and for negative ones signed=True"
            )
        return super().pairs(weight, once)
