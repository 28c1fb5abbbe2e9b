"""Estimates by the method of moments, from how often the side labels of nearby nodes agree.

On a block model with coupling ``rho``, labels ``j`` steps apart agree more often than chance by
``rho ** j`` times a term that only the noise decides. So one distance gives ``alpha`` where ``rho`` is
known, and two distances give both. Few labelled pairs say little, so each estimate is a posterior mean
under a prior that expects little noise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._learn.scores import SIGNIFICANT
from nx_streambp._system.types import Array

_PAIRS_A_LABEL = 20  # the most that one label counts for, so that a wrong one on a hub cannot decide
_FLOOR = 0.05  # for what is divided by, or would rule a link out, when it is only an estimate
_MOST_ENDS = 500_000  # they give a rate of agreement to a thousandth
_GRID = np.linspace(0, 1, 401)[1::2]  # noise, as a share of the noise that leaves no information


class Moments(NamedTuple):
    """The estimated noise and coupling, and the agreement that they rest on."""

    alpha: float
    coupling: float
    near: float  # agreement beyond chance at one step, in standard errors
    far: float  # and at two steps

    @property
    def clear(self) -> bool:
        """Whether both distances show enough to tell noise from weak coupling."""
        return min(abs(self.near), self.far) > SIGNIFICANT


class _Agreement(NamedTuple):
    excess: float  # the rate of agreement, less what chance gives
    error: float  # its standard error
    imbalance: float  # squared distance of the labels' frequencies from equal ones


def positive_edges(graph: Graph) -> Graph:
    """Return the graph without its negative edges, along which labels are not expected to agree."""
    if not (graph.weights < 0).any():
        return graph
    kept = graph.weights > 0
    ends = graph.ends[kept]
    return Graph(ends, graph.weights[kept], np.bincount(ends.ravel(), minlength=graph.n).astype(np.int32))


def estimate_alpha(
    graph: Graph, labels: Array, affinity: Array, shares: Array, checked: tuple[int, int]
) -> float:
    """Return the noise of the side labels, where the model is known.

    ``affinity`` is a k x k matrix, or just ``[a, b]``. ``checked`` counts the labels that a known label
    shows to be wrong, and all that have one.
    """
    k = len(shares)
    wrong, total = checked
    if k == 1:
        return 0.0
    if affinity.ndim == 1:
        inside = affinity[0] / (affinity[0] + (k - 1) * affinity[1])
    else:
        inside = shares**2 @ affinity.diagonal() / (shares @ affinity @ shares)
    first, second = _labelled_pairs(graph, labels)
    weights = _pair_weights(first, second, graph.n)
    seen = _agreement(labels[first] == labels[second], weights, np.full(k, 1 / k))
    expected = (1 - _GRID) ** 2 * (inside - 1 / k)
    log_posterior = _noise_prior(_GRID, 0) - 0.5 * ((seen.excess - expected) / seen.error) ** 2
    alpha = _GRID * (1 - 1 / k)
    log_posterior += wrong * np.log(alpha) + (total - wrong) * np.log1p(-alpha)
    return float(_softmax(log_posterior) @ alpha)


def estimate_moments(graph: Graph, labels: Array, k: int, alike: bool) -> Moments:
    """Estimate noise and coupling together. With ``alike``, the coupling is known to be positive.

    On a real graph, this noise includes nodes that are unlike their surroundings.
    """
    near = _one_step(graph, labels, k)
    far = _two_steps(graph, labels, k)
    noise = _GRID[:, None]
    coupling = np.concatenate([-_GRID[10::20] / (k - 1), _GRID[1::3]])
    # Before the evidence, like nodes link more often strongly than weakly.
    log_posterior = _noise_prior(noise, np.mean(labels >= 0) ** 2 if graph.n > 30 else 0) + np.log(
        np.where(coupling > 0, 0.1 + coupling**2, 0.1)
    )
    for steps, seen in enumerate((near, far), start=1):
        signal = np.maximum((1 - noise) ** 2 * (1 - 1 / k) - seen.imbalance, 0)
        log_posterior = log_posterior - 0.5 * ((seen.excess - signal * coupling**steps) / seen.error) ** 2
    allowed = coupling < 0 if near.excess < -SIGNIFICANT * near.error and not alike else coupling > 0
    posterior = _softmax(log_posterior[:, allowed])
    alpha = float((posterior * noise).sum() * (1 - 1 / k))
    mean_coupling = float((posterior * coupling[allowed]).sum())
    return Moments(alpha, mean_coupling, near.excess / near.error, far.excess / far.error)


def class_shares(labels: Array, k: int, alpha: float) -> Array:
    """Return the classes' shares, corrected for noise and shrunk towards equal ones."""
    counts = np.bincount(labels[labels >= 0], minlength=k)
    total = max(counts.sum(), 1)
    kept = _retained_signal(alpha, k)
    departure = counts / total - 1 / k
    chi_square = total * k * (departure @ departure)
    trust = chi_square / (chi_square + (k - 1) + 2)
    shares = np.maximum(1 / k + trust * departure / kept, 0.1 / k)
    return shares / shares.sum()


