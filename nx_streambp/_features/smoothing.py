"""What the features share along edges: whether it is more than chance, and in which directions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._features.linear import principal_axes, row_lengths, row_slices, unit_rows
from nx_streambp._graph.edges import Graph
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

_STEPS = 8  # of the random walk
_MOST_FACTORS = 48
_CLEAR_COLUMN = 4.5  # standard errors, which the best of 256 columns of noise reaches once in 1,000 times
_CODE_LENGTH = 0.5  # of a community's vector, where a factor that neighbours share in full has 1


class Autocorrelation(NamedTuple):
    """Directions in the embedding, by how well neighbours agree in them: best first."""

    values: Array  # the correlation between neighbours, as in Moran's I
    factors: Array  # (columns, directions)
    alike: bool  # whether neighbours resemble each other more than by chance
    related: bool  # whether they do, or else differ more than by chance


def adjacency_of(graph: Graph) -> Sparse:
    """Return the symmetric adjacency matrix, in which the mean edge weighs 1."""
    later, earlier = graph.ends.T.astype(np.int32)
    weights = graph.weights / graph.weights.mean(dtype=float) if len(graph.weights) else np.ones(len(later))
    lower = sparse.csr_array((weights.astype(np.float32), (later, earlier)), shape=(graph.n, graph.n))
    return sparse.csr_array(lower + lower.T)


def sum_over_neighbours(matrix: Sparse, values: Array) -> Array:
    """Return ``matrix @ values``, in slices of rows."""
    slices = row_slices(matrix.shape[0], values.shape[1] * (1 + matrix.nnz // (16 * matrix.shape[0])))
    return matrix @ values if len(slices) == 1 else np.vstack([matrix[rows] @ values for rows in slices])


def scale_matrix(matrix: Sparse, rows: Array, columns: Array | None = None) -> Sparse:
    """Return the matrix with each row, and each column, multiplied by its factor."""
    values = matrix.data * np.repeat(rows, np.diff(matrix.indptr))
    if columns is not None:
        values *= columns[matrix.indices]
    return sparse.csr_array((values.astype(np.float32), matrix.indices, matrix.indptr), shape=matrix.shape)


def strengths(adjacency: Sparse) -> Array:
    """Return each node's weighted degree."""
    return adjacency @ np.ones(adjacency.shape[0], np.float32)


def autocorrelation(adjacency: Sparse, embedding: Array) -> Autocorrelation:
    """Find the maximum autocorrelation factors (Switzer and Green, 1984), and test them against chance.

    They are the eigenvectors of ``Z' N Z``, for the half-whitened embedding ``Z`` and the normalised
    adjacency ``N``. Chance is the same with the rows shuffled, plus four standard errors. That test misses
    a few good columns among many, so each column is also tested alone. If one passes, the others are
    scaled down by how little they show.
    """
    n, width = embedding.shape
    inverse_root = np.maximum(strengths(adjacency), 1e-12) ** -0.5
    normalised = scale_matrix(adjacency, inverse_root, inverse_root)
    covariance = embedding.T @ embedding / n
    lagged = _lagged_covariance(normalised, embedding)
    values, factors = _factors(lagged, covariance)

    shuffled = _lagged_covariance(normalised, embedding[np.random.default_rng(0).permutation(n)])
    error = np.sqrt(np.sum(normalised.data**2, dtype=float)) / n * width ** (-1 / 6)  # as Tracy and Widom's
    chance = 1.1 * np.abs(_factors(shuffled, covariance)[0]).max() + 4 * error

    variances = 2 * _lagged_covariance(normalised.power(2), embedding**2).diagonal() / n
    z_scores = lagged.diagonal() / np.sqrt(variances + 1e-30)
    alike = bool(values[0] > chance or z_scores.max() > _CLEAR_COLUMN)
    related = bool(alike or -values[-1] > chance)
    if z_scores.max() > _CLEAR_COLUMN:
        weights = z_scores.clip(0) ** 2 / (z_scores**2 + 2**2)  # a half at two standard errors
        values, factors = _factors(lagged * np.outer(weights, weights), covariance)
        factors *= weights[:, None]
    return Autocorrelation(values, factors, alike, related)


def _lagged_covariance(links: Sparse, rows: Array) -> Array:
    return rows.T @ sum_over_neighbours(links, rows) / len(rows)


def _factors(lagged: Array, covariance: Array) -> tuple[Array, Array]:
    """Solve the generalised eigenproblem, with the covariance shrunk halfway to a sphere."""
    variances, axes = principal_axes(covariance)
    whitening = axes / np.sqrt((variances + variances.mean()) / 2 + 1e-12)
    values, vectors = principal_axes(whitening.T @ lagged @ whitening)
    return values, whitening @ vectors


def smooth(adjacency: Sparse, embedding: Array, shared: Autocorrelation, communities: Array) -> Array:
    """Return the sum of the first steps of a lazy random walk on the factors, in rows of about length 1.

    Each factor counts by the root of its autocorrelation, so columns of noise fall away. The graph's own
    ``communities`` join in as short random vectors, which matter only where the factors are weak.
    """
    kept = np.flatnonzero(shared.values > 0)[:_MOST_FACTORS]
    step = embedding @ (shared.factors[:, kept] * np.sqrt(shared.values[kept])).astype(np.float32)
    codes = unit_rows(np.random.default_rng(0).standard_normal((communities.max() + 1, 16), np.float32))
    step = np.hstack([step, _CODE_LENGTH * codes[communities]])
    total = step.copy()
    share = 1 / (strengths(adjacency)[:, None] + 1)
    for _ in range(_STEPS):
        step = (step + sum_over_neighbours(adjacency, step)) * share
        total += step
    total -= total.mean(axis=0)
    lengths = row_lengths(total)
    return total / np.maximum(lengths + 0.1 * lengths.mean(), 1e-12)[:, None]
