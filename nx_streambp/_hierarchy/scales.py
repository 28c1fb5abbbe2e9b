"""The other scales of a graph's communities."""

from __future__ import annotations

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import renumber
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.leiden import merge_communities
from nx_streambp._search.core import Core, find_core
from nx_streambp._search.partition import Partition, finish
from nx_streambp._search.propagation import Fit, counted_fit, propagate
from nx_streambp._search.select import PROPOSALS
from nx_streambp._search.survey import Survey, finest_resolution, looks_random_between
from nx_streambp._search.thresholds import LOWEST_RESOLUTION, RESOLUTION_STEP
from nx_streambp._search.weights import as_counts
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

_MOST_COARSER = 3


def other_scales(graph: Graph, labels: Array, scheduler: Scheduler) -> list[Partition]:
    """Return the scales worth a look beside this partition, coarsest first.

    They are coarser partitions that hold over a wide range of resolutions, a finer one if the block model
    finds one, and the search's other candidates where that model prefers them.
    """
    core = find_core(as_counts(graph), scheduler)
    if core.is_empty or (graph.weights < 0).any():
        return []
    own = counted_fit(core.network, core.component, core.restrict(labels))
    fits = [] if looks_random_between(core, own.labels, scheduler) else _coarser(core, own.labels, scheduler)
    survey = Survey(graph, core, scheduler)
    peak = propagate(core.network, core.component, survey.fine, scheduler)
    is_finer = renumber(peak.labels)[1] > RESOLUTION_STEP * (own.labels.max() + 1)
    if is_finer and peak.beats_chance:
        fits.append(peak)
    for candidate in filter(None, (propose(survey) for propose in PROPOSALS)):
        count = renumber(candidate.fit.labels)[1]
        ratios = [count / renumber(fit.labels)[1] for fit in (own, *fits)]
        is_new = not any(1 / RESOLUTION_STEP < ratio < RESOLUTION_STEP for ratio in ratios)
        if is_new and candidate.fit.beats_chance and candidate.fit.evidence > own.evidence:
            fits.append(candidate.fit)
    by_count = {int(found.labels.max()): found for found in (finish(core, fit, scheduler) for fit in fits)}
    return [by_count[count] for count in sorted(by_count) if count != labels.max()]


def _coarser(core: Core, labels: Array, scheduler: Scheduler) -> list[Fit]:
    """Return a few mergers that beat chance: those that last longest, and differ twofold in their counts."""
    counts = [labels.max() + 1]
    chosen = []
    for _, merged in sorted(resolution_profile(core, labels, scheduler), key=lambda step: -step[0]):
        count = merged.max() + 1
        if count > core.component.max() + 1 and not any(0.5 < count / other < 2 for other in counts):
            fit = counted_fit(core.network, core.component, merged)
            if fit.beats_chance:
                chosen.append(fit)
                counts.append(count)
    return chosen[:_MOST_COARSER]


def resolution_profile(core: Core, labels: Array, scheduler: Scheduler) -> list[tuple[int, Array]]:
    """Return ever coarser partitions as the resolution falls, each after the steps that it lasts."""
    between = aggregate(core.network, labels, int(labels.max()) + 1, scheduler)
    resolution = finest_resolution(core.network)
    profile = [(0, labels)]
    while len(between.neighbours) and resolution > LOWEST_RESOLUTION:
        resolution /= RESOLUTION_STEP
        groups, between = merge_communities(between, resolution, scheduler)
        steps, labels = profile[-1]
        if between.n == len(groups):
            profile[-1] = steps + 1, labels
        else:
            profile.append((1, groups[labels]))
    return profile
