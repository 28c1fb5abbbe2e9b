"""What a fresh search says of a tracker's graph: its scale, and a better partition if there is one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.scores import resolution_of
from nx_streambp._discover.survey import Survey
from nx_streambp._discover.weights import count_scale, counted, is_table
from nx_streambp._engine.arrays import Graph
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array
from nx_streambp._tracker.coroutine import Tick

_BETTER = 0.03  # gain in modularity for which a fresh partition takes over
_USUAL_BLIND, _BLIND_RANGE = 0.2, (0.02, 0.95)


class Verdict(NamedTuple):
    labels: Array | None  # None where the present partition stands
    mixing: float
    resolution: float  # 0 where nothing beats chance
    typical: float
    unit: float


def unsearched(graph: Graph, resolution: float | None, even: float) -> Verdict:
    typical = count_scale(graph)[0] if len(graph.weights) else even
    return Verdict(None, _USUAL_BLIND, 1.0 if resolution is None else resolution, typical, 1.0)


def judge(
    graph: Graph,
    labels: Array | None,
    resolution: float | None,
    even: float,
    SLICE: int,
    tick: Tick,
    threads: int = 1,
) -> Verdict:
    with Team(threads) as team:
        crew = Crew(team) if labels is None else Crew(team, SLICE, one_by_one=True)
        work = _judge(graph, labels, resolution, even, crew, labels is None)
        while True:
            try:
                tick(next(work))
            except StopIteration as end:
                return end.value


def _judge(
    graph: Graph, labels: Array | None, resolution: float | None, even: float, crew: Crew, spectral: bool
) -> Work[Verdict]:
    """Search the graph, and judge the answer against ``labels``. Without weights, edges weigh ``even``."""
    survey = Survey(graph, crew, spectral)
    found = yield from (survey.free() if resolution is None else survey.at_resolution(resolution))
    scale = survey.working_resolution(found) if resolution is None else resolution
    typical, unit = count_scale(graph)
    yield len(graph.ends)
    blind = found.blind if scale else _USUAL_BLIND
    if scale and is_table(graph):  # the search saw only the weights' excess, and the tracker sees them whole
        _, blind, scale, *_ = scale_of(graph, found.labels, resolution)
    best: Array | None = found.labels
    if labels is not None and scale:
        candidates = [(found.labels, _BETTER)]
        if resolution is not None or scale != found.resolution:  # many partitions are about as good
            candidates.insert(0, ((yield from survey.improved(labels, scale)), _BETTER / 3))
        best, most = None, (yield from survey.modularity(labels, scale))
        for candidate, margin in candidates:
            if (score := (yield from survey.modularity(candidate, scale))) - most > margin * abs(most):
                best, most = candidate, score
    return Verdict(best, blind, scale, typical if len(graph.weights) else even, unit)


def scale_of(graph: Graph, labels: Array, resolution: float | None) -> Verdict:
    """What a partition implies, if it is taken at its word."""
    typical, unit = count_scale(graph)
    weights, ends = (
        counted(graph.weights, typical, 1.0) if len(graph.weights) else np.ones(len(graph.ends)),
        labels[graph.ends],
    )
    if not len(ends):
        return Verdict(None, _USUAL_BLIND, 1.0 if resolution is None else resolution, typical, unit)
    chance = np.square(np.bincount(ends.ravel(), np.repeat(weights, 2)) / (2 * weights.sum())).sum()
    between = weights[ends[:, 0] != ends[:, 1]].sum() / weights.sum()
    blind = float(np.clip(between / max(1 - chance, 1e-9), *_BLIND_RANGE))
    return Verdict(
        None, blind, resolution_of(chance, blind) if resolution is None else resolution, typical, unit
    )
