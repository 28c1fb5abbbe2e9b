"""What a fresh search says of a tracker's graph: its scale, and a better partition if there is one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import Network
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.quality import chance_inside, modularity
from nx_streambp._search.blocks import agreement, fitted_resolution
from nx_streambp._search.core import Core, find_core
from nx_streambp._search.partition import at_resolution, discover
from nx_streambp._search.weights import as_counts, count_scale, counted, is_table, relative
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

_REPAIR_GAIN = 0.01  # share of the modularity that a repair of the present partition must add
_FRESH_GAIN = 0.03  # and a fresh one, which moves many more nodes
# Standard deviations of the cut that either must gain as well: the customary two. At 1.5 or less, the parts
# of a small dense graph come and go. Small graphs give nearly the same results from 1.75 to 4.
_DEVIATIONS = 2.0
# Agreement with the one true scale that lets the present partition stand. Lower: it lags. Higher: churn.
_ALIKE = 0.9
_USUAL_MIXING = 0.2
_MIXING_RANGE = 0.02, 0.95  # beyond which a node would never move, or never settle


class Verdict(NamedTuple):
    labels: Array | None  # None where the present partition stands
    mixing: float
    resolution: float  # 0 where nothing beats chance
    typical: float  # the typical weight, and the unit in which weights are counted
    unit: float
    fits_model: bool = False  # whether the communities are the block model's one true scale


def judge(
    graph: Graph, labels: Array | None, resolution: float | None, weight: float, scheduler: Scheduler
) -> Verdict:
    """Search the graph, and judge the answer against ``labels``. Without weights, edges weigh ``weight``."""
    found = discover(graph, scheduler) if resolution is None else at_resolution(graph, resolution, scheduler)
    typical, unit = count_scale(graph)
    mixing = _bounded(found.mixing) if found.resolution else _USUAL_MIXING
    verdict = Verdict(found.labels, mixing, found.resolution, typical if len(graph.weights) else weight, unit)
    verdict = verdict._replace(fits_model=found.has_one_scale and found.memberships is not None)
    if found.resolution and is_table(graph):  # the search saw only the weights' excess, unlike the tracker
        verdict = fit_model(graph, found.labels, resolution)._replace(labels=found.labels)
    if labels is None or not verdict.resolution:
        return verdict
    core = find_core(as_counts(graph) if resolution is None else relative(graph), scheduler, everything=True)
    if core.is_empty:
        return verdict._replace(labels=None)
    if found.has_one_scale and _is_far(core.restrict(labels), core.restrict(found.labels)):
        return verdict
    may_repair = not found.has_one_scale  # at a true scale that is faint, Leiden would fit the noise
    better = _better_partition(core, labels, found.labels, verdict.resolution, may_repair, scheduler)
    return verdict._replace(labels=better)


def _is_far(present: Array, fresh: Array) -> bool:
    """Return whether two partitions differ widely, and in more than the few nodes that a count's noise is."""
    return agreement(present, fresh) < _ALIKE - _DEVIATIONS / math.sqrt(len(present))


def _better_partition(
    core: Core, present: Array, fresh: Array, resolution: float, may_repair: bool, scheduler: Scheduler
) -> Array | None:
    """Return Leiden's repair of the present partition, or the fresh one, if that gains enough modularity."""
    candidates = [(fresh, _FRESH_GAIN)]
    if may_repair:
        repaired = leiden(core.network, resolution, scheduler, core.restrict(present), iterations=1)
        candidates.insert(0, (core.extend(repaired), _REPAIR_GAIN))
    best = present
    for candidate, least_gain in candidates:
        if _gains(core.network, core.restrict(best), core.restrict(candidate), resolution, least_gain):
            best = candidate
        scheduler.tick(4 * len(core.network.neighbours))
    return None if best is present else best


def _gains(network: Network, before: Array, after: Array, resolution: float, least_gain: float) -> bool:
    """Return whether modularity grows by the share ``least_gain``, and by more than sampling noise.

    Counted in edges, the gain of a split is the expected number of edges between its parts less the number
    ``c`` that there are, and a merger's is the opposite. ``c`` is a Poisson count, whose standard deviation
    is about ``sqrt(c)``. One edge is left out, since any two parts of a connected graph have one.

    This is a noise floor and no significance test: ``after`` was chosen for its gain, and where it both
    cuts and joins edges, ``c`` is only the net change.
    """
    edges = len(network.neighbours) / 2
    old, new = (edges * modularity(network, labels, resolution) for labels in (before, after))
    cut = edges * abs(modularity(network, after, 0.0) - modularity(network, before, 0.0))
    return new - old > max(least_gain * abs(old), _DEVIATIONS * math.sqrt(max(cut - 1, 0)))


def default_model(graph: Graph, resolution: float | None, weight: float) -> Verdict:
    """Return the usual model, for a graph that is too sparse to show its own."""
    typical = count_scale(graph)[0] if len(graph.weights) else weight
    return Verdict(None, _USUAL_MIXING, 1.0 if resolution is None else resolution, typical, 1.0)


def fit_model(graph: Graph, labels: Array, resolution: float | None) -> Verdict:
    """Return the model that fits a partition, if that is taken as the truth."""
    if not len(graph.ends):
        return default_model(graph, resolution, 1.0)
    typical, unit = count_scale(graph)
    weights = counted(graph.weights, typical, 1.0) if len(graph.weights) else np.ones(len(graph.ends))
    ends = labels[graph.ends]
    chance = chance_inside(np.bincount(ends.ravel(), np.repeat(weights, 2)))
    between = weights[ends[:, 0] != ends[:, 1]].sum() / weights.sum()
    mixing = _bounded(between / max(1 - chance, 1e-9))
    if resolution is None:
        resolution = fitted_resolution(chance, mixing)
    return Verdict(None, mixing, resolution, typical, unit)


def _bounded(mixing: float) -> float:
    return float(np.clip(mixing, *_MIXING_RANGE))
