"""Trial runs of a candidate's settings, with some side labels hidden."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from nx_streambp._bp.kernels import DRIFT, balance, write_own_evidence
from nx_streambp._bp.model import build_model
from nx_streambp._bp.offline import Rounds
from nx_streambp._bp.settings import LearntModel
from nx_streambp._bp.side import Side
from nx_streambp._graph.edges import Graph
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

SAMPLED_SENDERS = 3000  # nodes from which the mean message is measured


class Trials:
    """Offline runs on one graph. A cluster overrides ``_run``, to make them on its workers."""

    cycles: float | None = None  # of the whole graph, where the learner has only a sample

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        # Evenly spaced along the edges' ends, so a node counts as often as it sends.
        reach = np.cumsum(graph.degrees, dtype=np.int64)
        ends = graph.ends.size
        count = ends if graph.n <= SAMPLED_SENDERS else SAMPLED_SENDERS
        picks = np.searchsorted(reach, (np.arange(count) + 0.5) * (ends / max(count, 1)), side="right")
        self._senders, self._counts = np.unique(picks, return_counts=True)

    def evidence(
        self, settings: LearntModel, side: Side, scored: Array, radii: list[int], team: Team
    ) -> Array:
        """Return the evidence of the ``scored`` nodes at each radius in ``radii``: (nodes, k, radii)."""
        evidence = np.zeros((len(scored), side.k, len(radii)))
        for radius, (rounds, _) in enumerate(self._run(settings, side, team), start=1):
            if radius in radii:
                sums = rounds.received(scored)
                evidence[:, : sums.shape[1], radii.index(radius)] = sums
        return evidence

    def with_drift(self, settings: LearntModel, side: Side, team: Team) -> LearntModel:
        """Return the settings with the drift that a run on all the labels needs at each layer."""
        if not settings.balance:
            return settings
        drift = tuple(tuple(rule[:, DRIFT].tolist()) for _, rule in self._run(settings, side, team))
        return replace(settings, drift=drift)

    def probabilities(self, settings: LearntModel, side: Side, team: Team) -> Array:
        """Return every node's probabilities, from one run that sets its own drift."""
        evidence = np.zeros((self._graph.n, side.k))
        for radius, (rounds, _) in enumerate(self._run(settings, side, team), start=1):
            rounds.weigh(radius, evidence)
        return rounds.conclude(evidence).probabilities

    def _run(self, settings: LearntModel, side: Side, team: Team) -> Iterator[tuple[Any, Array]]:
        """Yield the messages and the rule after each round, whose drift is set on the way."""
        model = build_model(settings, side.k)
        rounds = Rounds(self._graph, side, model, team)
        rule = model.rules[0]
        weights = self._counts * self._graph.degrees[self._senders] ** -settings.damping[1]
        scratch = np.empty((2, side.k))
        for _ in range(settings.R):
            rounds.gather()
            if settings.balance:
                balance(rule, rounds.fields, self._senders, weights, settings.balance, scratch)
            rounds.send(rule)
            yield rounds, rule


def own_evidence(settings: LearntModel, side: Side) -> Array:
    """Return what each node's own side information adds to its log belief: (nodes, k)."""
    evidence = np.empty((len(side.codes), side.k))
    write_own_evidence(evidence, *side, build_model(replace(settings, share_power=0.0), side.k))
    return evidence
