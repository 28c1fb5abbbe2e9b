"""Undoing cuts through the blobs of a graph of nearest neighbours.

There, neighbours share neighbours, so any cut beats a random graph, even inside one Gaussian cloud. But the
cuts through a blob are all alike: about as thick, and with edges whose ends share about as many neighbours.
A real boundary is a bottleneck, or has edges whose ends share fewer.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.kernels import measure_overlaps
from nx_streambp._graph.network import (
    Network,
    as_labels,
    inside_communities,
    renumber,
    singletons,
    sources,
    sums_by_label,
)
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.quality import cut_weights, judged_apart
from nx_streambp._search.thresholds import (
    BAND_BOTTLENECK,
    BOTTLENECK,
    FEWEST_NEIGHBOURS,
    HEAVIEST,
    NECK,
    RANDOM_OVERLAP,
    SAMPLE,
    SET_OFF,
)
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def join_blobs(
    network: Network, labels: Array, alike: float, is_whole_graph: bool, scheduler: Scheduler
) -> Array:
    """Merge each set of communities whose cuts are thick and smooth, and that thin ones set off.

    ``labels`` has no gaps, and ``alike`` says how smooth. A whole graph that is one blob is left in its
    parts, which are of more use.
    """
    degrees = network.degrees
    if not _are_nearest_neighbours(degrees):
        return labels
    k = int(labels.max()) + 1
    between = aggregate(network, labels, k, scheduler)
    first = sources(between)
    second = between.neighbours
    conductance = between.weights / np.minimum(between.strengths[first], between.strengths[second])
    thickest = np.zeros(k)
    np.maximum.at(thickest, first, conductance)
    is_thick = conductance > NECK * np.median(thickest)
    thick = between._replace(weights=is_thick.astype(np.float32))
    groups, count = connected_pieces(thick, np.zeros(k, np.int32), scheduler)

    is_inner = groups[first] == groups[second]
    inner = np.bincount(groups[first], between.weights * is_inner, count) / 2
    outer = np.bincount(groups[first], between.weights * ~is_inner, count)
    is_set_off = outer < SET_OFF * inner
    if not is_set_off.any() or (count == 1 and is_whole_graph):
        return labels
    insides = inside_communities(network, labels, singletons(network.n), scheduler)
    parts = leiden(*judged_apart(insides, labels), scheduler, iterations=1)
    is_blob = is_set_off & _has_smooth_cuts(network, labels, parts, groups, alike)
    inner_cuts = sums_by_label(labels, cut_weights(insides, parts, scheduler))
    part_counts = np.bincount(labels[np.unique(parts, return_index=True)[1]])
    for group in np.flatnonzero(is_blob):
        members = np.flatnonzero(groups == group)
        is_blob[group] = not _has_bottleneck(between, members, inner_cuts[members], part_counts[members])
    return renumber(np.where(is_blob[groups], groups, count + singletons(k)))[0].take(labels)


def _are_nearest_neighbours(degrees: Array) -> bool:
    """Return whether every node may have chosen equally many neighbours, and few edges go to hubs."""
    median = np.median(degrees)
    has_hubs = np.average(degrees, weights=degrees) >= HEAVIEST**2 * median
    return bool(degrees.min() >= max(median / 2, FEWEST_NEIGHBOURS) and not has_hubs)


def _has_bottleneck(between: Network, members: Array, inner_cuts: Array, part_counts: Array) -> bool:
    """Return whether some cut between these communities is far narrower than those inside them.

    A cut through a round blob grows with the root of what it cuts off, and one through a band does not grow.
    The cuts that are tried follow the Fiedler vector.
    """
    rows = np.zeros((len(members), between.n))
    for row, s in zip(rows, members, strict=True):
        links = slice(between.starts[s], between.stops[s])
        row[between.neighbours[links]] = between.weights[links]
    weights = rows[:, members]
    laplacian = np.diag(weights.sum(axis=1)) - weights
    volumes = between.strengths[members]
    fiedler = np.linalg.eigh(laplacian / np.sqrt(np.outer(volumes, volumes)))[1][:, 1]
    order = np.argsort(fiedler / np.sqrt(volumes))
    cuts = laplacian[np.ix_(order, order)].cumsum(axis=0).cumsum(axis=1).diagonal()[:-1]
    sides = volumes[order].cumsum()[:-1]
    neighbours = np.count_nonzero(weights > 0.05 * weights.max(axis=1, keepdims=True)) / len(members)
    if len(members) > 2 and neighbours < 2.25:  # in a row or a ring
        return bool(cuts.min() < BAND_BOTTLENECK * np.median(inner_cuts / part_counts))
    widths = cuts / np.sqrt(np.minimum(sides, volumes.sum() - sides))
    return bool(widths.min() < BOTTLENECK * np.median(inner_cuts / np.sqrt(volumes)))


def _has_smooth_cuts(network: Network, labels: Array, parts: Array, groups: Array, alike: float) -> Array:
    """Return, for each group, whether cuts between its communities are like those between ``parts``."""
    k = len(groups)
    count = int(groups.max()) + 1
    ends = np.stack([sources(network), network.neighbours])
    step = labels.take(network.neighbours) - labels.repeat(network.degrees)

    def mean_overlap(first: Array, second: Array) -> Array:
        owners = groups[labels[first]]
        totals = np.bincount(owners, _overlaps(network, first, second), count)
        return totals / np.bincount(owners, minlength=count).clip(1)

    is_unsplit = np.bincount(parts)[parts] == np.bincount(labels)[labels]
    is_through = (step == 0) & ((parts[ends[0]] != parts[ends[1]]) | is_unsplit[ends[0]])
    through = mean_overlap(*_sample(ends, np.flatnonzero(is_through), SAMPLE * k))
    cut = _sample(ends, np.flatnonzero(step > 0), SAMPLE * k)
    first, second = cut[:, groups[labels[cut[0]]] == groups[labels[cut[1]]]]
    across = mean_overlap(first, second)
    # In a block model, two nodes on both sides share as many neighbours whether they are linked or not.
    strangers = mean_overlap(*_other_members(labels)[np.stack([first, second])])
    return (across > alike * through) & (strangers < RANDOM_OVERLAP * across)


def _sample(ends: Array, links: Array, most: int) -> Array:
    """Return the ends of about ``most`` of these links, evenly spread."""
    return ends[:, links[:: 1 + len(links) // most]]


def _other_members(labels: Array) -> Array:
    """Return a random member of each node's community."""
    others = np.empty(len(labels), np.int32)
    noise = np.random.RandomState(0).rand(len(labels))
    others[np.argsort(labels, kind="stable")] = np.argsort(labels + noise)
    return others


def _overlaps(network: Network, first: Array, second: Array) -> Array:
    """Return the number of neighbours that each pair of nodes shares, over the mean of their degrees."""
    overlaps = np.empty(len(first))
    marks = np.full(network.n, -1, np.int32)
    measure_overlaps(network, as_labels(first), as_labels(second), marks, overlaps)
    return overlaps
