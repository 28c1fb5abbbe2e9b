"""The aggregate graph of a partition, whose nodes are its communities."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.network import Network, as_labels, from_lists, running_sums
from nx_streambp._leiden import kernels
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def aggregate(network: Network, labels: Array, k: int, scheduler: Scheduler) -> Network:
    """Return the network whose nodes are the ``k`` communities. Inner edges leave only their strength."""
    labels = as_labels(labels)
    firsts = np.zeros(k + 2, np.int64)
    members = np.empty(network.n, np.int32)
    links = np.zeros(k, np.int64)
    strengths = np.zeros(k)
    kernels.group_members(network, labels, firsts, members, links, strengths)
    bounds = running_sums(links)
    degrees = np.empty(k, np.int64)
    sums = np.zeros((scheduler.threads(int(bounds[-1]) + k), k))

    def lists(start: int, stop: int, thread: int) -> tuple[Array, Array]:
        room = bounds[stop] - bounds[start] + 1  # most of which is never touched
        out = np.empty(room, np.int32), np.empty(room, np.float32)
        end = kernels.merge_lists(start, stop, network, labels, firsts, members, sums[thread], degrees, *out)
        return out[0][:end], out[1][:end]

    neighbours, weights = map(np.concatenate, zip(*scheduler.parallel(lists, bounds[1:]), strict=True))
    return from_lists(degrees, neighbours, weights, strengths)
