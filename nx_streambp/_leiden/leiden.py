"""The Leiden algorithm (Traag, Waltman and van Eck, 2019): move nodes, refine, aggregate, and repeat.

It differs from the published one in three ways. The refinement takes the best merger, and not a random good
one. It does not first test that a node or a group is well connected to its community. And the nodes of each
level move once more on the way back down, as in multilevel refinement (Rotta and Noack, 2011). So the
communities are connected, but the paper's promises about their subsets do not hold.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.members import members_of
from nx_streambp._graph.network import Network, renumber, singletons
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden import kernels
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.moves import move_nodes
from nx_streambp._leiden.quality import price_at
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

# Sweeps of Leiden before it aggregates. Lower: groups hold strays. Higher: a community swallows the next.
SWEEPS_A_LEVEL = 3


def leiden(
    network: Network, resolution: float, scheduler: Scheduler, start: Array | None = None, iterations: int = 2
) -> Array:
    """Return connected communities of high quality, numbered without gaps.

    The search begins at ``start``, by default with every node alone.
    """
    labels = singletons(network.n) if start is None else renumber(start)[0]
    labels, _ = move_nodes(network, labels, resolution, scheduler, SWEEPS_A_LEVEL)
    for iteration in range(iterations):
        backwards = start is not None or iteration > 0  # so that it finds other groups than before
        labels = _move_groups(network, labels, resolution, scheduler, backwards)
    return connected_pieces(network, labels, scheduler)[0]


def _move_groups(
    network: Network, labels: Array, resolution: float, scheduler: Scheduler, backwards: bool
) -> Array:
    """Move ever larger groups of nodes, and on the way back ever smaller ones, down to single nodes."""
    finer_levels = []
    k = int(labels.max(initial=-1)) + 1
    while k < network.n:
        groups, of_group = refine(network, labels, resolution, scheduler, backwards)
        if len(of_group) == network.n:
            groups, of_group = labels, singletons(k)
        finer_levels.append((network, groups))
        network = aggregate(network, groups, len(of_group), scheduler)
        labels, k = move_nodes(network, of_group, resolution, scheduler, SWEEPS_A_LEVEL)
    while finer_levels:
        network, groups = finer_levels.pop()
        labels, _ = move_nodes(network, scheduler.take(labels, groups), resolution, scheduler)
    return labels


def merge_communities(network: Network, resolution: float, scheduler: Scheduler) -> tuple[Array, Network]:
    """Merge nodes for as long as the quality gains (Louvain). Return their groups and the aggregate graph."""
    labels = singletons(network.n)
    while True:
        groups, k = move_nodes(network, singletons(network.n), resolution, scheduler)
        if k == network.n:
            return labels, network
        network = aggregate(network, groups, k, scheduler)
        labels = groups.take(labels)


def refine(
    network: Network, labels: Array, resolution: float, scheduler: Scheduler, backwards: bool = False
) -> tuple[Array, Array]:
    """Cut each community into connected groups: a node that is still alone joins the best one beside it.

    Return each node's group, and each group's community. Threads take whole communities.
    """
    k = int(labels.max()) + 1
    members = members_of(network, labels, k, scheduler)
    groups = np.empty(network.n, np.int32)
    is_alone = np.ones(network.n, np.bool_)
    counts = np.diff(members.firsts)
    nothing = np.zeros(counts.max())
    price = price_at(network, resolution)

    def group(start: int, stop: int, thread: int) -> None:
        ledger = kernels.Ledger(nothing, nothing[: len(network.surpluses)], price)
        kernels.group_lone_nodes(start, stop, backwards, network, members, groups, counts, ledger, is_alone)

    scheduler.parallel(group, members.link_bounds[1:])
    return scheduler.take(renumber(groups)[0], members.places), np.repeat(singletons(k), counts)
