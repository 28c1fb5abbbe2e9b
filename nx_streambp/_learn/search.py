"""Choosing the settings by how well they predict labels that were hidden."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from nx_streambp._engine.arrays import UNKNOWN, Graph, Side, with_known
from nx_streambp._engine.nodes import FAINT
from nx_streambp._engine.reach import steps_to_label
from nx_streambp._engine.settings import LearntModel
from nx_streambp._learn import expectations
from nx_streambp._learn.candidates import Candidate, Models
from nx_streambp._learn.caution import cautious
from nx_streambp._learn.folds import folds
from nx_streambp._learn.guesses import FEW, known_shares, mistakes, trained_on_known
from nx_streambp._learn.readout import Fit, Problem, fit
from nx_streambp._learn.scores import LIKELY, in_errors
from nx_streambp._learn.trials import Trials, own_evidence
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

_LEAST_NEWS = 0.01  # a radius that was not seen to help still decides a node that nothing nearer reaches


class Outcome(NamedTuple):
    candidate: Candidate
    features: list[Array]  # for each fold tried
    problem: Problem
    fit: Fit


def learn(
    graph: Graph, side: Side, given: LearntModel, team: Team, trim_radius: bool, trials: Trials | None
) -> LearntModel:
    """Return complete settings. With ``trim_radius``, rounds that add nothing are left off.

    Side labels with independent noise are their own best test, being many. But neighbours share a
    classifier's mistakes, so the graph takes its guesses for true. There the known labels alone are hidden
    and scored: where enough of them come with probabilities, or they show more mistakes than the graph does.
    """
    wrong, checked = mistakes(side)
    if trained_on_known(side):  # then the guesses on those nodes say nothing of the others
        known = side.known
        side = side._replace(codes=np.where(known >= 0, with_known(UNKNOWN, known, side.k), side.codes))
    else:
        search = Search(graph, side, given, team, measured=False, trials=trials)
        if not given.side_shares or checked < FEW * side.k or search.models.worth_trying()[0].exact:
            settings = search.run(trim_radius)
            expected = checked * (settings.alpha or 0.0)
            if wrong <= expected + LIKELY * (expected * (1 - (settings.alpha or 0.0)) + 1) ** 0.5:
                return settings
    return Search(graph, side, given, team, measured=True, trials=trials).run(trim_radius)


class Search:
    """One choice of settings. It depends on the graph, the labels and the nodes' order alone.

    Each fold has models of its own, so that none has seen a label that scores it.
    """

    def __init__(
        self,
        graph: Graph,
        side: Side,
        given: LearntModel,
        team: Team,
        measured: bool,
        trials: Trials | None = None,
    ) -> None:
        self._graph, self._side, self._given, self._team, self._measured = graph, side, given, team, measured
        self._taps = sorted({min(2**i, given.R) for i in range(given.R.bit_length() + 1)})
        self._trials, self.folds = trials or Trials(graph), folds(graph, side, only_known=measured)
        views = [side, *(fold.side for fold in self.folds)]
        self.models, *self._fold_models = team.run(
            [(Models, (graph, one, given, measured, self._trials.cycles)) for one in views]
        )

    def run(self, trim_radius: bool) -> LearntModel:
        first, *others = self.models.worth_trying()
        everything = len(self.folds)
        heat = max(2 * everything // 5, 1)  # folds in which a challenger must do well, to get the rest
        with progress("learning", len(others) + 2) as advance:
            best, *challengers = self.judge([(first, [], everything), *((one, [], heat) for one in others)])
            for outcome in challengers:
                advance(1)
                if _lead(outcome, best) > min(outcome.candidate.hurdle - LIKELY, 0):
                    (outcome,) = self.judge([(outcome.candidate, outcome.features, everything)])
                    if _lead(outcome, best) > outcome.candidate.hurdle:
                        best = outcome
            advance(1)
            return self._finish(best, trim_radius, first.exact)

    def judge(self, entries: list[tuple[Candidate, list[Array], int]]) -> list[Outcome]:
        """Take each candidate from the folds that it has run to that many, and fit its read-out."""
        team = self._team
        trials = [
            (self._features, (candidate, fold, team.member()))
            for candidate, done, count in entries
            for fold in range(len(done), count)
        ]
        found = iter(team.run(trials))
        features = [
            (candidate, [*done, *islice(found, count - len(done))]) for candidate, done, count in entries
        ]
        return team.run([(self._fitted, arguments) for arguments in features])

    def _features(self, candidate: Candidate, fold: int, team: Team) -> Array:
        """For each scored node and class: each radius's news, the node's own guess, and the class's share."""
        settings, (side, scored) = candidate.settings(self._fold_models[fold]), self.folds[fold]
        taps = self._taps[-1:] if candidate.exact else self._taps
        evidence = self._trials.evidence(settings, side, scored, taps, team)
        if not candidate.exact:
            evidence *= (np.ptp(evidence, axis=1, keepdims=True) + FAINT) ** -expectations.SQUASH
        own = own_evidence(settings, side.take(scored))
        shares = known_shares(side) if self._measured else np.array(settings.p)
        return np.dstack([np.diff(evidence, prepend=0), own, np.broadcast_to(np.log(shares), own.shape)])

    def _fitted(self, candidate: Candidate, features: list[Array]) -> Outcome:
        hidden = self._side.take(np.concatenate([fold.scored for fold in self.folds[: len(features)]]))
        settings = candidate.settings(self.models)
        alpha = settings.alpha or 0.0
        if candidate.exact:
            centre, covariance = expectations.for_block_model(alpha)
        elif self._measured:
            free = self._given.alpha is None and bool((hidden.guesses.codes >= 0).any())
            is_matrix = isinstance(settings.coupling, tuple)  # then unlike classes may link, too
            cohesion = expectations.ANY_COHESION if is_matrix else self.models.cohesion
            centre, covariance = expectations.for_measured_guesses(self._taps, alpha, *cohesion, free)
        else:
            coverage = np.count_nonzero(self._side.codes >= 0) / max(self._graph.n, 1)
            centre, covariance = expectations.for_noisy_labels(
                self._taps, alpha, coverage, not self._given.side_shares
            )
        if self._given.alpha is not None:
            centre[-1], covariance[-1, -1] = alpha, 0
        problem = Problem(np.concatenate(features), hidden.labels, hidden.known < 0, centre, covariance)
        return Outcome(candidate, features, problem, fit(problem))

    def _finish(self, outcome: Outcome, trim_radius: bool, block_model: bool) -> LearntModel:
        candidate, _, problem, chosen = outcome
        if problem.covariance[-1, -1] and not block_model:
            chosen = cautious(problem, chosen)
        *news, own_power, share_power, alpha = chosen.values.tolist()
        taps = self._taps[-len(news) :]
        if trim_radius and not news[-1]:
            farthest = steps_to_label(self._graph.ends, self._side.codes, taps[-1]).max(initial=1)
            while len(taps) > 1 and not news[-1] and taps[-2] >= farthest:
                del taps[-1], news[-1]
        coefficients = -np.diff(np.maximum(news, _LEAST_NEWS), append=0)
        settings = candidate.settings(self.models)
        settings = replace(
            settings,
            R=taps[-1],
            alpha=alpha,
            blend=tuple(
                (tap, value) for tap, value in zip(taps, coefficients.tolist(), strict=True) if value
            ),
            share_power=share_power,
            side_power=(settings.side_power[0], own_power),
            squash=0.0 if candidate.exact else expectations.SQUASH,
        )
        return self._trials.with_drift(settings, self._side, self._team)


def _lead(one: Outcome, other: Outcome) -> float:
    """How far ``one`` is ahead on the labels that both scored, in standard errors."""
    return in_errors(one.fit.scores - other.fit.scores[: len(one.fit.scores)])
