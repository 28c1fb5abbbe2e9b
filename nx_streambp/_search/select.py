"""Choosing the scale of the communities, where nobody has named one.

Where a graph is like the planted partition model, the evidence finds its one true scale, however faint or
fine. Most real graphs have structure at every scale. There the evidence peaks at very many communities, and
modularity's own scale is the better guide, and the cheaper one.
"""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np

from nx_streambp._graph.edges import NO_WEIGHTS
from nx_streambp._graph.network import Network, renumber, singletons
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.leiden import MOST_SWEEPS, leiden, merge_communities, move_nodes
from nx_streambp._leiden.quality import chance_inside
from nx_streambp._search.blobs import join_blobs
from nx_streambp._search.blocks import (
    agreement,
    count_blocks,
    dispersion,
    excess_modularity,
    fitted_resolution,
    weight_dispersion,
)
from nx_streambp._search.core import Core, make_connected
from nx_streambp._search.propagation import Fit, counted_fit, propagate
from nx_streambp._search.spectral import few_communities
from nx_streambp._search.thresholds import (
    AGREEMENT,
    ALIKE,
    CLEAR,
    CLIQUE,
    COARSE,
    CRUMB,
    DISPERSED,
    ENOUGH_COMMUNITIES,
    FAINT,
    FEW,
    FEW_SWEEPS,
    PATIENCE,
    RESOLUTION_STEP,
    SMALL_GRAPH,
    UNRIVALLED,
)
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

log = logging.getLogger("nx_streambp")


class Scale(NamedTuple):
    """The communities that a graph shows by itself."""

    fit: Fit | None  # None where nothing beats chance
    resolution: float | None = None  # that of Leiden, where the graph has no one true scale


def select_scale(core: Core, scheduler: Scheduler) -> Scale:
    """Start cheaply with Leiden, and go on only where its answer shows a need or the graph is small."""
    network, component = core.network, core.component
    is_forest = len(network.neighbours) == 2 * (network.n - component.max() - 1)
    if is_forest and not np.diff(network.weights).any():
        log.info("nothing beats chance, since every tree is as likely as any other")
        return Scale(None)
    start = counted_fit(network, component, leiden(network, 1.0, scheduler, iterations=1))
    excess = excess_modularity(network, start.labels)
    log.info("Leiden: %s, with %.2f times a random graph's modularity", describe(start), excess)
    if blobs := _as_blobs(core, start, ALIKE, scheduler):
        return Scale(blobs)

    is_faint = excess < FAINT
    is_small = _is_small(network)
    is_doubtful = is_small or is_faint or looks_random_between(core, start.labels, scheduler)
    if is_doubtful and (peak := _true_scale(core, start, is_faint, scheduler)):
        return Scale(_unless_blobs(core, peak, start, scheduler))
    if is_doubtful and not start.beats_chance:
        log.info("nothing beats chance")
        return Scale(None)

    resolution = COARSE if start.mixing < CLEAR and not is_faint else resolution_of(network, start)
    labels = leiden(network, resolution, scheduler, start.labels, iterations=1)
    usual = counted_fit(network, component, labels)
    is_healed = not is_doubtful and looks_random_between(core, usual.labels, scheduler)  # blocks were torn
    if is_healed and (peak := _true_scale(core, usual, is_faint, scheduler)):
        return Scale(peak)
    log.info("there is structure at every scale, so at resolution %.2f: %s", resolution, describe(usual))
    if is_small:
        usual = propagate(network, component, usual.labels, scheduler, FEW_SWEEPS)
    return Scale(usual, resolution)


def _true_scale(core: Core, start: Fit, is_faint: bool, scheduler: Scheduler) -> Fit | None:
    """Return the peak of the evidence, if it is the graph's one true scale."""
    network, component = core.network, core.component
    fine = fine_partition(network, scheduler)
    if (cliques := _as_cliques(core, fine, scheduler)) is not None:
        log.info("the communities are plain cliques")
        return counted_fit(network, component, cliques)
    few = few_communities(network, FEW, scheduler) if is_faint else None
    if few is not None:
        log.info("the spectrum suggests %d communities", few.max() + 1)
        if not (few.any() or start.beats_chance):
            return None
    is_spectral = few is not None and few.any()
    if few is not None and is_spectral:
        first = core.within_components(few)
    else:
        first = _without_crumbs(network, fine, None if is_faint else start, scheduler)
    is_hurried = start.beats_chance and not _is_small(network)  # Leiden has an answer, and sweeps are dear
    peak = propagate(network, component, first, scheduler, PATIENCE if is_hurried else MOST_SWEEPS)
    log.info("belief propagation: %s", describe(peak))

    labels, k = renumber(peak.labels)
    is_flat = peak.beats_chance and looks_random_between(core, labels, scheduler)
    is_plausible = is_flat or _is_unrivalled(peak, start)
    if is_plausible and (k >= ENOUGH_COMMUNITIES or (is_spectral and not start.beats_chance)):
        return peak
    return _confirmed(core, peak, start, scheduler) if is_plausible or not is_hurried else None


def _is_unrivalled(fit: Fit, start: Fit) -> bool:
    """Return whether, beside this fit, Leiden's start has seen mostly noise."""
    return fit.beats_chance and start.mixing >= CLEAR and fit.evidence > UNRIVALLED * start.evidence


