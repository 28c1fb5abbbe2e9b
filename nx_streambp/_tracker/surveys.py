"""Fresh searches of the whole graph, a slice at a time.

Local updates keep and extend communities, but cannot find a faint structure or a new scale. So as the
graph changes, a snapshot is searched beside them. The answer sets the scale, and takes over if it is
clearly better. All of this follows the count of steps, and never a clock.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from nx_streambp._discover.network import compacted
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.scores import resolution_of
from nx_streambp._discover.survey import Survey
from nx_streambp._discover.tally import NONE
from nx_streambp._discover.weights import count_scale, counted, is_table
from nx_streambp._engine.arrays import Graph
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array
from nx_streambp._tracker.engine import NEVER, Engine
from nx_streambp._tracker.history import History
from nx_streambp._tracker.regroup import regroup
from nx_streambp._tracker.state import (
    CHANGES,
    EDGES,
    LABEL,
    LAST_CHANGE,
    LAST_STEP,
    MERGING,
    SPLITTING,
    STEPS,
    TYPICAL,
)

_SLICE, _OVERHEAD = 1 << 17, 4000  # links in a slice, and the links that Python's part of it is worth
_TICK = 64  # steps between two turns
_PACE, _FASTEST = 500, 6000  # links for each step, at first and once a survey is overdue
_AT_ONCE = 3000  # edges up to which a survey is not worth spreading
_SMALL = 60_000  # and below which it is better done soon than thinly
_BETTER = 0.03  # gain in modularity for which a fresh partition takes over
_LEAST_UNIT = 0.25  # a few edges can be all that there could be, which says nothing of those to come
_SPARSEST = 0.75  # edges a node, below which there are only small trees to find
_USUAL_BLIND, _BLIND_RANGE = 0.2, (0.02, 0.95)
_GAP = 0.6  # of the resolution at which communities merge, below which they split


class Verdict(NamedTuple):
    labels: Array | None  # None where the present partition stands
    blind: float
    resolution: float  # 0 where nothing beats chance
    typical: float
    unit: float


class Snapshot(NamedTuple):
    graph: Graph
    nodes: Array  # their slots; NONE for one that has been given up since
    labels: Array


@dataclass
class Schedule:
    """Counts of steps and of changes."""

    began: int = 0  # the step of the last snapshot
    seen: int = 0  # the changes that it holds
    interval: int = 1
    turn: int = 0  # the step of the next turn
    slices: int = 0
    work: int = 0
    credit: int = 0


class Surveys:
    def __init__(self, engine: Engine, history: History, resolution: float | None) -> None:
        self._engine, self._history, self.resolution = engine, history, resolution
        self.schedule = Schedule()
        self.snapshot: Snapshot | None = None
        self._work: Work[Verdict] | None = None
        self.use(self._unsurveyed(engine.snapshot(engine.present())))

    def attend(self) -> None:
        """Do what is due, and tell the kernel when to pause next."""
        counts = self._engine.counts
        step, change = int(counts[STEPS]), int(counts[CHANGES])
        if self.snapshot is None and change >= self._due(step):
            self._begin(step, change)
        plan = self.schedule
        if self.snapshot is not None and step >= plan.turn:
            self._take_turn(self.snapshot, step)
        patient = plan.began + 4 * plan.interval
        counts[LAST_STEP] = plan.turn if self.snapshot is not None else patient if step < patient else NEVER
        counts[LAST_CHANGE] = NEVER if self.snapshot is not None else self._due(step)

    def forget(self, slots: Array) -> None:
        if self.snapshot is not None:
            self.snapshot.nodes[np.isin(self.snapshot.nodes, slots)] = NONE

    def use(self, verdict: Verdict) -> None:
        engine, blind = self._engine, float(np.clip(verdict.blind, *_BLIND_RANGE))
        engine.count_in(verdict.typical, max(verdict.unit, _LEAST_UNIT))
        engine.reals[[MERGING, SPLITTING]] = verdict.resolution, _GAP * verdict.resolution
        engine.state.model.pull[0] = (1 - blind) / blind

    def plan_next(self) -> None:
        """A small graph is surveyed often while it is young. A hard one waits until its cost is earned."""
        plan, edges = self.schedule, int(self._engine.counts[EDGES])
        is_idle = not self._engine.reals[MERGING] and plan.began > 3 * edges  # random, and only turning over
        by_size = min(edges // 4, edges // 24 + edges**2 // 2000)
        plan.interval = max(
            by_size,
            min(plan.began // 16, 4096),
            min(plan.work // _PACE, edges if is_idle else edges // 3) * (edges > _AT_ONCE),
            1,
        )

    def _due(self, step: int) -> int:
        """The change that sets off a survey. Where most steps only repeat edges, a few changes will do."""
        plan = self.schedule
        return plan.seen + (
            plan.interval if step < plan.began + 4 * plan.interval else 1 + plan.interval // 8
        )

    def _begin(self, step: int, change: int) -> None:
        engine, nodes = self._engine, self._engine.present()
        self.schedule = Schedule(began=step, seen=change, interval=self.schedule.interval, turn=step)
        graph = engine.snapshot(nodes)
        if len(graph.ends) > _SPARSEST * np.count_nonzero(graph.degrees):
            self.snapshot = Snapshot(graph, nodes, engine.state.nodes[nodes, LABEL])
        else:
            self.use(self._unsurveyed(graph))
            self.plan_next()

    def _unsurveyed(self, graph: Graph) -> Verdict:
        typical = count_scale(graph)[0] if len(graph.weights) else float(self._engine.reals[TYPICAL])
        return Verdict(None, _USUAL_BLIND, 1.0 if self.resolution is None else self.resolution, typical, 1.0)

    def _take_turn(self, snapshot: Snapshot, step: int) -> None:
        plan, edges = self.schedule, len(snapshot.graph.ends)
        work, self._work = self._work, None  # an error would leave it dead, and then it is run again
        if work is None:
            crew = Crew(Team(), _SLICE, one_by_one=True)
            work = judge(
                snapshot.graph,
                snapshot.labels,
                self.resolution,
                float(self._engine.reals[TYPICAL]),
                crew,
                edges <= _AT_ONCE,
            )
            list(islice(work, plan.slices))
        haste = (10 * (step - plan.began) / edges) ** 2 + (_SMALL / edges) ** 2
        plan.credit += int(_TICK * min(_PACE * (1 + haste), _FASTEST)) * (step > plan.began)
        plan.turn = step + _TICK
        try:
            while plan.credit > 0 or edges <= _AT_ONCE:
                done = next(work) + _OVERHEAD
                plan.slices, plan.work, plan.credit = plan.slices + 1, plan.work + done, plan.credit - done
            self._work = work
        except StopIteration as end:
            self.snapshot = None
            self._conclude(snapshot, end.value)

    def _conclude(self, snapshot: Snapshot, verdict: Verdict) -> None:
        self.use(verdict)
        there = (snapshot.nodes != NONE) & (self._engine.state.nodes[snapshot.nodes, LABEL] != NONE)
        if verdict.labels is not None and there.any():
            regroup(self._engine, self._history, snapshot.nodes[there], compacted(verdict.labels[there])[0])
        self.plan_next()


def judge(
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
