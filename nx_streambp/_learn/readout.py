"""Fitting the last step of a run: from the evidence at each radius to probabilities.

The evidence at a node whose label was hidden predicts its class, ``softmax(features @ weights)``,
and through the noise channel its label. The weights and ``alpha`` maximise the likelihood of the hidden
labels under a Gaussian prior, so a fit on few labels stays near its default.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._learn.kernels import add_likelihoods
from nx_streambp._system.types import Array

LEAST_ALPHA = 0.005  # so that no single label, even a known one, can decide a fit
MOST_NOISE = 0.93  # of the noise that leaves no information: labels are better than chance


class Problem(NamedTuple):
    features: Array  # (nodes, k, weights)
    labels: Array
    noisy: Array  # whether each label is a guess, and so has the noise alpha
    centre: Array  # the prior's mean: the weights, then alpha
    covariance: Array  # and its covariance, in which a variance of 0 holds a value fixed


class Readout(NamedTuple):
    values: Array  # the weights, then alpha
    scores: Array  # each label's log likelihood
    total: float  # their sum plus the log prior

    @property
    def alpha(self) -> float:
        return float(self.values[-1])


def fit(problem: Problem, start: Array | None = None, alpha: float | None = None) -> Readout:
    """Maximise the posterior by Gauss-Newton steps, with no negative weight and labels better than chance.

    ``alpha``, if given, is held fixed.
    """
    k = problem.features.shape[1]
    values = np.array(problem.centre if start is None else start)
    free = problem.covariance.diagonal() > 0
    precision = np.linalg.inv(problem.covariance + np.diag(~free)) * free
    if alpha is not None:
        values[-1] = alpha
        free[-1] = False
    low = np.zeros(len(values))
    high = np.full(len(values), 50.0)
    low[-1], high[-1] = (LEAST_ALPHA, MOST_NOISE * (1 - 1 / k)) if free[-1] else (values[-1], values[-1])

    features = np.ascontiguousarray(problem.features)
    labels = problem.labels.astype(np.int64)

    def evaluate(values: Array) -> tuple[Readout, Array, Array]:
        scores = np.empty(len(problem.labels))
        gradient = np.zeros(len(values))
        curvature = precision.copy()
        scratch = np.empty(k + len(values))
        add_likelihoods(
            features, labels, problem.noisy, values, LEAST_ALPHA, scores, gradient, curvature, scratch
        )
        offset = values - problem.centre
        total = scores.sum() - 0.5 * offset @ precision @ offset
        return Readout(values, scores, float(total)), gradient - precision @ offset, curvature

    best, gradient, curvature = evaluate(values.clip(low, high))
    for _ in range(25):
        step = _bounded_step(gradient, curvature, low - best.values, high - best.values, free)
        if step @ gradient < 0.1:
            break
        for length in (1, 0.4, 0.1, 0.02):
            trial = evaluate((best.values + length * step).clip(low, high))
            if trial[0].total > best.total:
                best, gradient, curvature = trial
                break
        else:
            break
    return best


def _bounded_step(gradient: Array, curvature: Array, least: Array, most: Array, free: Array) -> Array:
    """Return a Newton step, in which a value that would cross its bound stops there."""
    step = np.zeros(len(gradient))
    moving = free & ~((least >= 0) & (gradient < 0)) & ~((most <= 0) & (gradient > 0))
    while moving.any():
        step[moving] = 0
        step[moving] = np.linalg.solve(curvature[moving][:, moving], (gradient - curvature @ step)[moving])
        crossing = moving & ((step < least) | (step > most))
        if not crossing.any():
            break
        step = np.where(crossing, step.clip(least, most), step)
        moving &= ~crossing
    return (
        step if step @ gradient > 0 else (free * gradient / (curvature.diagonal() + 1e-9)).clip(least, most)
    )
