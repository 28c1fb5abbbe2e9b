"""Choosing the scale of the communities, where nobody has named one.

Belief propagation runs from several starts. Where a graph has one true scale, they end in the same
partition, and that is the answer. Most real graphs have structure at every scale: there the starts end
apart, the evidence peaks at very many communities, and modularity's own scale is the better guide.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_streambp._discover.moves import moved
from nx_streambp._discover.multilevel import (
    Rung,
    cost_at,
    fine_start,
    finest_resolution,
    ladder,
    louvain,
    optimised,
)
from nx_streambp._discover.network import compacted, merged
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.scores import Ground, agreement, clumping, inside_weights
from nx_streambp._discover.sweeps import FAINT, Fit, given, propagated
from nx_streambp._engine.edges import NO_WEIGHTS
from nx_streambp._system.types import Array

SWEEPS, FEW_SWEEPS = 40, 6  # to find communities in a start, and to correct those that it has
_CLUMPED = 2.0  # edges between communities vary this many times more than blind ones would
_ENOUGH = 16  # communities, for that to be a test
_SAME, _ALIKE = 0.9, 0.75  # agreement of two partitions
_TIED = 0.99  # of their evidence
_SPARED = 0.85  # share of the peak's evidence that a coarser scale must keep
_COARSEST = 0.6  # resolution


class Choice(NamedTuple):
    fit: Fit | None  # None where nothing beats chance
    finer: Fit | None = None  # the peak of the evidence, where that was passed over
    flat: bool = False  # whether the edges between communities are known to hold no further structure


def choose(ground: Ground, crew: Crew, spectral: Callable[[], Array | None]) -> Work[Choice]:
    level = ground.level
    weights = level.network.weights
    if level.bounds[-1] == 2 * (level.n - len(ground.totals)) and (weights == weights[:1]).all():
        return Choice(None)  # every tree is as good as a random one
    start = yield from fine_start(level, crew)
    if (cliques := (yield from _as_cliques(ground, start, crew))) is not None:
        return Choice((yield from given(ground, cliques, crew)))
    if start.max() > level.n / 8:  # pairs and triples would melt before they could grow
        start = yield from louvain(level, start, finest_resolution(level), crew)
    with crew.ahead(level.bounds, ladder, ground, start, finest_resolution(level)) as climbing:
        fine = yield from propagated(ground, start, crew, SWEEPS)
        labels, k = compacted(fine.labels)
        if fine.beats_chance and k >= _ENOUGH:
            between = yield from merged(level, labels, k, crew)
            if clumping(ground, labels, between) < _CLUMPED * _blind_clumping(ground):
                return Choice(fine, flat=True)
        rungs = yield from climbing
    return (yield from _among_starts(ground, fine, rungs, crew, spectral))


def _among_starts(
    ground: Ground, fine: Fit, rungs: list[Rung], crew: Crew, spectral: Callable[[], Array | None]
) -> Work[Choice]:
    top = max(rungs, key=lambda rung: rung.evidence)
    clear = top.evidence > max(fine.evidence / 2, 0)  # else greedy moves see only noise, at any scale
    resolution = top.resolution if clear else finest_resolution(ground.level) / 2
    third = _usual_resolution(rungs, top), FEW_SWEEPS if clear else SWEEPS, 2
    with crew.ahead(ground.level.bounds, _from_modularity, ground, *third) as at_usual_scale:
        second = yield from _from_modularity(ground, resolution, SWEEPS // 2 if clear else SWEEPS, 1, crew)
        fits = [fine, second]
        is_settled = _is_confirmed(fits) and fine.evidence > FAINT * ground.weight
        usual = None if is_settled else (yield from at_usual_scale)
    if usual is not None:
        fits.append(usual)
        if max(fit.evidence for fit in fits) < FAINT * ground.weight and (guess := spectral()) is not None:
            fits.append((yield from propagated(ground, guess, crew, SWEEPS, patience=30)))
        peak = max(fits, key=lambda fit: fit.evidence)
        if clear and usual.beats_chance and peak is not usual and not _is_confirmed(fits):
            return Choice(usual, peak)
    peak = max(fits, key=lambda fit: fit.evidence)
    return Choice(peak if peak.beats_chance else None)


def _from_modularity(ground: Ground, resolution: float, sweeps: int, passes: int, crew: Crew) -> Work[Fit]:
    labels = yield from optimised(ground.level, resolution, crew, passes)
    return (yield from propagated(ground, labels, crew, sweeps))


def _is_confirmed(fits: list[Fit]) -> bool:
    """Two runs that have as much evidence may differ in more nodes: those that neither is sure of."""
    peak, *others = sorted(fits, key=lambda fit: -fit.evidence)
    return any(
        agreement(peak.labels, other.labels) > (_ALIKE if other.evidence > _TIED * peak.evidence else _SAME)
        for other in others
        if other.beats_chance
    )


def _usual_resolution(rungs: list[Rung], top: Rung) -> float:
    """1, or somewhat less where that costs little evidence: classes tend to be coarser than modularity's."""
    good = [rung.resolution for rung in rungs if rung.evidence > _SPARED * abs(top.evidence)]
    return min(max(min(good, default=1.0), _COARSEST), 1.0)


def _blind_clumping(ground: Ground) -> float:
    """In a sparse graph with weights, single edges vary by themselves."""
    weights = ground.level.network.weights
    return float(np.square(weights, dtype=float).sum() / weights.sum(dtype=float)) if len(weights) else 1.0


def _as_cliques(ground: Ground, labels: Array, crew: Crew) -> Work[Array | None]:
    """The partition, if its communities are cliques or lack only an edge or so, and few edges leave them.

    The evidence would pair small cliques off along a ring, since naming a node's clique costs more than its
    few edges gain. But nobody would draw them so.
    """
    level = ground.level
    links, unweighted = level.bounds[-1], level._replace(network=level.network._replace(weights=NO_WEIGHTS))
    for is_final in (False, True):
        sizes = np.bincount(labels)
        pairs = (sizes * (sizes - 1)).sum()
        if not 0.5 * links < pairs < 1.25 * links or len(sizes) == len(ground.totals):
            return None
        inside = (yield from inside_weights(unweighted, labels, crew)).sum()
        if inside < 0.8 * pairs:
            return None
        if not is_final:  # the start leaves a few in halves
            labels = compacted((yield from moved(level, labels, cost_at(level, 2), crew.alone(), SWEEPS, 0)))[
                0
            ]
    return labels if inside > 0.7 * links and np.mean(sizes < 3) < 0.02 else None
