"""Partitions of high modularity, by moving nodes and then whole groups of them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nx_streambp._discover.moves import moved
from nx_streambp._discover.network import Level, compacted, merged
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.scores import Ground, hard_evidence
from nx_streambp._system.types import Array

_SWEEPS, _CALM = 30, 0.005
_STEP, _LOWEST = 1.5, 0.05  # of the resolution, from one rung to the next and at the end


class Rung(NamedTuple):
    resolution: float  # the lowest that leaves it as it is
    steps: int  # for how many it lasted
    labels: Array
    evidence: float


def alone(n: int) -> Array:
    return np.arange(n, dtype=np.int32)


def cost_at(level: Level, resolution: float) -> float:
    return resolution / level.network.strengths.sum()


def finest_resolution(level: Level) -> float:
    """Halfway, on a log scale, between one community and single nodes."""
    return max(math.sqrt(level.n) / 2, 2.0)


def fine_start(level: Level, crew: Crew) -> Work[Array]:
    """Single nodes move, and groups never, so this errs on the side of too many communities."""
    high = finest_resolution(level)
    labels = yield from moved(level, alone(level.n), cost_at(level, high), crew, 2, _CALM)
    return compacted((yield from moved(level, labels, cost_at(level, max(high / 3, 2)), crew, 10, 0.01)))[0]


def optimised(
    level: Level, resolution: float, crew: Crew, passes: int = 2, start: Array | None = None
) -> Work[Array]:
    """The scheme of Traag, Waltman and van Eck (2019): communities are cut into groups, which move as one."""
    cost, labels = cost_at(level, resolution), alone(level.n) if start is None else compacted(start)[0]
    for _ in range(passes):
        current, place = level, alone(level.n)  # of each node in the current graph
        while True:
            labels, k = compacted((yield from moved(current, labels, cost, crew, _SWEEPS, _CALM)))
            if k == current.n:
                break
            groups, count = compacted((yield from moved(current, alone(current.n), cost, crew, 1, 0, labels)))
            if count > 0.95 * current.n:
                groups, count = labels, k
            parents = np.empty(count, np.int32)
            parents[groups] = labels
            current, place, labels = (yield from merged(current, groups, count, crew)), groups[place], parents
        labels = labels[place]
    return compacted((yield from moved(level, labels, cost, crew, _SWEEPS, 0)))[0]


def louvain(level: Level, labels: Array, resolution: float, crew: Crew) -> Work[Array]:
    """Merge whole communities for as long as that gains."""
    labels, k = compacted(labels)
    groups, _ = yield from _coarsened((yield from merged(level, labels, k, crew)), resolution, crew)
    return groups[labels]


def _coarsened(level: Level, resolution: float, crew: Crew) -> Work[tuple[Array, Level]]:
    labels, cost = alone(level.n), cost_at(level, resolution)
    while True:
        groups, k = compacted((yield from moved(level, alone(level.n), cost, crew, _SWEEPS, _CALM)))
        if k == level.n:
            return labels, level
        level, labels = (yield from merged(level, groups, k, crew)), groups[labels]


def ladder(ground: Ground, labels: Array, resolution: float, crew: Crew) -> Work[list[Rung]]:
    """The given partition, and ever coarser ones as the resolution falls."""
    labels, k = compacted(labels)
    current = yield from merged(ground.level, labels, k, crew)
    rungs = [Rung(resolution, 1, labels, hard_evidence(ground, labels, current))]
    while current.bounds[-1] and resolution > _LOWEST:
        resolution, before = resolution / _STEP, current.n
        groups, current = yield from _coarsened(current, resolution, crew)
        if current.n == before:
            rungs[-1] = rungs[-1]._replace(resolution=resolution, steps=rungs[-1].steps + 1)
        else:
            labels = groups[labels]
            rungs.append(Rung(resolution, 1, labels, hard_evidence(ground, labels, current)))
    return rungs


def coarser_scales(ground: Ground, labels: Array, crew: Crew) -> Work[list[Array]]:
    """Up to three that beat chance: those that last longest, and differ twofold in their number of parts."""
    first, *rungs = yield from ladder(ground, labels, finest_resolution(ground.level), crew)
    chosen = [first.labels]
    for rung in sorted(rungs, key=lambda rung: (-rung.steps, -rung.evidence)):
        counts = [(other.max() + 1) / (rung.labels.max() + 1) for other in chosen]
        if (
            rung.evidence > 0
            and rung.labels.max() >= len(ground.totals)
            and not any(0.5 < x < 2 for x in counts)
        ):
            chosen.append(rung.labels)
    return chosen[1:4]