def pair_affinity(graph: Graph, labels: Array, alpha: float, shares: Array) -> tuple[Array, bool]:
    """Return how much more often than by chance each two classes link, and if one coupling falls short.

    The counts of linked labels are shrunk towards those of one coupling, as far as chance explains them.
    """
    k = len(shares)
    first, second = _labelled_pairs(graph, labels)
    counts = np.bincount(labels[first] * k + labels[second], minlength=k * k).reshape(k, k)
    counts = counts + counts.T
    ends = counts.sum(axis=1) + 1e-3
    chance = np.outer(ends, ends) / ends.sum()
    pattern = np.diag(ends) - chance
    simple = chance + pattern * ((counts - chance).trace() / pattern.trace())
    misfit = ((counts - simple) ** 2 / (np.abs(simple) + 1)).sum() / 2
    freedom = k * (k - 1) / 2 - 1
    excess = (simple - chance + (counts - simple) * max(1 - freedom / (misfit + 1e-9), 0)) / ends.sum()
    kept = _retained_signal(alpha, k)
    # It needs pairs for every cell, and a misfit well beyond the chi-square of chance.
    falls_short = len(first) > 2 * k * k and misfit > 2 * freedom + 12
    return np.maximum(1 + excess / kept**2 / np.outer(shares, shares), _FLOOR), bool(falls_short)


def _retained_signal(alpha: float, k: int) -> float:
    """Return the share of a difference between classes that the noise leaves in their labels."""
    return max(1 - alpha * k / (k - 1), _FLOOR)


def _noise_prior(noise: Array, coverage: float) -> Array:
    """Return the log prior of the noise. A few labels were probably checked; many are likelier guesses."""
    return np.log(np.exp(-noise / (0.12 + 2 * coverage)) + 0.01)


def _softmax(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _labelled_pairs(graph: Graph, labels: Array) -> tuple[Array, Array]:
    first, second = graph.ends.T.astype(np.intp)
    known = labels >= 0
    both = known[first] & known[second]
    return (first, second) if both.all() else (first[both], second[both])


def _pair_weights(first: Array, second: Array, n: int) -> Array:
    """Return each pair's weight. A hub's pairs all rest on its one label, so they count less."""
    pairs = np.bincount(first, minlength=n) + np.bincount(second, minlength=n)
    return np.minimum(1, _PAIRS_A_LABEL / np.maximum(pairs[first], pairs[second]))


def _agreement(agrees: Array, weights: Array, frequencies: Array) -> _Agreement:
    """Return how much more often pairs agree than labels drawn with these frequencies would."""
    total = float(weights.sum())
    k = len(frequencies)
    if total == 0:
        return _Agreement(0.0, np.inf, 0.0)
    chance = float(np.square(frequencies).sum())
    rate = float((agrees * weights).sum()) / total
    cautious = (rate * total + 1) / (total + 2)
    return _Agreement(rate - chance, np.sqrt(cautious * (1 - cautious) / total), chance - 1 / k)


def _frequencies(counts: Array) -> Array:
    padded = counts + 2.0
    return padded / padded.sum()


def _one_step(graph: Graph, labels: Array, k: int) -> _Agreement:
    """Return the agreement between the labels at the two ends of an edge."""
    first, second = _labelled_pairs(graph, labels)
    weights = _pair_weights(first, second, graph.n)
    counts = np.bincount(labels[first], weights, k) + np.bincount(labels[second], weights, k)
    return _agreement(labels[first] == labels[second], weights, _frequencies(counts))


def _two_steps(graph: Graph, labels: Array, k: int) -> _Agreement:
    """Return the agreement among each node's labelled neighbours. A large graph's nodes are sampled."""
    ends = graph.ends.ravel()
    stride = len(ends) // _MOST_ENDS + 1
    sampled = np.flatnonzero(ends % stride == 0)
    sampled = sampled[labels[ends[sampled ^ 1]] >= 0]
    centres = ends[sampled].astype(np.intp) // stride
    label = labels[ends[sampled ^ 1]]
    cells = centres * k + label
    alike = np.bincount(cells)[cells] - 1
    others = np.bincount(centres)[centres] - 1
    weights = np.minimum(others, 1) * np.minimum(0.5, _PAIRS_A_LABEL / (others + 1))
    # A label takes part once for each neighbour, but it is one draw of the noise.
    weights *= min(1, 2 * np.count_nonzero(labels >= 0) / max(weights.sum(), 1))
    return _agreement(alike / np.maximum(others, 1), weights, _frequencies(np.bincount(label, weights, k)))
