"""Which features set each class apart."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._features.linear import sample
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")

_SAMPLE = 30_000


def ranked_columns(matrix: Any, present: Array, labels: Array, k: int) -> list[Array]:
    """Return, for each class, the columns that are higher in it than elsewhere, the clearest first.

    The measure is the column's correlation with being in the class. Gaps are left out.
    """
    rows = sample(np.flatnonzero(present), _SAMPLE)
    cells = sparse.csr_array(matrix[rows], dtype=float)
    members = sparse.csr_array((np.ones(len(rows)), (labels[rows], np.arange(len(rows)))), (k, len(rows)))
    is_used = np.bincount(cells.indices, minlength=1) > 0
    used, columns = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[cells.indices]

    def sums(values: Array) -> Any:
        return members @ sparse.csr_array((values, columns, cells.indptr), shape=(len(rows), len(used)))

    is_gap = np.isnan(cells.data)
    values = np.where(is_gap, 0, cells.data)
    counts = np.maximum(len(rows) - np.bincount(columns, is_gap, len(used)), 1)
    values /= (np.bincount(columns, np.abs(values) / counts[columns], len(used)) + 1e-300)[columns]
    means = np.bincount(columns, values, len(used)) / counts
    unstored = counts - np.bincount(columns, ~is_gap, len(used))
    squares = np.bincount(columns, ~is_gap * (values - means[columns]) ** 2, len(used)) + unstored * means**2
    squares[squares < 1e-24 * counts] = np.inf  # a constant

    totals, gaps = sums(values), sums(is_gap.astype(float))
    ranked = []
    for label, size in enumerate(np.bincount(labels[rows], minlength=k)):
        sizes = size - _row(gaps, label)
        spread = np.sqrt(squares * np.maximum(sizes * (1 - sizes / counts), 0.5))
        correlations = (_row(totals, label) - sizes * means) / spread
        higher = np.flatnonzero(correlations > 1e-9)
        ranked.append(used[higher[np.argsort(-correlations[higher], kind="stable")]])
    return ranked


def _row(matrix: Any, row: int) -> Array:
    cells = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return np.bincount(matrix.indices[cells], matrix.data[cells], matrix.shape[1])