def _confirmed(core: Core, peak: Fit, start: Fit, scheduler: Scheduler) -> Fit | None:
    """Sweep from a second start. Return the better fit if both agree, or if Leiden saw mostly noise."""
    network = core.network
    may_be_few = start.mixing >= CLEAR or start.labels.max() < 4 * FEW
    many = few_communities(network, 4 * FEW, scheduler) if may_be_few and not start.beats_chance else None
    if many is not None and many.any():
        second = core.within_components(many)
    else:
        second = leiden(network, resolution_of(network, peak), scheduler, iterations=1)
    other = propagate(network, core.component, second, scheduler)
    agreed = agreement(peak.labels, other.labels)
    log.info("from a second start: %s, agreeing on %.0f%% of the nodes", describe(other), 100 * agreed)
    best = max(peak, other, key=lambda fit: fit.evidence)
    return best if (best.beats_chance and agreed > AGREEMENT) or _is_unrivalled(best, start) else None


def _as_blobs(core: Core, fit: Fit, alike: float, scheduler: Scheduler) -> Fit | None:
    """Return the partition with its cuts through blobs undone, or None if it has no such cuts."""
    labels, k = renumber(fit.labels)
    is_whole_graph = np.count_nonzero(np.bincount(core.all_components) > 1) == 1
    blobs = join_blobs(core.network, labels, alike, is_whole_graph, scheduler)
    if blobs.max() + 1 == k:
        return None
    log.info("cuts through blobs are undone, which leaves %d communities", blobs.max() + 1)
    return counted_fit(core.network, core.component, make_connected(core.network, blobs, 0.0, scheduler))


def _unless_blobs(core: Core, peak: Fit, start: Fit, scheduler: Scheduler) -> Fit:
    """Return the peak, or the blobs that it cuts up. Less likeness will do where Leiden left them whole."""
    blobs = _as_blobs(core, peak, ALIKE**2, scheduler)
    return blobs if blobs and agreement(blobs.labels, start.labels) > ALIKE else peak


def _is_small(network: Network) -> bool:
    return len(network.neighbours) <= 2 * SMALL_GRAPH


def fine_partition(network: Network, scheduler: Scheduler) -> Array:
    """Return too many communities rather than too few: single nodes move, and groups never.

    The resolution starts halfway, on a log scale, between one community and single nodes.
    """
    labels = singletons(network.n)
    for resolution, sweeps in ((finest_resolution(network), 2), (finest_resolution(network) / 3, FEW_SWEEPS)):
        labels, _ = move_nodes(network, labels, max(resolution, 2), scheduler, sweeps)
    return labels


def _without_crumbs(network: Network, fine: Array, start: Fit | None, scheduler: Scheduler) -> Array:
    """Return a fine partition that is mostly pairs and triples in larger parts, which sweeps need not grow.

    Where a clear ``start`` is near the scale that fits it, the crumbs take its communities. Else they merge.
    """
    sizes = np.bincount(fine)
    if network.n > CRUMB * len(sizes):
        return fine
    if start is not None and start.beats_chance:
        fitted = leiden(network, resolution_of(network, start), scheduler, iterations=1)
        if fitted.max() <= RESOLUTION_STEP * start.labels.max():
            return np.where(sizes[fine] > CRUMB, fitted.max() + 1 + fine, fitted)
    between = aggregate(network, fine, len(sizes), scheduler)
    return merge_communities(between, finest_resolution(network), scheduler)[0].take(fine)


def finest_resolution(network: Network) -> float:
    return max(math.sqrt(network.n) / 2, 2.0)


def looks_random_between(core: Core, labels: Array, scheduler: Scheduler) -> bool:
    """Return whether the edges between the communities fall as by chance, which the block model expects."""
    component = np.zeros(labels.max() + 1, np.int32)
    component[labels] = core.component
    between = aggregate(core.network, labels, len(component), scheduler)
    ratio = dispersion(between, component) / weight_dispersion(core.network)
    log.info("the edges between %d communities vary %.1f times as much as by chance", len(component), ratio)
    return ratio < DISPERSED


def resolution_of(network: Network, fit: Fit) -> float:
    """Return the resolution at which modularity judges as this fit does."""
    return fitted_resolution(chance_inside(np.bincount(fit.labels, network.strengths)), fit.mixing)


def describe(fit: Fit) -> str:
    """Return a fit's figures, for the log."""
    count = np.count_nonzero(np.bincount(fit.labels))
    return f"{count:,} communities, mixing {fit.mixing:.2f}, evidence {fit.evidence:,.0f}"


def _as_cliques(core: Core, fine: Array, scheduler: Scheduler) -> Array | None:
    """Return the partition, if its communities are nearly cliques and hold most of the edges.

    The evidence would pair small cliques off along a ring, since naming a node's clique costs more than its
    few edges gain. But nobody would draw them so.
    """
    network = core.network._replace(weights=NO_WEIGHTS, strengths=core.network.degrees.astype(float))
    links = len(network.neighbours)
    if 3 * np.square(np.bincount(fine)).sum() < links:  # even all their pairs are too few
        return None
    labels, _ = move_nodes(core.network, fine, 2.0, scheduler)  # a fine start leaves a few in halves
    labels, k = connected_pieces(network, labels, scheduler)
    blocks = count_blocks(network, labels, core.component)
    inside = links - blocks.cuts.sum()
    pairs = (blocks.sizes * (blocks.sizes - 1)).sum()
    has_triangles = inside >= 2 * network.n
    is_plain = has_triangles and inside > CLIQUE * links and inside > (1 + CLIQUE) / 2 * pairs
    return labels if is_plain and k > core.component.max() + 1 else None
