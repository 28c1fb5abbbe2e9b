"""The aggregate graph of a partition, whose nodes are its communities."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.members import members_of
from nx_streambp._graph.network import Network, as_labels, from_lists, renumber, singletons
from nx_streambp._leiden import kernels
from nx_streambp._leiden.quality import price_at
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def aggregate(network: Network, labels: Array, k: int, scheduler: Scheduler) -> Network:
    """Return the network whose nodes are the ``k`` communities. Inner edges leave only their strength."""
    labels = as_labels(labels)
    members = members_of(network, labels, k, scheduler)
    bounds = members.link_bounds
    degrees = np.empty(k, np.int64)
    strengths = np.zeros(k)
    sums = np.zeros((scheduler.threads(int(bounds[-1]) + k), k))

    def lists(start: int, stop: int, thread: int) -> tuple[Array, Array]:
        room = bounds[stop] - bounds[start] + 1  # most of which is never touched
        out = np.empty(room, np.int32), np.empty(room, np.float32)
        end = kernels.merge_lists(
            start, stop, network, labels, members, sums[thread], degrees, strengths, *out
        )
        return out[0][:end], out[1][:end]

    neighbours, weights = map(scheduler.concatenate, zip(*scheduler.parallel(lists, bounds[1:]), strict=True))
    surpluses = np.bincount(labels, network.surpluses, k) if len(network.surpluses) else network.surpluses
    return from_lists(degrees, neighbours, weights, strengths)._replace(surpluses=surpluses)


def merge_small_communities(
    network: Network, labels: Array, wanted: Array, largest: int, resolution: float, scheduler: Scheduler
) -> Array:
    """Join each community below its nodes' ``wanted`` size to the best one beside it that has room."""
    while True:
        sizes = np.bincount(labels)
        of_community = np.empty(len(sizes), np.int64)
        of_community[labels] = wanted
        between = aggregate(network, labels, len(sizes), scheduler)
        groups = singletons(len(sizes))
        kernels.join_small_parts(between, groups, sizes, of_community, largest, price_at(network, resolution))
        groups, count = renumber(groups)
        if count == len(sizes):
            return labels
        labels = groups.take(labels)
