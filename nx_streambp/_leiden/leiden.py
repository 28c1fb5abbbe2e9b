"""The Leiden algorithm (Traag, Waltman and van Eck, 2019): move nodes, refine, aggregate, and repeat."""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.jit import inlined, tiered, uint32, uint64
from nx_streambp._graph.network import Network, renumber, singletons, weight_of
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.quality import merger_gain, price_at
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

# Sweeps of one run. Lower: a faint signal has no time to grow. Higher: runs that never settle waste time.
MOST_SWEEPS = 40
# Sweeps of Leiden before it aggregates. Lower: groups hold strays. Higher: a community swallows the next.
SWEEPS_A_LEVEL = 3
# Share of nodes, or of belief, that still moves at the end. Lower: slow tails. Higher: unfinished answers.
SETTLED = 3e-3

WEIGHT, VOLUME = 0, 1  # columns of a table of communities; the weight is that to the node in hand
_ROUNDING = 1e-6  # a gain below this share of a weight is none: weights have 32 bits


def leiden(
    network: Network, resolution: float, scheduler: Scheduler, start: Array | None = None, iterations: int = 2
) -> Array:
    """Return connected communities of high modularity, numbered without gaps.

    The search begins at ``start``, by default with every node alone, and never lowers its modularity.
    """
    labels = singletons(network.n) if start is None else renumber(start)[0]
    for iteration in range(iterations):
        labels = _iterate(network, labels, resolution, scheduler, is_first=start is None and not iteration)
    return connected_pieces(network, labels, scheduler)[0]


def _iterate(
    network: Network, labels: Array, resolution: float, scheduler: Scheduler, is_first: bool
) -> Array:
    """Move nodes, then ever larger groups of them, and on the way back ever smaller groups again.

    After the first iteration, the refinement takes the nodes the other way round, and so finds other groups.
    """
    finer_levels = []
    while True:
        labels, k = move_nodes(network, labels, resolution, scheduler, SWEEPS_A_LEVEL)
        if k == network.n:
            break
        groups, count = refine(network, labels, resolution, scheduler, backwards=not is_first)
        if count == network.n:
            groups, count = labels, k
        finer_levels.append((network, groups))
        network = aggregate(network, groups, count, scheduler)
        of_group = np.empty(count, np.int32)
        of_group[groups] = labels
        labels = of_group
    while finer_levels:
        network, groups = finer_levels.pop()
        labels, _ = move_nodes(network, labels.take(groups), resolution, scheduler, settled=0)
    return labels


def merge_communities(network: Network, resolution: float, scheduler: Scheduler) -> tuple[Array, Network]:
    """Merge nodes for as long as modularity gains (Louvain). Return their groups and the aggregate graph."""
    labels = singletons(network.n)
    while True:
        groups, k = move_nodes(network, singletons(network.n), resolution, scheduler)
        if k == network.n:
            return labels, network
        network = aggregate(network, groups, k, scheduler)
        labels = groups.take(labels)


def move_nodes(
    network: Network,
    labels: Array,
    resolution: float,
    scheduler: Scheduler,
    sweeps: int = MOST_SWEEPS,
    settled: float = SETTLED,
    may_found: bool = True,
) -> tuple[Array, int]:
    """Move each node to where modularity gains most, and return the labels and their count.

    It stops once at most the share ``settled`` of the nodes moves. After the first sweep, a node is visited
    only if a neighbour has moved. ``labels`` must be below the number of nodes.
    ``may_found`` lets a node that is better off alone found a community.
    """
    labels = labels.astype(np.int32)
    table = np.zeros((2 * network.n, 2))  # node v may found the community n + v
    table[: network.n, VOLUME] = np.bincount(labels, network.strengths, network.n)
    is_due = np.ones(network.n, np.bool_)
    seen = np.empty(network.n + 1, np.int32)
    price = price_at(network, resolution)
    for _ in range(sweeps):
        moves = 0
        for start, stop in scheduler.slices(network.stops):
            moves += _move(start, stop, network, labels, table, is_due, seen, price, may_found)
        if moves <= settled * network.n:
            break
    return renumber(labels)


