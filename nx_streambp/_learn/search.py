"""Choosing the settings by how well they predict side labels that were hidden."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from nx_streambp._engine.arrays import Graph, Side
from nx_streambp._engine.nodes import FAINT
from nx_streambp._engine.settings import LearntModel
from nx_streambp._learn.candidates import Candidate, candidates
from nx_streambp._learn.readout import LEAST_ALPHA, Fit, Problem, fit, kappa, overturned
from nx_streambp._learn.trials import Trials
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

_FOLDS = 5
_MOST_SCORED = 6000
_SQUASH = 0.45
_SMALL_GRAPH = 60_000  # numbers in a round; below this, all folds are cheap
_SIGNIFICANT = 2.3  # standard errors
_SKILLED = 0.1  # Cohen's kappa


class _Outcome(NamedTuple):
    candidate: Candidate
    evidence: list[Array]  # for each fold tried
    problem: Problem
    fit: Fit


class Search:
    """One choice of settings. It depends on the graph, the labels and the nodes' order alone."""

    def __init__(self, graph: Graph, side: Side, given: LearntModel, team: Team) -> None:
        self._graph, self._given, self._team = graph, given, team
        self._labels, self._k = side.labels, side.k
        self._trials = Trials(graph, side)
        self._taps = sorted({min(2**i, given.R) for i in range(given.R.bit_length() + 1)})
        self._folds = _folds(graph, self._labels, side.k)

    def run(self, trim_radius: bool) -> LearntModel:
        """Return complete settings. With ``trim_radius``, rounds that add nothing are left off."""
        first, *others = candidates(self._graph, self._labels, self._k, self._given)
        everything = len(self._folds)
        heat = 2 if everything == _FOLDS else 1  # folds in which a challenger must lead, to get the rest
        with progress("learning", len(others) + 2) as advance:
            default, *challengers = self._judge(
                [(first, [], everything), *((one, [], heat) for one in others)]
            )
            best = default
            for outcome in challengers:
                advance(1)
                if _lead(outcome, best) > 0:
                    (outcome,) = self._judge([(outcome.candidate, outcome.evidence, everything)])
                    if _lead(outcome, default) > outcome.candidate.hurdle and _lead(outcome, best) > 0:
                        best = outcome
            advance(1)
            return self._finish(best, trim_radius, first.exact)

    def _judge(self, entries: list[tuple[Candidate, list[Array], int]]) -> list[_Outcome]:
        """Take each candidate from the evidence that it has to that many folds, and fit its read-out."""
        team = self._team
        trials = [
            (self._trials.evidence, (candidate.settings, *fold, self._taps, team.member()))
            for candidate, done, folds in entries
            for fold in self._folds[len(done) : folds]
        ]
        found = iter(team.run(trials))
        evidence = [
            (candidate, [*done, *islice(found, folds - len(done))]) for candidate, done, folds in entries
        ]
        return team.run([(self._fitted, arguments) for arguments in evidence])

    def _fitted(self, candidate: Candidate, evidence: list[Array]) -> _Outcome:
        problem = self._problem(candidate, evidence)
        return _Outcome(candidate, evidence, problem, fit(problem))

    def _problem(self, candidate: Candidate, by_fold: list[Array]) -> Problem:
        settings, evidence = candidate.settings, np.concatenate(by_fold)
        labels = self._labels[np.concatenate([scored for _, scored in self._folds[: len(by_fold)]])]
        size = np.ptp(evidence, axis=1, keepdims=True) + FAINT
        log_shares = np.broadcast_to(np.log(np.array(settings.p))[:, None], (len(labels), self._k, 1))
        features = np.concatenate([evidence if candidate.exact else evidence * size**-_SQUASH, log_shares], 2)
        taps = len(self._taps)
        if candidate.exact:
            centre, spread = [*[0.0] * (taps - 1), 1, 1], [*[0.0] * (taps - 1), 0.1, 0.1]
        else:
            centre, spread = [*np.diff(np.linspace(0, 1, taps + 1) ** 2) * 1.5, 0.8], [*[0.4] * taps, 0.5]
        alpha_spread = 0.08 if self._given.alpha is None else 0
        return Problem(
            features, labels, np.array([*centre, settings.alpha]), np.array([*spread, alpha_spread])
        )

    def _cautious(self, outcome: _Outcome) -> Fit:
        """The fit, or where the graph says little, one whose alpha overturns hardly any label.

        A weak graph with good labels looks just like a good graph with bad ones, and to take the first
        for the second destroys good labels.
        """
        problem, best = outcome.problem, outcome.fit
        frequencies = np.bincount(problem.labels) / max(len(problem.labels), 1)
        signal = _in_errors(best.scores - np.log(frequencies[problem.labels]))
        # A small graph can never prove itself, so it gets the benefit of the doubt.
        if kappa(problem, best) > _SKILLED and signal > _SIGNIFICANT * min(1, len(problem.labels) / 800):
            return best
        # A faint signal may overturn labels at moderate noise, but the classes' shares alone may not.
        faint = signal > _SIGNIFICANT
        highest = min(best.alpha, 0.6 * (1 - 1 / self._k))
        least = fit(problem, alpha=LEAST_ALPHA)
        for part in (1, 0.7, 0.4):
            trial = fit(problem, least.values, max(part * highest, LEAST_ALPHA))
            if overturned(problem, trial, by_shares=faint) <= overturned(problem, least) + 0.003:
                return trial
        return least

    def _finish(self, outcome: _Outcome, trim_radius: bool, block_model: bool) -> LearntModel:
        chosen = outcome.fit if block_model or self._given.alpha is not None else self._cautious(outcome)
        *coefficients, share_power, alpha = chosen.values.tolist()
        coefficients[-1] = coefficients[-1] if any(coefficients) else 1e-3  # still a way to break ties
        blend = tuple((tap, value) for tap, value in zip(self._taps, coefficients, strict=True) if value)
        candidate = outcome.candidate
        settings = replace(
            candidate.settings,
            R=blend[-1][0] if trim_radius else self._given.R,
            alpha=alpha,
            blend=blend,
            share_power=share_power,
            squash=0.0 if candidate.exact else _SQUASH,
        )
        return self._trials.with_drift(settings, self._team)


def _folds(graph: Graph, labels: Array, k: int) -> list[tuple[Array, Array]]:
    """For each fold worth its cost, the nodes to hide, and those of them to score."""
    nodes = np.flatnonzero((labels >= 0) & (graph.degrees > 0))
    nodes = nodes[np.random.RandomState(0).permutation(len(nodes))]
    small = graph.ends.size * k < _SMALL_GRAPH
    count = _FOLDS if small or len(nodes) < 500 else 4 if len(nodes) < _MOST_SCORED else 2
    return [(nodes[i::_FOLDS], nodes[i::_FOLDS][: _MOST_SCORED // count]) for i in range(count)]


def _lead(one: _Outcome, other: _Outcome) -> float:
    """How far ``one`` is ahead on the labels that both scored, in standard errors."""
    return _in_errors(one.fit.scores - other.fit.scores[: len(one.fit.scores)])


def _in_errors(gains: Array) -> float:
    return float(gains.sum() / np.sqrt(np.square(gains).sum() + 1))
