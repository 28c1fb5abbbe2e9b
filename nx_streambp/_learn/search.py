"""Choosing the settings by how well they predict labels that were hidden."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from nx_streambp._bp.kernels import FAINT
from nx_streambp._bp.reach import steps_to_label
from nx_streambp._bp.settings import LearntModel
from nx_streambp._bp.side import UNKNOWN, Side, with_known
from nx_streambp._graph.edges import Graph
from nx_streambp._learn import readout_priors
from nx_streambp._learn.candidates import Candidate, Models
from nx_streambp._learn.caution import limit_alpha, raise_alpha
from nx_streambp._learn.folds import make_folds
from nx_streambp._learn.guesses import FEW, count_mistakes, known_shares, trained_on_known
from nx_streambp._learn.readout import Problem, Readout, fit
from nx_streambp._learn.scores import LIKELY, z_score
from nx_streambp._learn.trials import Trials, own_evidence
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

_LEAST_WEIGHT = 0.01  # a radius that was not seen to help still decides a node that nothing nearer reaches


class Validation(NamedTuple):
    """A candidate's evidence on the hidden labels, and the read-out that was fitted to it."""

    candidate: Candidate
    features: list[Array]  # for each fold tried
    problem: Problem
    fit: Readout


def learn(
    graph: Graph, side: Side, given: LearntModel, team: Team, trim_radius: bool, trials: Trials | None
) -> LearntModel:
    """Return complete settings. With ``trim_radius``, rounds that add nothing are left off.

    Side labels with independent noise are many, so they are hidden and scored. But neighbours share a
    classifier's mistakes, which the graph then takes for true. So the guesses are *measured*, and only known
    labels are scored, where enough of those come with probabilities or show more mistakes than the graph.
    """
    wrong, checked = count_mistakes(side)
    if trained_on_known(side):  # then the guesses on those nodes say nothing of the others
        known = side.known
        side = side._replace(codes=np.where(known >= 0, with_known(UNKNOWN, known, side.k), side.codes))
    else:
        search = Search(graph, side, given, team, measured=False, trials=trials)
        if not given.side_shares or checked < FEW * side.k or search.models.candidates()[0].exact:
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
        self._graph = graph
        self._side = side
        self._given = given
        self._team = team
        self._measured = measured
        self._radii = sorted({min(2**i, given.R) for i in range(given.R.bit_length() + 1)})
        self._trials = trials or Trials(graph)
        self.folds = make_folds(graph, side, only_known=measured)
        views = [side, *(fold.side for fold in self.folds)]
        self.models, *self._fold_models = team.run(
            [(Models, (graph, one, given, measured, self._trials.cycles)) for one in views]
        )

    def run(self, trim_radius: bool) -> LearntModel:
        """Return the settings of the default candidate, or of one that leads it by its margin."""
        first, *others = self.models.candidates()
        all_folds = len(self.folds)
        first_folds = max(2 * all_folds // 5, 1)  # a challenger must do well in these, to get the rest
        with progress("learning", len(others) + 2) as advance:
            best, *challengers = self.cross_validate(
                [(first, [], all_folds), *((one, [], first_folds) for one in others)]
            )
            for validation in challengers:
                advance(1)
                if _lead(validation, best) > min(validation.candidate.margin - LIKELY, 0):
                    (validation,) = self.cross_validate(
                        [(validation.candidate, validation.features, all_folds)]
                    )
                    if _lead(validation, best) > validation.candidate.margin:
                        best = validation
            advance(1)
            return self._finish(best, trim_radius, first.exact)

    def cross_validate(self, entries: list[tuple[Candidate, list[Array], int]]) -> list[Validation]:
        """Run and fit each entry: a candidate, its features in the folds so far, and the folds wanted."""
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
        return team.run([(self._fit_readout, arguments) for arguments in features])

    def _features(self, candidate: Candidate, fold: int, team: Team) -> Array:
        """Return (nodes, k, features): what each radius adds, the node's own guess, and the log share."""
        settings = candidate.settings(self._fold_models[fold])
        side, scored = self.folds[fold]
        radii = self._radii[-1:] if candidate.exact else self._radii
        evidence = self._trials.evidence(settings, side, scored, radii, team)
        if not candidate.exact:
            evidence *= (np.ptp(evidence, axis=1, keepdims=True) + FAINT) ** -readout_priors.SQUASH
        own = own_evidence(settings, side.take(scored))
        shares = known_shares(side) if self._measured else np.array(settings.p)
        return np.dstack([np.diff(evidence, prepend=0), own, np.broadcast_to(np.log(shares), own.shape)])

    def _fit_readout(self, candidate: Candidate, features: list[Array]) -> Validation:
        """Fit the read-out to the hidden labels, under the prior that suits the candidate."""
        hidden = self._side.take(np.concatenate([fold.scored for fold in self.folds[: len(features)]]))
        settings = candidate.settings(self.models)
        alpha = settings.alpha or 0.0
        if candidate.exact:
            centre, covariance = readout_priors.for_block_model(alpha)
        elif self._measured:
            free = self._given.alpha is None and bool((hidden.guesses.codes >= 0).any())
            centre, covariance = readout_priors.for_measured_guesses(self._radii, alpha, free)
        else:
            coverage = np.count_nonzero(self._side.codes >= 0) / max(self._graph.n, 1)
            centre, covariance = readout_priors.for_noisy_labels(
                self._radii, alpha, coverage, not self._given.side_shares
            )
        if self._given.alpha is not None:
            centre[-1] = alpha
            covariance[-1, -1] = 0
        problem = Problem(np.concatenate(features), hidden.labels, hidden.known < 0, centre, covariance)
        return Validation(candidate, features, problem, fit(problem))

    def _finish(self, validation: Validation, trim_radius: bool, block_model: bool) -> LearntModel:
        """Return the candidate's settings from all the labels, with its fitted read-out and its drift."""
        candidate, _, problem, chosen = validation
        if problem.covariance[-1, -1] and not block_model:
            chosen = limit_alpha(problem, raise_alpha(problem, chosen))
        *weights, own_power, share_power, alpha = chosen.values.tolist()
        radii = self._radii[-len(weights) :]
        if trim_radius and not weights[-1]:
            farthest = steps_to_label(self._graph.ends, self._side.codes, radii[-1]).max(initial=1)
            while len(radii) > 1 and not weights[-1] and radii[-2] >= farthest:
                del radii[-1], weights[-1]
        coefficients = -np.diff(np.maximum(weights, _LEAST_WEIGHT), append=0)
        settings = candidate.settings(self.models)
        settings = replace(
            settings,
            R=radii[-1],
            alpha=alpha,
            blend=tuple(
                (radius, value) for radius, value in zip(radii, coefficients.tolist(), strict=True) if value
            ),
            share_power=share_power,
            side_power=(settings.side_power[0], own_power),
            squash=0.0 if candidate.exact else readout_priors.SQUASH,
        )
        return self._trials.with_drift(settings, self._side, self._team)


def _lead(one: Validation, other: Validation) -> float:
    """Return how far ``one`` is ahead on the labels that both scored, in standard errors."""
    return z_score(one.fit.scores - other.fit.scores[: len(one.fit.scores)])
