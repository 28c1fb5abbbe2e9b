"""Expectation-maximisation: Gaussian classes are fitted to the beliefs, and give the next run its priors."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.model import build_model
from nx_streambp._bp.offline import run_offline
from nx_streambp._bp.settings import LearntModel, Settings, as_learnt
from nx_streambp._bp.side import Beliefs, Side
from nx_streambp._features.classifiers import Discriminant, Gaussians
from nx_streambp._features.grouping import Agreement
from nx_streambp._features.priors import Priors, power_for_guesses
from nx_streambp._features.reduce import fit_reducer
from nx_streambp._features.smoothing import (
    Autocorrelation,
    adjacency_of,
    autocorrelation,
    smooth,
    strengths,
    sum_over_neighbours,
)
from nx_streambp._graph.edges import Graph
from nx_streambp._learn.complete import complete_settings, refit_drift, weight_unit
from nx_streambp._search.partition import discover
from nx_streambp._system.scheduler import foreground
from nx_streambp._system.types import Array

_RADIUS = 5
_MOST_STEPS = 6
_MOST_COUPLING = 0.9
_LEAST_PROGRESS = 0.01  # share of the labels that a step must change, for another to follow


class FeatureFit(NamedTuple):
    """Priors, and the settings of belief propagation that go with them."""

    priors: Priors
    side: Side
    settings: Settings
    is_regressed: bool = False  # whether a regression on the known labels alone gave the classes

    def run(self, graph: Graph) -> Beliefs:
        return run_offline(graph, self.side, build_model(self.settings, self.side.k), self.settings.R)


class Step(NamedTuple):
    """One step of EM."""

    before: Array  # the beliefs to which the priors were fitted
    after: Array
    labels: Array
    agreement: float  # 0 where neighbours are not alike in their features

    @property
    def classes_used(self) -> int:
        return int(np.count_nonzero(np.bincount(self.labels)))


class FeaturedGraph:
    """A graph with its nodes' features, and what every fit to them needs."""

    def __init__(self, graph: Graph, matrix: Any, present: Array, order: Array | None = None) -> None:
        """Node ``i`` has the row ``order[i]`` of the matrix, or else the row ``i``."""
        self.graph = graph
        self.reducer = fit_reducer(matrix, present, order)
        self.embedding = self.reducer.embed(matrix, present, order)
        self.present = np.asarray(self.embedding.any(axis=1))
        self.adjacency = adjacency_of(graph)

    @cached_property
    def gaussians(self) -> Gaussians:
        return Gaussians(self.embedding, self.present)

    @cached_property
    def autocorrelation(self) -> Autocorrelation:
        return autocorrelation(self.adjacency, self.embedding)

    @cached_property
    def agreement(self) -> Agreement:
        return Agreement(self.adjacency, self.gaussians)

    @cached_property
    def communities(self) -> Array:
        """The communities that the edges alone show, largest first."""
        with foreground() as scheduler:
            return discover(self.graph, scheduler).labels

    @cached_property
    def smoothed(self) -> Array:
        """The embedding in rows of about length 1, smoothed if neighbours are alike in it."""
        if not self.autocorrelation.alike:
            return self.embedding / np.float32(self.embedding.shape[1] ** 0.5)
        return smooth(self.adjacency, self.embedding, self.autocorrelation, self.communities)

    def run_em(self, beliefs: Array, labels: Side, alpha: float) -> Step:
        """Take steps of EM while they change the labels and raise the agreement. Return the last such step.

        The second condition stops a run in which a few columns come to confirm themselves.
        """
        step = self._step(beliefs, labels, alpha)
        for _ in range(_MOST_STEPS - 1):
            if np.mean(step.labels != step.before.argmax(axis=1)) < _LEAST_PROGRESS:
                break
            further = self._step(step.after, labels, alpha)
            if further.agreement < step.agreement or further.classes_used < step.classes_used:
                break
            step = further
        return step

    def _step(self, beliefs: Array, labels: Side, alpha: float) -> Step:
        found, probabilities = self.fit(beliefs, labels, alpha, Settings(R=_RADIUS)).run(self.graph)
        agreement = self.agreement.score(found) if self.autocorrelation.alike else 0.0
        return Step(beliefs, probabilities.astype(np.float32), found, agreement)

    def fit(self, beliefs: Array, labels: Side, alpha: float, given: Settings) -> FeatureFit:
        """Fit the priors to the beliefs, and unless a model is given, the coupling too."""
        priors, side = self.fit_priors(beliefs, labels, alpha, given)
        if given.has_model:
            return FeatureFit(priors, side, complete_settings(self.graph, side, given))
        return FeatureFit(priors, side, refit_drift(self.graph, side, self._model(beliefs, priors, given)))

    def fit_priors(self, beliefs: Array, labels: Side, alpha: float, given: Settings) -> tuple[Priors, Side]:
        """Fit Gaussian classes to the beliefs. Return that map from features to priors, and the priors."""
        discriminant, scores = self.gaussians.fit(beliefs)
        sizes = beliefs.sum(axis=0, dtype=float) + 1
        power = power_for_guesses(scores, labels, sizes / sizes.sum(), alpha)
        discriminant = Discriminant(discriminant.weights * power, discriminant.offsets * power)
        if given.has_model and not getattr(given, "side_shares", None):  # the shares that it will divide out
            sizes = np.array(given.p or np.ones(labels.k))
        priors = Priors(self.reducer, discriminant, sizes / sizes.sum(), alpha)
        return priors, priors.combine(scores * power, self.present, labels)

    def _model(self, beliefs: Array, priors: Priors, given: Settings) -> LearntModel:
        """Return a damped model with a coupling a little above the beliefs' assortativity.

        Errors in the beliefs lower their assortativity. Neighbours repeat each other's evidence, so ``d`` of
        them count as ``2 sqrt(d)``.
        """
        degrees = strengths(self.adjacency)
        total = max(float(degrees.sum(dtype=float)), 1e-12)
        by_chance = float(np.sum((degrees @ beliefs / total) ** 2))
        inside = float(np.sum(beliefs * sum_over_neighbours(self.adjacency, beliefs), dtype=float)) / total
        assortativity = min((inside - by_chance) / max(1 - by_chance, 1e-12), 1)
        coupling = 1 - (1 - assortativity) ** 1.5
        shares = tuple(priors.shares.tolist())
        return as_learnt(
            given,
            alpha=priors.alpha,
            p=given.p or shares,
            side_shares=shares,
            coupling=float(np.clip(coupling, -_MOST_COUPLING / max(len(shares) - 1, 1), _MOST_COUPLING)),
            damping=(0.5, 0.0),
            gain=2.0,
            balance=0.65,
            known_alpha=0.01,
            weight_unit=weight_unit(self.graph),
        )
