"""Small steps of linear algebra that the other modules share."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

scipy_linalg = lazy("scipy.linalg")

_NUMBERS_A_SLICE = 1 << 20


def row_slices(rows: int, width: int) -> list[slice]:
    """Cut the rows into slices that bound the memory of a step, and let Ctrl-C in."""
    step = max(_NUMBERS_A_SLICE // max(width, 1), 1)
    return [slice(start, start + step) for start in range(0, max(rows, 1), step)]


def sample(items: Array, most: int) -> Array:
    """Return at most ``most`` of the items, in their order, and the same ones every time."""
    if len(items) <= most:
        return items
    return items[np.sort(np.random.default_rng(0).choice(len(items), most, replace=False))]


def unit_rows(rows: Array) -> Array:
    """Scale each row to length 1. A row of zeros stays."""
    return rows / np.maximum(row_lengths(rows), 1e-12)[:, None]


def row_lengths(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def principal_axes(scatter: Array) -> tuple[Array, Array]:
    """Return a symmetric matrix's eigenvalues and eigenvectors, largest first."""
    values, vectors = np.linalg.eigh(scatter.astype(float))
    return values[::-1], vectors[:, ::-1]


def truncated_svd(matrix: Any, rank: int, iterations: int = 4) -> Array:
    """Return the leading right singular vectors, as columns. The matrix may be sparse.

    This is randomised subspace iteration (Halko, Martinsson and Tropp, SIAM Review 2011).
    """
    width = matrix.shape[1]
    basis = np.random.default_rng(0).standard_normal((width, min(rank + 16, width)), np.float32)
    for _ in range(iterations):
        basis = scipy_linalg.qr(matrix.T @ (matrix @ basis), mode="economic", check_finite=False)[0]
    projected = matrix @ basis
    return basis @ principal_axes(projected.T @ projected)[1][:, :rank].astype(np.float32)


def softmax(logits: Array, axis: int = 1) -> Array:
    odds = np.exp(logits - logits.max(axis=axis, keepdims=True))
    return odds / odds.sum(axis=axis, keepdims=True)


def one_hot(labels: Array, k: int) -> Array:
    """Return a row for each label, with 1 in its column. A negative label has only zeros."""
    return (labels[:, None] == np.arange(k)).astype(np.float32)
