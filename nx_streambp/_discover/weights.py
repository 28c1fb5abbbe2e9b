"""Weights in a unit of the graph's own, so that the caller's unit has no say."""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.edges import NO_WEIGHTS
from nx_streambp._system.types import Array

_NEARLY_ONE = 0.8  # a unit above this is not worth the slower arithmetic of weights


def relative(graph: Graph) -> Graph:
    """Weights over the largest, to 16 bits: a change of unit rounds the last of their 24 differently."""
    if not len(graph.weights):
        return graph
    mantissa, exponent = np.frexp(graph.weights / np.abs(graph.weights).max().astype(float))
    weights = np.ldexp(np.rint(mantissa * 2**16), np.maximum(exponent, -60) - 16).astype(np.float32)
    return graph._replace(weights=NO_WEIGHTS if (weights == 1).all() else weights)


def as_counts(graph: Graph) -> Graph:
    """Weights as the number of independent edges that each is worth.

    Where most pairs are linked, as in a table of similarities, only the excess over the expected is news.
    """
    weights = graph.weights.astype(float)
    if is_table(graph):
        strengths, scale = _strengths(graph, weights)
        excess = weights - scale * strengths[graph.ends].prod(axis=1)
        graph = graph._replace(weights=np.maximum(excess, 1e-4 * weights))
    typical, unit = count_scale(graph)
    if not len(weights) and unit == 1:
        return graph
    weights = graph.weights if len(weights) else np.ones(len(graph.ends))
    return graph._replace(weights=counted(weights, typical, unit).astype(np.float32))


def is_table(graph: Graph) -> bool:
    """Whether most pairs of nodes have a weight, and none is negative."""
    return bool(4 * len(graph.weights) > np.count_nonzero(graph.degrees) ** 2 and graph.weights.min() > 0)


def count_scale(graph: Graph) -> tuple[float, float]:
    """The typical weight, and the unit in which to count.

    The model draws edges at random, so it expects a pair's weight to have its mean as its variance. The
    unit makes that so. It is 1 in a sparse graph without weights, and less in a dense one.
    """
    if len(graph.weights):
        typical = float(np.abs(graph.weights).mean(dtype=float))
        return typical, _dispersion(graph, counted(np.abs(graph.weights), typical, 1.0))
    if float(graph.degrees.max(initial=0)) ** 2 <= (1 - _NEARLY_ONE) * len(graph.ends):
        return 1.0, 1.0  # no edge is expected enough to matter
    unit = _dispersion(graph, np.ones(len(graph.ends)))
    return 1.0, unit if unit < _NEARLY_ONE else 1.0


def counted(weights: Array, typical: float, unit: float) -> Array:
    """The typical weight becomes ``1 / unit``. Beyond it a logarithm sets in, or a few edges would be all."""
    return np.sign(weights) * np.log2(1 + np.abs(weights).astype(float) / typical).clip(1e-12) / unit


def _strengths(graph: Graph, weights: Array) -> tuple[Array, float]:
    """And the factor that makes their product a pair's expected weight. No node is paired with itself."""
    strengths = np.bincount(graph.ends.ravel(), np.repeat(weights, 2))
    return strengths, strengths.sum() / (strengths.sum() ** 2 - np.square(strengths).sum())


def _dispersion(graph: Graph, weights: Array) -> float:
    """The squared distance of all pairs' weights from the expected ones, over the total weight."""
    strengths, scale = _strengths(graph, weights)
    shared, squares = (
        (weights * strengths[graph.ends[:, 0]] * strengths[graph.ends[:, 1]]).sum(),
        strengths**2,
    )
    expected = (squares.sum() ** 2 - (squares**2).sum()) / 2
    return max(float(((weights**2).sum() - 2 * scale * shared + scale**2 * expected) / weights.sum()), 1e-3)
