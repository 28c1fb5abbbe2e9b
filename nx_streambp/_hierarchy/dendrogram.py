"""Nested partitions that lead up to a given one, as the levels of the Louvain algorithm do."""

from __future__ import annotations

from collections.abc import Iterator

from nx_streambp._graph.network import Network, inside_communities, singletons
from nx_streambp._graph.traversal import connected_pieces
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.moves import move_nodes
from nx_streambp._leiden.quality import modularity
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def levels_below(
    network: Network, top: Array, resolution: float, scheduler: Scheduler
) -> Iterator[tuple[Array, float]]:
    """Yield ever coarser partitions that refine ``top``, each with its gain in modularity over the last.

    They are Louvain's levels when no node may join another across a border of ``top``, for as long as their
    modularity stays below that of ``top``. Their communities are connected.
    """
    best = modularity(network, top, resolution)
    labels = singletons(network.n)
    quality = modularity(network, labels, resolution)
    coarse = inside_communities(network, top, labels, scheduler)
    coarse = coarse._replace(strengths=network.strengths, surpluses=network.surpluses)
    while True:
        groups, _ = move_nodes(coarse, singletons(coarse.n), resolution, scheduler)
        groups, count = connected_pieces(coarse, groups, scheduler)
        labels = groups.take(labels)
        gain = modularity(network, labels, resolution) - quality
        quality += gain
        if count in (coarse.n, top.max() + 1) or quality >= best:
            return
        yield labels, gain
        coarse = aggregate(coarse, groups, count, scheduler)