def refine(
    network: Network, labels: Array, resolution: float, scheduler: Scheduler, backwards: bool = False
) -> tuple[Array, int]:
    """Cut each community into connected groups: a node that is still alone joins the best one beside it."""
    groups = singletons(network.n)
    table = np.zeros((network.n, 2))
    table[:, VOLUME] = network.strengths
    is_alone = np.ones(network.n, np.bool_)
    seen = np.empty(network.n + 1, np.int32)
    price = price_at(network, resolution)
    for start, stop in scheduler.slices(network.stops):
        _refine(start, stop, backwards, network, labels, groups, table, is_alone, seen, price)
    return renumber(groups)


@inlined
def add_weight(table: Array, seen: Array, count: int, community: int, weight: float) -> int:
    """Add to the weight to a community, and return how many are in ``seen`` now."""
    seen[count] = community
    count += uint64(table[community, WEIGHT] == 0)
    table[community, WEIGHT] += weight
    return count


@inlined
def best_community(
    table: Array, seen: Array, count: int, strength: float, price: float, best: int, most: float
) -> tuple[int, float]:
    """Return the community seen that gains most, or else ``best``, with its gain. Clear the weights."""
    for i in range(count):
        community = uint32(seen[i])
        gain = merger_gain(table[community, WEIGHT], strength, table[community, VOLUME], price)
        table[community, WEIGHT] = 0.0
        best = community if gain > most else best
        most = gain if gain > most else most
    return best, most


@tiered
def _move(
    start: int,
    stop: int,
    network: Network,
    labels: Array,
    table: Array,
    is_due: Array,
    seen: Array,
    price: float,
    may_found: bool,
) -> int:
    starts, stops, neighbours, weights, strengths = network
    moves = 0
    for v in range(uint64(start), uint64(stop)):
        if not is_due[v]:
            continue
        is_due[v] = False
        count = uint64(0)
        for link in range(uint64(starts[v]), uint64(stops[v])):
            community = uint32(labels[uint32(neighbours[link])])
            count = add_weight(table, seen, count, community, weight_of(weights, link))
        own = best = uint32(labels[v])
        table[own, VOLUME] -= strengths[v]
        most = merger_gain(table[own, WEIGHT], strengths[v], table[own, VOLUME], price)
        most += _ROUNDING * (strengths[v] + abs(table[own, WEIGHT]))
        vacant = uint32(uint64(len(labels)) + v)
        if may_found and most < 0 and table[vacant, VOLUME] <= 0:
            best = vacant
            most = 0.0
        best, _ = best_community(table, seen, count, strengths[v], price, best, most)
        table[best, VOLUME] += strengths[v]
        if best != own:
            labels[v] = best
            moves += 1
            for link in range(uint64(starts[v]), uint64(stops[v])):
                u = uint32(neighbours[link])
                is_due[u] |= (labels[u] != best) | (weight_of(weights, link) < 0)
    return moves


@tiered
def _refine(
    start: int,
    stop: int,
    backwards: bool,
    network: Network,
    labels: Array,
    groups: Array,
    table: Array,
    is_alone: Array,
    seen: Array,
    price: float,
) -> None:
    starts, stops, neighbours, weights, strengths = network
    for i in range(start, stop):
        v = uint64(len(labels) - 1 - i if backwards else i)
        if not is_alone[v]:
            continue
        count = uint64(0)
        for link in range(uint64(starts[v]), uint64(stops[v])):
            u = uint32(neighbours[link])
            weight = weight_of(weights, link) * (labels[u] == labels[v])
            count = add_weight(table, seen, count, uint32(groups[u]), weight)
        best, _ = best_community(table, seen, count, strengths[v], price, uint32(v), 0.0)
        if best != v:
            groups[v] = best
            table[best, VOLUME] += strengths[v]
            is_alone[best] = False
