"""Which features set each class apart."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from nx_streambp._features.linear import row_slices, sample
from nx_streambp._features.reduce import select_columns, used_columns
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

_SAMPLE = 30_000


def ranked_columns(matrix: Any, present: Array, labels: Array, k: int) -> list[Array]:
    """Return, for each class, the columns that are higher in it than elsewhere, the clearest first.

    The measure is the column's correlation with being in the class. Gaps are left out.
    """
    rows = sample(np.flatnonzero(present), _SAMPLE)
    used = used_columns(matrix)
    members = sparse.csr_array((np.ones(len(rows)), (labels[rows], np.arange(len(rows)))), (k, len(rows)))
    if sparse.issparse(matrix):
        blocks = iter([select_columns(matrix[rows], used)])
    else:
        blocks = (matrix[rows, part] for part in row_slices(len(used), len(rows)))
    ranked = []
    for parts in zip(
        *[_correlations(sparse.csr_array(one, dtype=float), members) for one in blocks], strict=True
    ):
        correlations = np.concatenate(parts)
        higher = np.flatnonzero(correlations > 1e-9)
        ranked.append(used[higher[np.argsort(-correlations[higher], kind="stable")]])
    return ranked


def _correlations(cells: Sparse, members: Sparse) -> Iterator[Array]:
    """Return, for each row of ``members``, its correlation with each column."""
    n, width = cells.shape
    columns = cells.indices

    def sums(values: Array) -> Any:
        return members @ sparse.csr_array((values, columns, cells.indptr), shape=cells.shape)

    is_gap = np.isnan(cells.data)
    values = np.where(is_gap, 0, cells.data)
    counts = np.maximum(n - np.bincount(columns, is_gap, width), 1)
    values /= (np.bincount(columns, np.abs(values) / counts[columns], width) + 1e-300)[columns]
    means = np.bincount(columns, values, width) / counts
    unstored = counts - np.bincount(columns, ~is_gap, width)
    squares = np.bincount(columns, ~is_gap * (values - means[columns]) ** 2, width) + unstored * means**2
    squares[squares < 1e-24 * counts] = np.inf  # a constant
    totals, gaps = sums(values), sums(is_gap.astype(float))

    def of_class(label: int) -> Array:
        sizes = members.indptr[label + 1] - members.indptr[label] - _row(gaps, label)
        spread = np.sqrt(squares * np.maximum(sizes * (1 - sizes / counts), 0.5))
        return (_row(totals, label) - sizes * means) / spread

    return map(of_class, range(members.shape[0]))


def _row(matrix: Any, row: int) -> Array:
    cells = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return np.bincount(matrix.indices[cells], matrix.data[cells], matrix.shape[1])
