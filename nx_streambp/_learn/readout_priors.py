"""Gaussian priors of the read-out. With few labels to score, a fit stays close to their means.

Its values are a weight for the evidence that each radius adds, the power of the node's own side information,
the power of the classes' shares, and ``alpha``.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._system.types import Array

SQUASH = 0.45  # evidence that short cycles repeat grows about as the square of its worth
_ERROR = 0.08  # of the first estimates of noise and coupling, where every node has a label
_WEIGHT_SD = 0.35  # a weight's standard deviation from one real graph to another
_HOMOPHILY, _HOMOPHILY_VARIANCE = 0.4, 0.08  # how far neighbours agree, from 0 to 1, over many graphs
_REPEATED = 0.45  # the share of a node's own guess that its neighbours repeat, where they all agree

Prior = tuple[Array, Array]  # mean and covariance. A variance of 0 holds a value fixed


def for_block_model(alpha: float) -> Prior:
    """Return the prior of a block model, whose evidence is right but for the error in its coupling."""
    return np.array([1, 1, 1, alpha]), np.diag(np.square([_ERROR, 0, _ERROR, _ERROR]))


def for_noisy_labels(radii: list[int], alpha: float, coverage: float, plain: bool) -> Prior:
    """Return the prior where side labels are scored, and ``coverage`` is the share of nodes with one.

    A few labels were probably checked, so most of their apparent noise is the graph's own.
    Only ``plain`` labels show the power of the shares: probabilities are scored with their shares taken out.
    """
    guessed = coverage**0.5
    return _with_radii(radii, 1.0, [1, 0.7, alpha * guessed], [0, _WEIGHT_SD * plain, _ERROR * guessed])


def for_measured_guesses(radii: list[int], alpha: float, free: bool) -> Prior:
    """Return the prior where known labels measure the guesses.

    The more that neighbours agree, the more they say, and the more of a node's own guess they repeat.
    That guess's power is fitted if it is ``free``. The power of the shares never is, since the
    known labels need not be a random sample.
    """
    others = [1 - _REPEATED * _HOMOPHILY, 1, alpha]
    centre, covariance = _with_radii(radii, 0.9 * _HOMOPHILY, others, [0.7 * _WEIGHT_SD * free, 0, 0])
    slope, _ = _with_radii(radii, 0.9, [-_REPEATED * free, 0, 0], [0, 0, 0])  # of the centre, by homophily
    return centre, covariance + _HOMOPHILY_VARIANCE * np.outer(slope, slope)


def _with_radii(radii: list[int], strength: float, others: list[float], spreads: list[float]) -> Prior:
    """Return a prior for the radii's weights, followed by ``others`` with their standard deviations.

    The second step counts most: unlike the first, it tells of the node's whole circle.
    Graphs differ in the scale of all the weights, and in how they divide it among the radii.
    """
    count = len(radii)
    weights = 1.6 * strength * np.exp(-((np.log2(radii) - 1.2) ** 2) / 5)
    tails = np.triu(np.ones((count, count)))  # what a radius adds is in the evidence of all the later ones
    covariance = np.diag(np.square([*[0.0] * count, *spreads]))
    division = tails @ (np.eye(count) - 0.9 / count) @ tails.T
    covariance[:count, :count] = _WEIGHT_SD**2 * (division + np.outer(weights, weights))
    return np.array([*weights, *others]), covariance
