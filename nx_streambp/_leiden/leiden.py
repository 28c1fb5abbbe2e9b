"""The Leiden algorithm (Traag, Waltman and van Eck, 2019): move nodes, refine, aggregate, and repeat."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.network import Network, as_labels, renumber, singletons
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden import kernels
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.quality import price_at
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

# Sweeps of one run. Lower: a faint signal has no time to grow. Higher: runs that never settle waste time.
MOST_SWEEPS = 40
# Sweeps of Leiden before it aggregates. Lower: groups hold strays. Higher: a community swallows the next.
SWEEPS_A_LEVEL = 3
# Share of nodes, or of belief, that still moves at the end. Lower: slow tails. Higher: unfinished answers.
SETTLED = 3e-3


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
    ledger = kernels.Ledger(np.bincount(labels, network.strengths, network.n), 2 * network.n)
    is_due = np.ones(network.n, np.bool_)
    price = price_at(network, resolution)
    for _ in range(sweeps):
        moves = 0
        for start, stop in scheduler.slices(network.stops):
            moves += kernels.move_due_nodes(start, stop, network, labels, ledger, is_due, price, may_found)
        if moves <= settled * network.n:
            break
    return renumber(labels)


def refine(
    network: Network, labels: Array, resolution: float, scheduler: Scheduler, backwards: bool = False
) -> tuple[Array, int]:
    """Cut each community into connected groups: a node that is still alone joins the best one beside it."""
    labels = as_labels(labels)
    groups = singletons(network.n)
    ledger = kernels.Ledger(network.strengths, network.n)
    is_alone = np.ones(network.n, np.bool_)
    price = price_at(network, resolution)
    for start, stop in scheduler.slices(network.stops):
        kernels.group_lone_nodes(start, stop, backwards, network, labels, groups, ledger, is_alone, price)
    return renumber(groups)
