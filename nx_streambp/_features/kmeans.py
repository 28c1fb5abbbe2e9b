"""Lloyd's k-means, and the silhouette that chooses its ``k``."""

from __future__ import annotations

import numpy as np

from nx_streambp._features.linear import one_hot, row_slices, sample
from nx_streambp._system.types import Array

_SAMPLE = 8000  # points to which the centres are fitted
_MOST_ITERATIONS = 25


def kmeans(points: Array, k: int, restarts: int = 1) -> Array:
    """Return each point's cluster, from the restart with the least squared error."""
    chosen = points[sample(np.arange(len(points)), max(_SAMPLE, 20 * k))]
    rng = np.random.default_rng(0)
    fits = [_lloyd(chosen, _initial_centres(chosen, k, rng)) for _ in range(restarts)]
    centres = min(fits, key=lambda centres: _squared_distances(chosen, centres).min(axis=1).sum())
    nearest = [
        _squared_distances(points[rows], centres).argmin(axis=1) for rows in row_slices(len(points), k)
    ]
    return np.concatenate(nearest)


def silhouette(points: Array, labels: Array) -> float:
    """Return the mean silhouette (Rousseeuw, 1987), from -1 to 1. It takes memory for all pairs."""
    members = one_hot(labels, labels.max() + 1)
    members = members[:, members.any(axis=0)]
    sizes = members.sum(axis=0)
    if len(sizes) < 2:
        return 0.0
    totals = np.sqrt(_squared_distances(points, points)) @ members
    others = members @ sizes - 1
    inside = (totals * members).sum(axis=1) / np.maximum(others, 1)
    outside = np.where(members > 0, np.inf, totals / sizes).min(axis=1)
    return float(np.mean((others > 0) * (outside - inside) / np.maximum(np.maximum(inside, outside), 1e-12)))


def _initial_centres(points: Array, k: int, rng: np.random.Generator) -> Array:
    """Choose centres by greedy k-means++ (Arthur and Vassilvitskii, 2007)."""
    centres = [points[rng.integers(len(points))]]
    nearest = _squared_distances(points, centres[0][None])[:, 0]
    for _ in range(k - 1):
        cumulative = np.cumsum(nearest, dtype=float)
        candidates = points[np.searchsorted(cumulative, rng.random(4) * cumulative[-1])]
        outcomes = np.minimum(nearest[:, None], _squared_distances(points, candidates))
        best = outcomes.sum(axis=0).argmin()
        centres.append(candidates[best])
        nearest = outcomes[:, best]
    return np.array(centres)


def _lloyd(points: Array, centres: Array) -> Array:
    labels = np.full(len(points), -1)
    for _ in range(_MOST_ITERATIONS):
        nearest = _squared_distances(points, centres).argmin(axis=1)
        if np.array_equal(nearest, labels):
            break
        labels = nearest
        members = one_hot(labels, len(centres))
        sizes = members.sum(axis=0)[:, None]
        centres = np.where(sizes > 0, members.T @ points / np.maximum(sizes, 1), centres)
    return centres


def _squared_distances(points: Array, centres: Array) -> Array:
    distances = points @ (-2 * centres.T)
    distances += np.einsum("ij,ij->i", centres, centres)
    distances += np.einsum("ij,ij->i", points, points)[:, None]
    return np.maximum(distances, 0, out=distances)
