"""The aggregate graph of a partition, whose nodes are its communities."""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import int64, tiered, uint32, uint64
from nx_streambp._graph.network import Network, from_lists, running_sums, weight_of
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def aggregate(network: Network, labels: Array, k: int, scheduler: Scheduler) -> Network:
    """Return the network whose nodes are the ``k`` communities. Inner edges leave only their strength."""
    firsts = np.zeros(k + 2, np.int64)
    members = np.empty(network.n, np.int32)
    links = np.zeros(k, np.int64)
    strengths = np.zeros(k)
    _group_members(network, labels, firsts, members, links, strengths)
    bounds = running_sums(links)
    degrees = np.empty(k, np.int64)
    sums = np.zeros((scheduler.threads(int(bounds[-1]) + k), k))

    def lists(start: int, stop: int, thread: int) -> tuple[Array, Array]:
        room = bounds[stop] - bounds[start] + 1  # most of which is never touched
        out = np.empty(room, np.int32), np.empty(room, np.float32)
        end = _merge_lists(start, stop, network, labels, firsts, members, sums[thread], degrees, *out)
        return out[0][:end], out[1][:end]

    neighbours, weights = map(np.concatenate, zip(*scheduler.parallel(lists, bounds[1:]), strict=True))
    return from_lists(degrees, neighbours, weights, strengths)


@tiered
def _group_members(
    network: Network, labels: Array, firsts: Array, members: Array, links: Array, strengths: Array
) -> None:
    """Sort the nodes by community, by counting, and add up each community's links and strength."""
    for v in range(len(labels)):
        s = uint32(labels[v])
        firsts[s + 2] += 1
        links[s] += network.stops[v] - network.starts[v]
        strengths[s] += network.strengths[v]
    for s in range(2, len(firsts)):
        firsts[s] += firsts[s - 1]
    for v in range(len(labels)):
        members[firsts[labels[v] + 1]] = v
        firsts[labels[v] + 1] += 1


@tiered
def _merge_lists(
    start: int,
    stop: int,
    network: Network,
    labels: Array,
    firsts: Array,
    members: Array,
    sums: Array,
    degrees: Array,
    out_neighbours: Array,
    out_weights: Array,
) -> int:
    """Write the lists of some communities, and return their total length."""
    starts, stops, neighbours, weights, _ = network
    end = uint64(0)
    for s in range(start, stop):
        first = end
        sums[s] = np.inf  # so that it is never listed as its own neighbour
        for i in range(firsts[s], firsts[s + 1]):
            if i + 8 < len(members):
                prefetch(starts, members[i + 8])
                prefetch(neighbours, starts[members[i + 4]])
            v = uint32(members[i])
            for link in range(uint64(starts[v]), uint64(stops[v])):
                other = uint32(labels[uint32(neighbours[link])])
                out_neighbours[end] = other
                end += uint64(sums[other] == 0)
                sums[other] += weight_of(weights, link)
        listed = end
        end = first
        for link in range(first, listed):  # signed weights may cancel, and then a neighbour is listed again
            other = uint32(out_neighbours[link])
            out_neighbours[end] = other
            out_weights[end] = sums[other]
            end += uint64(sums[other] != 0)
            sums[other] = 0.0
        sums[s] = 0.0
        degrees[s] = end - first
    return int64(end)
