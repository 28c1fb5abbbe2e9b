"""The partitions that the search proposes. Each function returns one, or None where it has nothing to offer.

Where a graph is like the planted partition model, that model's evidence finds its one true scale, however
faint or fine. Most real graphs have structure at every scale. There the evidence peaks at very many
communities, and modularity's own scale is the better guide, and the cheaper one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._graph.edges import NO_WEIGHTS
from nx_streambp._graph.network import renumber, sources
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.leiden import leiden, merge_communities
from nx_streambp._leiden.moves import MOST_SWEEPS, move_nodes
from nx_streambp._search.blobs import join_blobs
from nx_streambp._search.blocks import agreement, count_blocks
from nx_streambp._search.core import make_connected
from nx_streambp._search.propagation import Fit, propagate
from nx_streambp._search.spectral import few_communities
from nx_streambp._search.survey import (
    Survey,
    describe,
    finest_resolution,
    log,
    looks_random_between,
    resolution_of,
)
from nx_streambp._search.thresholds import (
    AGREEMENT,
    ALIKE,
    CLEAR,
    CLIQUE,
    CLOSE_AGREEMENT,
    CRUMB,
    ENOUGH_COMMUNITIES,
    FEW,
    FEW_SWEEPS,
    PATIENCE,
    RESOLUTION_STEP,
    UNRIVALLED,
)
from nx_streambp._system.types import Array


class Candidate(NamedTuple):
    """Communities of a graph's large components."""

    fit: Fit
    resolution: float | None = None  # that of Leiden, where the graph has no one true scale
    has_no_parts: bool = False  # whether any cut through a community is known to be arbitrary


def whole_blobs(survey: Survey) -> Candidate | None:
    """In a graph of nearest neighbours, undo Leiden's cuts through blobs that are nearly disconnected."""
    return _as_blobs(survey, survey.first, ALIKE)


def plain_cliques(survey: Survey) -> Candidate | None:
    """Propose communities that are nearly cliques, if they hold most of the edges.

    The evidence would pair small cliques off along a ring, since naming a node's clique costs more than its
    few edges gain. But nobody would draw them so.
    """
    network = survey.network
    links = len(network.neighbours)
    if not survey.may_have_one_scale or 3 * np.square(np.bincount(survey.fine)).sum() < links:
        return None
    labels, _ = move_nodes(network, survey.fine, 2.0, survey.scheduler)  # a fine start leaves a few in halves
    unweighted = network._replace(weights=NO_WEIGHTS, strengths=network.degrees.astype(float))
    labels, k = connected_pieces(unweighted, labels, survey.scheduler)
    blocks = count_blocks(unweighted, labels, survey.core.component)
    inside = links - blocks.cuts.sum()
    pairs = (blocks.sizes * (blocks.sizes - 1)).sum()
    has_triangles = inside >= 2 * network.n
    is_plain = has_triangles and inside > CLIQUE * links and inside > (1 + CLIQUE) / 2 * pairs
    if not is_plain or k == survey.core.component.max() + 1:
        return None
    between = aggregate(unweighted, labels, k, survey.scheduler)
    densities = between.weights / (blocks.sizes[sources(between)] * blocks.sizes[between.neighbours])
    if densities.max() > CLIQUE / 2:  # two of them are parts of one
        return None
    return Candidate(survey.count(labels), has_no_parts=bool(inside == pairs))


def block_model(survey: Survey) -> Candidate | None:
    """Propose the peak of the planted partition model's evidence, if that is the graph's one true scale."""
    peak = _peak(survey) if survey.may_have_one_scale else None
    if peak is None:
        return None
    blobs = _as_blobs(survey, peak, ALIKE**2)  # less likeness will do where Leiden left them whole
    return blobs if blobs and agreement(blobs.fit.labels, survey.first.labels) > ALIKE else Candidate(peak)


def swept_leiden(survey: Survey) -> Candidate | None:
    """On a small graph, let a few sweeps of belief propagation correct the nodes of the next candidate."""
    if not (survey.is_small and survey.leiden_beats_chance):
        return None
    fit = propagate(survey.network, survey.core.component, survey.second.labels, survey.scheduler, FEW_SWEEPS)
    return Candidate(fit, survey.resolution)


def fitted_leiden(survey: Survey) -> Candidate | None:
    """Propose Leiden's partition at a resolution that suits the graph."""
    return Candidate(survey.second, survey.resolution) if survey.leiden_beats_chance else None


