"""Exactly as many communities as the caller has asked for."""

from __future__ import annotations

import math

import numpy as np

from nx_streambp._graph.edges import simple_graph
from nx_streambp._graph.network import Network, renumber, singletons, sources
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.quality import merger_gains, modularity
from nx_streambp._search.core import Core
from nx_streambp._search.factions import description_saved, factions
from nx_streambp._search.propagation import Fit, counted_fit, propagate
from nx_streambp._search.spectral import spectral_start
from nx_streambp._search.thresholds import LOWEST_RESOLUTION, RESOLUTION_STEP
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def partition_into_k(core: Core, k: int, natural: Array, scheduler: Scheduler) -> Fit:
    """Return the best way to ``k`` communities from the natural ones, from Leiden's and from the spectrum.

    The evidence decides. With direction, or where none beats chance, modularity does, and with negative
    edges, brevity.
    """
    network, component = core.network, core.component
    is_signed = bool((network.weights < 0).any())
    starts = [_at_least(network, k, scheduler), natural]
    starts += factions(core, k, scheduler) if is_signed else _from_spectrum(core, k)
    candidates = [_merge_down(network, start, k, scheduler) for start in starts if renumber(start)[1] >= k]
    if is_signed:
        best = max(candidates, key=lambda labels: description_saved(network, labels))
        return counted_fit(network, component, best)
    if k > component.max() and not len(
        network.surpluses
    ):  # the model spans no components, and has no direction
        fits = [propagate(network, component, labels, scheduler) for labels in candidates]
        fits = [fit for fit in fits if fit.beats_chance and renumber(fit.labels)[1] == k]
        if fits:
            return max(fits, key=lambda fit: fit.evidence)
    return counted_fit(network, component, max(candidates, key=lambda labels: modularity(network, labels)))


def _from_spectrum(core: Core, k: int) -> list[Array]:
    network = core.network
    weights = network.weights if len(network.weights) else None
    labels = spectral_start(simple_graph(network.n, sources(network), network.neighbours, weights), k)
    return [] if labels is None else [core.within_components(labels + 1)]


def _at_least(network: Network, k: int, scheduler: Scheduler) -> Array:
    """Return a partition with ``k`` communities or a few more, by bisection of the resolution."""
    best = singletons(network.n)
    low = LOWEST_RESOLUTION
    high = float(len(network.neighbours))
    resolution = 1.0
    while best.max() >= k and high > math.sqrt(RESOLUTION_STEP) * low:
        labels = leiden(network, resolution, scheduler, iterations=1)
        if labels.max() + 1 >= k:
            best = labels
            high = resolution
        else:
            low = resolution
        resolution = min(math.sqrt(low * high), low * RESOLUTION_STEP**3)
    return best


def _merge_down(network: Network, labels: Array, k: int, scheduler: Scheduler) -> Array:
    """In rounds, join the linked pairs that lose least modularity. What has no links left is dealt out."""
    labels, count = renumber(labels)
    between = aggregate(network, labels, count, scheduler)
    while between.n > k:
        first = sources(between)
        second = between.neighbours
        volumes = between.strengths
        groups = singletons(between.n)
        if not len(first):
            groups[np.argsort(-volumes, kind="stable")] = np.minimum(groups, k - 1)
        wanted = (between.n - k + 3) // 4
        is_taken = np.zeros(between.n, bool)
        gains = merger_gains(between, 1.0)
        for link in np.argsort(-gains, kind="stable")[: 2 * wanted]:
            small, large = sorted((first[link], second[link]), key=lambda s: (volumes[s], s))
            if wanted and not is_taken[small] and groups[large] == large:
                groups[small] = large
                is_taken[[small, large]] = True
                wanted -= 1
        groups, count = renumber(groups)
        between = aggregate(between, groups, count, scheduler)
        labels = groups[labels]
    return labels


def fold_small_components(labels: Array, core: Core, k: int) -> Array:
    """Put the small components that ``k`` has no room for together, or else into the smallest community."""
    sizes = np.bincount(labels)
    is_small = np.ones(len(sizes), bool)
    is_small[labels[core.nodes]] = False
    rank = np.empty(len(sizes), np.int32)
    rank[np.lexsort((-sizes, is_small))] = np.minimum(np.arange(len(sizes)), k - 1)
    return rank[labels]
