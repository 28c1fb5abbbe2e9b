"""Bounds on the learnt noise, which keep good labels where the graph says little, and find a few bad ones.

A weak graph with good labels looks just like a good graph with bad ones, and to take the first for the
second destroys the labels.
"""

from __future__ import annotations

import math

import numpy as np

from nx_streambp._learn.readout import LEAST_ALPHA, Problem, Readout, fit
from nx_streambp._learn.scores import LIKELY, SIGNIFICANT, z_score
from nx_streambp._system.types import Array

_SKILL = 0.25  # Cohen's kappa against noisy labels, of a graph that is just worth using
_MODERATE = 0.6  # of the noise that leaves no information: beyond it, even a faint signal overturns many
_SUREST = 8  # one label in so many. Fewer are too few to count on, and among more the graph errs too
_OVERLOOKED = 0.05  # the most noise that a fit misses. More would overturn good labels on a weak graph
_ODDS = 100  # that a graph which somebody brings is such a one. A small graph cannot prove it


def raise_alpha(problem: Problem, best: Readout) -> Readout:
    """Return the fit, or one with the noise that shows in the labels of which the graph is surest.

    The weights can explain a few wrong labels away, as if the graph were never quite sure of a node.
    """
    logits = _logits(problem, best)[problem.noisy]
    doubts = np.exp(logits - logits.max(axis=1, keepdims=True)).sum(axis=1)
    surest = np.argsort(doubts, kind="stable")[: len(doubts) // _SUREST]
    wrong = np.count_nonzero(logits[surest].argmax(axis=1) != problem.labels[problem.noisy][surest])
    if wrong - LIKELY * wrong**0.5 <= best.alpha * len(surest) or best.alpha >= 2 * _OVERLOOKED:
        return best
    return fit(problem, best.values, min(wrong / len(surest), best.alpha + _OVERLOOKED, 2 * _OVERLOOKED))


def limit_alpha(problem: Problem, best: Readout) -> Readout:
    """Return the fit, or where the graph shows no skill, one whose alpha overturns hardly any label."""
    if _has_skill(problem, best):
        return best
    # A faint signal may overturn labels at moderate noise, but the classes' shares alone may not.
    frequencies = np.bincount(problem.labels) / len(problem.labels)
    faint = z_score(best.scores - np.log(frequencies[problem.labels])) > SIGNIFICANT
    least = fit(problem, alpha=LEAST_ALPHA)
    allowed = _overturned(problem, least) + LEAST_ALPHA / 2
    alpha = min(best.alpha, _MODERATE * (1 - 1 / problem.features.shape[1]))
    for part in np.linspace(1, 0, 3, endpoint=False):
        trial = fit(problem, least.values, max(part * alpha, LEAST_ALPHA))
        if _overturned(problem, trial, by_shares=faint) <= allowed:
            return trial
    return least


def _has_skill(problem: Problem, result: Readout) -> bool:
    """Return whether the graph's predictions more probably have a kappa of ``_SKILL`` than of 0."""
    nodes, k, _ = problem.features.shape
    guesses = _logits(problem, result).argmax(axis=1)
    chance = np.bincount(guesses, minlength=k) @ np.bincount(problem.labels, minlength=k) / max(nodes, 1) ** 2
    if not 0 < chance < 1:
        return True
    kappa = (np.mean(guesses == problem.labels) - chance) / (1 - chance)
    return bool(nodes * _SKILL * (kappa - _SKILL / 2) > -math.log(_ODDS))  # its variance is at most 1 / nodes


def _overturned(problem: Problem, result: Readout, by_shares: bool = False) -> float:
    """Return the share of the hidden labels that a fit would change, or that its last feature alone would."""
    nodes, k, _ = problem.features.shape
    logits = problem.features[:, :, -1] * result.values[-2] if by_shares else _logits(problem, result)
    lead = logits.max(axis=1) - logits[np.arange(nodes), problem.labels]
    return np.count_nonzero(lead > math.log((1 - result.alpha) * (k - 1) / result.alpha)) / nodes


def _logits(problem: Problem, result: Readout) -> Array:
    return problem.features @ result.values[:-1]