def plain_leiden(survey: Survey) -> Candidate | None:
    """Propose Leiden's partition at resolution 1."""
    if not survey.leiden_beats_chance:
        return None
    network, labels = survey.yardstick
    labels = leiden(network, 1.0, survey.scheduler, labels, iterations=1)
    return Candidate(survey.count(labels), 1.0)


def _as_blobs(survey: Survey, fit: Fit, alike: float) -> Candidate | None:
    labels, k = renumber(fit.labels)
    is_whole_graph = np.count_nonzero(np.bincount(survey.core.all_components) > 1) == 1
    blobs = join_blobs(survey.network, labels, alike, is_whole_graph, survey.scheduler)
    if blobs.max() + 1 == k:
        return None
    return Candidate(
        survey.count(make_connected(survey.network, blobs, 0.0, survey.scheduler)), has_no_parts=True
    )


def _peak(survey: Survey) -> Fit | None:
    """Sweep from the spectrum's communities or from fine ones, and return the fit if it can be trusted."""
    core, first, scheduler = survey.core, survey.first, survey.scheduler
    few = few_communities(core.network, FEW, scheduler) if survey.is_faint else None
    if few is not None:
        log.info("the spectrum suggests %d communities", few.max() + 1)
        if not (few.any() or first.beats_chance):
            return None
    is_spectral = few is not None and few.any()
    start = (
        core.within_components(few) if few is not None and is_spectral else _merge_tiny_communities(survey)
    )
    is_dear = first.beats_chance and not survey.is_small  # Leiden has an answer, and sweeps take long
    peak = propagate(core.network, core.component, start, scheduler, PATIENCE if is_dear else MOST_SWEEPS)
    log.info("belief propagation: %s", describe(peak))
    labels, k = renumber(peak.labels)
    is_plausible = peak.beats_chance and (
        looks_random_between(core, labels, scheduler) or _is_unrivalled(peak, first)
    )
    if is_plausible and (k >= ENOUGH_COMMUNITIES or (is_spectral and not first.beats_chance)):
        return peak
    if is_dear and not is_plausible:
        return None
    return _confirmed(survey, peak, AGREEMENT if is_plausible else CLOSE_AGREEMENT)


def _confirmed(survey: Survey, peak: Fit, least_agreement: float) -> Fit | None:
    """Sweep from a second start. Return the better fit if both agree, or if Leiden saw mostly noise."""
    core, first, scheduler = survey.core, survey.first, survey.scheduler
    may_be_few = first.mixing >= CLEAR or first.labels.max() < 4 * FEW
    many = (
        few_communities(core.network, 4 * FEW, scheduler) if may_be_few and not first.beats_chance else None
    )
    if many is not None and many.any():
        start = core.within_components(many)
    else:
        start = leiden(core.network, resolution_of(core.network, peak), scheduler, iterations=1)
    other = propagate(core.network, core.component, start, scheduler)
    agreed = agreement(peak.labels, other.labels)
    log.info("from a second start: %s, agreeing on %.0f%% of the nodes", describe(other), 100 * agreed)
    best = max(peak, other, key=lambda fit: fit.evidence)
    return best if (best.beats_chance and agreed > least_agreement) or _is_unrivalled(best, first) else None


def _is_unrivalled(fit: Fit, first: Fit) -> bool:
    """Return whether, beside this fit, Leiden's first iteration has seen mostly noise."""
    return fit.beats_chance and first.mixing >= CLEAR and fit.evidence > UNRIVALLED * first.evidence


def _merge_tiny_communities(survey: Survey) -> Array:
    """Return the fine partition, in larger parts if it is mostly pairs and triples, which sweeps must grow.

    Where Leiden's is clear and near the scale that fits it, the tiny ones take its communities. Else they
    merge.
    """
    network, fine, first, scheduler = survey.network, survey.fine, survey.first, survey.scheduler
    sizes = np.bincount(fine)
    if network.n > CRUMB * len(sizes):
        return fine
    if first.beats_chance and not survey.is_faint:
        fitted = leiden(network, resolution_of(network, first), scheduler, iterations=1)
        if fitted.max() <= RESOLUTION_STEP * first.labels.max():
            return np.where(sizes[fine] > CRUMB, fitted.max() + 1 + fine, fitted)
    between = aggregate(network, fine, len(sizes), scheduler)
    return merge_communities(between, finest_resolution(network), scheduler)[0].take(fine)
