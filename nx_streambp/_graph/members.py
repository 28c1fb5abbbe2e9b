"""The nodes in the order of their communities, so that threads can share the communities out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._graph import kernels
from nx_streambp._graph.network import Network, as_labels, running_sums
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.threads import slices
from nx_streambp._system.types import Array


class Members(NamedTuple):
    """Community ``s`` has the nodes ``nodes[firsts[s] : firsts[s + 1]]``, in rising order."""

    firsts: Array
    nodes: Array
    places: Array  # of each node in ``nodes``
    link_bounds: Array  # 0, and then the running sum of the communities' links


def members_of(network: Network, labels: Array, k: int, scheduler: Scheduler) -> Members:
    """Sort the nodes by community, by counting. Each thread counts and places a range of them."""
    labels = as_labels(labels)
    n = network.n
    threads = min(scheduler.threads(4 * n), 1 + n // (4 * k + 1))  # each has a count for every community
    spans = next(slices(n, n, threads), [(0, 0)])
    sizes = np.zeros((len(spans), k), np.int64)
    links = np.zeros_like(sizes)
    shares = [(*span, labels, sizes[i]) for i, span in enumerate(spans)]
    scheduler.run([(kernels.count_members, (*share, network, links[i])) for i, share in enumerate(shares)])
    firsts = running_sums(sizes.sum(axis=0))
    members = Members(firsts, np.empty(n, np.int32), np.empty(n, np.int32), running_sums(links.sum(axis=0)))
    cursors = firsts[:-1]
    for counts in sizes:  # each thread's counts become the places of its first members
        after = cursors + counts
        counts[:] = cursors
        cursors = after
    scheduler.run([(kernels.place_members, (*share, members.nodes, members.places)) for share in shares])
    return members
