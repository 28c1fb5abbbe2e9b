"""Weights in a unit of the graph's own, so that neither the caller's unit nor a few giants have a say."""

from __future__ import annotations

import math

import numpy as np

from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._search.thresholds import HEAVIEST, HUBS, NEARLY_ONE, TABLE
from nx_streambp._system.types import Array


def relative(graph: Graph) -> Graph:
    """Return the graph with its weights over the largest, and without them if they are all alike."""
    if not len(graph.weights):
        return graph
    weights = rounded(graph.weights.astype(float) / np.abs(graph.weights).max()).astype(np.float32)
    return graph._replace(weights=NO_WEIGHTS if (weights == 1).all() else weights)


def rounded(weights: Array) -> Array:
    """Keep 16 bits of each weight: a change of unit rounds the last of their 24 differently."""
    mantissa, exponent = np.frexp(weights)
    return np.ldexp(np.rint(mantissa * 2**16), np.maximum(exponent, -60) - 16)


def as_counts(graph: Graph) -> Graph:
    """Return the graph as the search sees it: with its weights as counts, and its hubs damped."""
    return _with_hubs_damped(as_undamped_counts(graph))


def as_undamped_counts(graph: Graph) -> Graph:
    """Return the graph with each weight as the number of independent edges that it is worth.

    Where most pairs are linked, as in a table of similarities, only the excess over the expected is news.
    """
    graph = _without_outliers(relative(graph))
    if is_table(graph):
        strengths, scale = _strengths(graph, graph.weights)
        excess = graph.weights - scale * strengths[graph.ends].prod(axis=1)
        graph = graph._replace(weights=np.maximum(excess, 1e-4 * graph.weights))
    typical, unit = _count_scale(graph)
    if len(graph.weights) or unit != 1:
        graph = graph._replace(weights=counted(_weights(graph), typical, unit).astype(np.float32))
    return graph


def is_table(graph: Graph) -> bool:
    """Return whether most pairs of nodes have a weight, and none is negative."""
    pairs = np.count_nonzero(graph.degrees) ** 2 / 2
    return bool(len(graph.weights) > TABLE * pairs and graph.weights.min() > 0)


def count_scale(graph: Graph) -> tuple[float, float]:
    """Return the typical weight, and the unit in which to count.

    The model draws edges at random, so it expects a pair's weight to have its mean as its variance. The
    unit makes that so. It is 1 in a sparse graph without weights, and less in a dense one.
    """
    return _count_scale(_without_outliers(graph))


def counted(weights: Array, typical: float, unit: float) -> Array:
    """Return ``log2(1 + weight / typical) / unit``, so that a heavy edge is worth only a few light ones."""
    return np.sign(weights) * np.log2(1 + np.abs(weights).astype(float) / typical).clip(1e-12) / unit


def _count_scale(graph: Graph) -> tuple[float, float]:
    if len(graph.weights):
        typical = float(np.abs(graph.weights).mean(dtype=float))
        return typical, _dispersion(graph, counted(np.abs(graph.weights), typical, 1.0))
    squares = np.square(graph.degrees, dtype=float).sum()
    if squares**2 <= 8 * (1 - NEARLY_ONE) * len(graph.ends) ** 3 / 2:
        return 1.0, 1.0  # too few edges are expected anyway for the unit to matter
    unit = _dispersion(graph, _weights(graph))
    return 1.0, unit if unit < NEARLY_ONE else 1.0


def _without_outliers(graph: Graph) -> Graph:
    """Clip the weights at a multiple of the median node's heaviest one."""
    if not len(graph.weights):
        return graph
    heaviest = np.zeros(graph.n, graph.weights.dtype)
    for ends in graph.ends.T:
        np.maximum.at(heaviest, ends, np.abs(graph.weights))
    limit = HEAVIEST * float(np.median(heaviest[graph.degrees > 0]))
    return graph._replace(weights=graph.weights.clip(-limit, limit))


def _with_hubs_damped(graph: Graph) -> Graph:
    """Weigh down the edges of hubs: far above the median degree, and above ``sqrt(2 * edges)``.

    Such a node has more neighbours than a community of its own could explain, so its edges say little of
    where they belong. That matters only where such edges are many.
    """
    degrees = graph.degrees
    cutoff = math.sqrt(2 * len(graph.ends))
    if degrees.max(initial=0) > cutoff:
        cutoff = max(cutoff, HEAVIEST * float(np.median(degrees[degrees > 0])))
    if degrees[degrees > cutoff].sum() <= HUBS * len(graph.ends):
        return graph
    factors = np.square(cutoff / degrees.clip(min=1), dtype=np.float32).clip(max=1)
    first, second = graph.ends.T
    damping = factors.take(first) * factors.take(second)
    return graph._replace(weights=damping * graph.weights if len(graph.weights) else damping)


def _weights(graph: Graph) -> Array:
    return graph.weights if len(graph.weights) else np.ones(len(graph.ends))


def _strengths(graph: Graph, weights: Array) -> tuple[Array, float]:
    """Return the strengths, and the factor that makes their product a pair's expected weight."""
    strengths = np.bincount(graph.ends.ravel(), np.repeat(weights, 2))
    return strengths, strengths.sum() / (strengths.sum() ** 2 - np.square(strengths).sum())


def _dispersion(graph: Graph, weights: Array) -> float:
    """Return the squared distance of all pairs' weights from the expected ones, over the total weight."""
    strengths, scale = _strengths(graph, weights)
    first, second = graph.ends.T
    products = (weights * strengths[first] * strengths[second]).sum()
    squares = np.square(strengths)
    expected_squares = scale**2 * (squares.sum() ** 2 - np.square(squares).sum()) / 2
    distance = np.square(weights).sum() - 2 * scale * products + expected_squares
    return max(float(distance / weights.sum()), 1e-3)
