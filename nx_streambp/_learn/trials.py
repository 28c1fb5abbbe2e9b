"""Trial runs of a candidate's settings, with some side labels hidden."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from nx_streambp._bp.model import BELIEF, COUPLING, DRIFT, NEUTRAL, Model, build_model
from nx_streambp._bp.nodes import log_prior
from nx_streambp._bp.offline import Rounds
from nx_streambp._bp.settings import LearntModel
from nx_streambp._bp.side import Side
from nx_streambp._bp.vector_math import exp
from nx_streambp._engine.jit import tiered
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
    _log_priors(evidence, *side, build_model(replace(settings, share_power=0.0), side.k))
    return evidence


@tiered
def _log_priors(out: Array, codes: Array, soft: Array, model: Model) -> None:
    for v in range(len(out)):
        for s in range(out.shape[1]):
            out[v, s] = log_prior(model, BELIEF, codes[v], soft, v, 0, s)


@tiered
def balance(
    rule: Array, fields: Array, nodes: Array, weights: Array, strength: float, scratch: Array
) -> None:
    """Set the drift so that the mean message favours no class.

    Without it, a dense graph falls into the class that happens to lead. The correction is in proportion
    to a message's distance from the neutral one, which therefore stays neutral.
    """
    k, width = len(rule), fields.shape[1]
    belief, mean = scratch[0], scratch[1]
    for s in range(k):
        mean[s] = 0.0
    distance = 0.0
    for i in range(len(nodes)):
        field = fields[nodes[i]]
        total = 0.0
        top = max(field[0], 0.0)  # wider fields have 0 as their top already
        for s in range(k):
            belief[s] = exp(np.float32((field[s] if s < width else 0.0) - top))
            total += belief[s]
        for s in range(k):
            mean[s] += weights[i] * belief[s] / total
            distance += weights[i] * abs(belief[s] / total - rule[s, NEUTRAL])
    total = 0.0
    for s in range(k):
        total += mean[s]
    for s in range(k):
        if rule.shape[1] == COUPLING + k:
            factor = 0.0
            for t in range(k):
                factor += rule[s, COUPLING + t] * mean[t]
        else:
            factor = rule[s, COUPLING] * mean[s] + rule[s, COUPLING + 1] * (total - mean[s])
        rule[s, DRIFT] = (
            -strength * math.log(factor / total) * total / distance if distance > 1e-5 * total else 0.0
        )
