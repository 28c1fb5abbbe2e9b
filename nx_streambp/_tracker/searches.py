"""Fresh searches of the whole graph, spread over the steps that follow a snapshot.

Local updates keep and extend communities, but cannot find a faint structure or a new scale. So as the graph
changes, a snapshot is searched beside them. The step at which the verdict takes effect follows from the
snapshot's size alone. How the work is sliced until then decides only how long each call takes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array
from nx_streambp._tracker.coroutine import Coroutine, Tick
from nx_streambp._tracker.engine import NEVER, Engine
from nx_streambp._tracker.kernels import (
    CHANGES,
    EDGES,
    FITS_MODEL,
    IS_TORN,
    LABEL,
    LAST_CHANGE,
    LAST_STEP,
    MERGING,
    SPLITTING,
    STEPS,
    TYPICAL,
)
from nx_streambp._tracker.regroup import regroup
from nx_streambp._tracker.verdict import Verdict, default_model, judge

_SLICE = 1 << 17  # links that a search visits before it pauses
_AT_ONCE = 3000  # edges up to which a search is not worth spreading
_LARGE = 100_000  # edges from which searches are as rare, and as widely spread, as they get
_USUAL_WORK = 500.0  # links that a search visits for each edge, until one has shown better
_LEAST_UNIT = 0.25  # a tiny graph is often nearly complete, and its unit would overweigh the edges to come
_SPARSEST = 0.75  # edges a node, below which there are only small trees to find
_GAP = 0.6  # splits are judged at this share of the mergers' resolution, so that a pair does not flicker


class Snapshot(NamedTuple):
    """A copy of the graph and of its partition, for a search to work on."""

    graph: Graph
    nodes: Array  # their slots; NONE for a slot that has been freed since
    labels: Array


@dataclass
class Schedule:
    began: int = 0  # the step of the last snapshot
    seen: int = 0  # the changes that it holds
    interval: int = 1  # the changes from there to the next


def steps_until_verdict(edges: int) -> int:
    """Return over how many steps the search of a snapshot is spread."""
    return 0 if edges <= _AT_ONCE else min(edges, edges**2 // _LARGE) // 6


def changes_until_next_search(edges: int, age: int, has_structure: bool) -> int:
    """Return how many changes to wait after a snapshot, which was taken after ``age`` steps.

    The wait is a quarter of the edges, so that searching takes a bounded share of the time. It is a sixth for
    a small graph and a twelfth for a tiny one, but at least a sixteenth of the age, up to 256. A large graph
    without structure, whose edges have long been turning over, waits for as many changes as it has edges.
    """
    if edges > _AT_ONCE and not has_structure and age > 3 * edges:
        return edges
    share = min(1 / 12 + edges / 4000, 1 / 6 + edges / (12 * _LARGE), 1 / 4)
    return max(int(share * edges), min(age // 16, 256), 1)


def _search(snapshot: Snapshot, resolution: float | None, weight: float, tick: Tick) -> Verdict:
    return judge(snapshot.graph, snapshot.labels, resolution, weight, Scheduler(tick, slice_links=_SLICE))


class Searches:
    """Takes the snapshots of one engine, works on them, and applies their verdicts."""

    def __init__(self, engine: Engine, resolution: float | None) -> None:
        self.resolution = resolution
        self.schedule = Schedule()
        self.snapshot: Snapshot | None = None
        self._engine = engine
        # These three only pace the work. No answer depends on them, and they are not saved.
        self._search: Coroutine[Verdict] | None = None
        self._next_slice = 0
        self._work_per_edge = _USUAL_WORK
        self.set_model(default_model(engine.snapshot(engine.present()), resolution, 1.0))

    def run_due_work(self) -> None:
        """Take a snapshot or run one slice of its search, if due, and tell the kernel when to pause next."""
        counts = self._engine.counts
        step = int(counts[STEPS])
        if counts[IS_TORN]:
            counts[LAST_STEP] = counts[LAST_CHANGE] = NEVER
            return
        if self.snapshot is None and counts[CHANGES] >= self._next_change(step):
            self._take_snapshot()
        if self.snapshot is not None and step >= self._next_slice:
            self._work_on(self.snapshot, step)
        if self.snapshot is not None:
            counts[LAST_STEP] = self._next_slice
            counts[LAST_CHANGE] = NEVER
        else:
            counts[LAST_STEP] = self._repeats_deadline() if step < self._repeats_deadline() else NEVER
            counts[LAST_CHANGE] = self._next_change(step)

    def abandon(self) -> None:
        """Give up the search under way."""
        self.snapshot = self._search = None
        self._next_slice = 0

    def forget(self, slots: Array) -> None:
        """Note that these node slots are free for other nodes."""
        if self.snapshot is not None:
            self.snapshot.nodes[np.isin(self.snapshot.nodes, slots)] = NONE

    def set_model(self, verdict: Verdict) -> None:
        """Give the local updates a verdict's weight scale, resolution and mixing."""
        engine = self._engine
        engine.set_unit(verdict.typical, max(verdict.unit, _LEAST_UNIT))
        engine.reals[[MERGING, SPLITTING]] = verdict.resolution, _GAP * verdict.resolution
        engine.reals[FITS_MODEL] = verdict.fits_model
        engine.state.model.affinity[0] = (1 - verdict.mixing) / verdict.mixing

    def plan_next(self) -> None:
        """Set the number of changes from the last snapshot to the next."""
        edges = int(self._engine.counts[EDGES])
        has_structure = bool(self._engine.reals[MERGING])
        self.schedule.interval = changes_until_next_search(edges, self.schedule.began, has_structure)

    def _repeats_deadline(self) -> int:
        """Return the step after which an eighth of the changes suffice, since most steps were repeats."""
        return self.schedule.began + 4 * self.schedule.interval

    def _next_change(self, step: int) -> int:
        """Return the count of changes at which the next snapshot is taken."""
        interval = self.schedule.interval
        return self.schedule.seen + (interval if step < self._repeats_deadline() else 1 + interval // 8)

    def _take_snapshot(self) -> None:
        """Copy the graph for a search, or take the default model if it is too sparse for one."""
        engine = self._engine
        nodes = engine.present()
        graph = engine.snapshot(nodes)
        self.schedule.began = int(engine.counts[STEPS])
        self.schedule.seen = int(engine.counts[CHANGES])
        if len(graph.ends) > _SPARSEST * np.count_nonzero(graph.degrees):
            self.snapshot = Snapshot(graph, nodes, engine.state.nodes[nodes, LABEL])
        else:
            self.set_model(default_model(graph, self.resolution, float(engine.reals[TYPICAL])))
            self.plan_next()

    def _work_on(self, snapshot: Snapshot, step: int) -> None:
        """Run a slice of the search, and plan the next so that the last comes before the verdict is due."""
        edges = len(snapshot.graph.ends)
        weight = float(self._engine.reals[TYPICAL])
        call = partial(_search, snapshot, self.resolution, weight)
        if edges <= _AT_ONCE:
            self._conclude(snapshot, call(lambda work: None))
            return
        search = self._search or Coroutine(call, _SLICE)
        self._search = None  # after an error, it starts again
        if search.result is None:
            search.resume()
        self._search = search
        steps_left = max(self.schedule.began + steps_until_verdict(edges) - step, 0)
        if search.result is None:
            work_left = max(2 * self._work_per_edge * edges - search.work, search.work)
            self._next_slice = step + int(steps_left * min(_SLICE / work_left, 1))
        elif steps_left:
            self._next_slice = step + steps_left
        else:
            self._work_per_edge = search.work / edges
            self._conclude(snapshot, search.result)

    def _conclude(self, snapshot: Snapshot, verdict: Verdict) -> None:
        """End the search: take its model, and its partition if it has a better one."""
        self.abandon()
        self.set_model(verdict)
        there = (snapshot.nodes != NONE) & (self._engine.state.nodes[snapshot.nodes, LABEL] != NONE)
        if verdict.labels is not None and there.any():
            regroup(self._engine, snapshot.nodes[there], verdict.labels[there])
        self.plan_next()
