"""Mending an earlier partition for a graph that has changed, with as few changes as will do."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_streambp._graph.arcs import Arcs
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._graph.network import Network, renumber, singletons
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden.kernels import Ledger, move_with_inertia
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.moves import MOST_SWEEPS
from nx_streambp._leiden.quality import community_volumes, modularity, price_at
from nx_streambp._search.blocks import agreement
from nx_streambp._search.core import Core, by_size, find_core
from nx_streambp._search.partition import Partition, discover, modularity_core
from nx_streambp._search.propagation import counted_fit
from nx_streambp._search.survey import log
from nx_streambp._search.thresholds import INERTIA, TOP_MARGIN
from nx_streambp._search.weights import as_counts
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


class Limits(NamedTuple):
    """Sizes that no move may take a community across."""

    smallest: int = 1
    largest: int = 0  # 0 for none
    is_strict: bool = True  # whether a community with no parts is cut up to keep to that


_NO_LIMITS = Limits()


def update_at_resolution(
    graph: Graph,
    old: Array,
    resolution: float,
    scheduler: Scheduler,
    loops: Array | None = None,
    arcs: Arcs | None = None,
) -> Partition:
    """Mend the ``old`` labels, which are NONE for new nodes, and improve them if modularity has drifted."""
    core, scaled = modularity_core(graph, resolution, scheduler, loops, arcs)
    labels = with_newcomers_alone(old[core.nodes])
    while not core.is_empty:
        labels, _ = settle(core.network, labels, scaled, scheduler)
        better = leiden(core.network, scaled, scheduler, labels, iterations=1)
        gain = modularity(core.network, better, scaled) - modularity(core.network, labels, scaled)
        log.info("Leiden from the start would gain %.4f of modularity", gain)
        if gain <= TOP_MARGIN:
            break
        labels = better
    return _as_partition(core, labels, resolution)


def update(graph: Graph, old: Array, scheduler: Scheduler) -> Partition:
    """Mend the ``old`` labels at the scale of a fresh search, unless that is clearly better."""
    fresh = discover(graph, scheduler)
    if not fresh.resolution or agreement(fresh.labels, with_newcomers_alone(old)) == 1:
        return fresh
    core = find_core(as_counts(graph), scheduler, everything=True)
    network, resolution = core.network, fresh.resolution
    least = modularity(network, core.restrict(fresh.labels), resolution) - TOP_MARGIN
    labels, _ = settle(network, with_newcomers_alone(old[core.nodes]), resolution, scheduler)
    if not fresh.has_one_scale and modularity(network, labels, resolution) < least:
        labels, _ = settle(network, leiden(network, resolution, scheduler, labels), resolution, scheduler)
    found = modularity(network, labels, resolution)
    log.info("the start has a modularity of %.4f, and a fresh search %.4f", found, least + TOP_MARGIN)
    return fresh if found < least else _as_partition(core, labels, resolution)


def _as_partition(core: Core, labels: Array, resolution: float) -> Partition:
    mixing = 1.0 if core.is_empty else counted_fit(core.network, core.component, labels).mixing
    return Partition(by_size(core.extend(labels)), mixing, resolution)


def with_newcomers_alone(old: Array) -> Array:
    """Return labels without gaps, in which each node that had none is a community."""
    return renumber(np.where(old == NONE, old.max(initial=0) + 1 + singletons(len(old)), old))[0]


def settle(
    network: Network, labels: Array, resolution: float, scheduler: Scheduler, limits: Limits = _NO_LIMITS
) -> tuple[Array, Array]:
    """Separate what has come apart, let lone nodes join, and move others only for more than an edge's gain.

    Return the labels, and each node's regret: the gain that it has taken, or that it still passes up.
    """
    price = price_at(network, resolution)
    edge = float(np.abs(network.weights).mean(dtype=float)) if len(network.weights) else 1.0
    regrets = np.zeros(network.n)
    for _ in range(MOST_SWEEPS):
        labels, _ = connected_pieces(network, labels, scheduler)
        ledger = Ledger(*community_volumes(network, labels, network.n), price)
        state = network, labels, ledger, np.bincount(labels), regrets, edge, INERTIA, *limits[:2]
        if not sum(move_with_inertia(start, stop, *state) for start, stop in scheduler.slices(network.stops)):
            return labels, regrets
    return connected_pieces(network, labels, scheduler)[0], regrets


def inherit(new: Array, old: Array, old_sizes: Array) -> tuple[Array, Array]:
    """Return the old community whose id each new one takes, or NONE, and whether its members are the same.

    Both hold a row for each level, with a community's number for each node. An old community's heirs are
    those with more than half of its nodes that are still there, and the most alike gets the id.
    """
    sizes = community_sizes(new, int(new.max(initial=NONE)) + 1)
    remaining = community_sizes(old, len(old_sizes))
    ancestors = np.full(len(sizes), NONE, np.int64)
    shared = np.zeros(len(sizes), np.int64)
    for new_level, old_level in zip(new, old, strict=False):  # most are as they were, and need no sorting
        guess = np.full(len(sizes), NONE, old.dtype)
        guess[new_level] = old_level
        kept = np.bincount(new_level, guess.take(new_level) == old_level, len(sizes))
        same = np.flatnonzero((guess != NONE) & (kept == sizes) & (kept == remaining[guess]))
        ancestors[same] = guess[same]
        shared[same] = sizes[same]
    is_free = np.ones(len(old_sizes) + 1, bool)
    is_free[ancestors] = is_free[NONE] = False

    heirs, sources, overlaps = _overlaps(new, old, ancestors == NONE, is_free)
    is_most = 2 * overlaps > remaining[sources]
    heirs, sources, overlaps = heirs[is_most], sources[is_most], overlaps[is_most]
    jaccard = overlaps / (sizes[heirs] + remaining[sources] - overlaps)
    for i in np.argsort(-jaccard, kind="stable").tolist():
        if ancestors[heirs[i]] == NONE and is_free[sources[i]]:
            ancestors[heirs[i]] = sources[i]
            shared[heirs[i]] = overlaps[i]
            is_free[sources[i]] = False
    return ancestors, (shared == sizes) & (shared == old_sizes[ancestors])


def community_sizes(levels: Array, count: int) -> Array:
    """Return each community's size, however many levels it appears in."""
    sizes = np.zeros(count + 1, np.int64)
    for level in levels:
        np.maximum(sizes, np.bincount(level + 1, minlength=count + 1), out=sizes)
    return sizes[1:]


def _overlaps(new: Array, old: Array, is_wanting: Array, is_free: Array) -> tuple[Array, Array, Array]:
    """Return the pairs of a wanting new community and a free old one that share nodes, and how many."""
    old_levels = [(level, is_free.take(level)) for level in _first_appearances(old)]
    keys = [np.zeros(0, np.int64)]
    for level in _first_appearances(new):
        nodes = np.flatnonzero((level != NONE) & is_wanting.take(level))
        for old_level, free in old_levels:
            both = nodes[free.take(nodes)]
            keys.append(level.take(both).astype(np.int64) * len(is_free) + old_level.take(both))
    pairs, overlaps = np.unique(np.concatenate(keys), return_counts=True)
    return *divmod(pairs, len(is_free)), overlaps


def _first_appearances(levels: Array) -> list[Array]:
    """Return the levels with NONE where a leaf only appears again."""
    return [levels[0], *(np.where(finer == coarser, NONE, finer) for coarser, finer in pairwise(levels))]
