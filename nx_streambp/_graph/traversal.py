"""Breadth-first search, for an order of the nodes and for connected pieces."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph import kernels
from nx_streambp._graph.kernels import NONE
from nx_streambp._graph.members import members_of
from nx_streambp._graph.network import Network, renumber
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def breadth_first(network: Network, scheduler: Scheduler) -> tuple[Array, Array]:
    """Return the nodes in breadth-first order, which keeps neighbours close, and the component of each."""
    order = np.empty(network.n + 1, np.int32)
    component = np.full(network.n, NONE, np.int32)
    flood = kernels.Flood(network, order, component)
    for start, stop in scheduler.chunks(network.n, 1 + len(network.neighbours) // max(network.n, 1)):
        flood.visit(start, stop)
    return order[:-1], component


def connected_pieces(network: Network, labels: Array, scheduler: Scheduler) -> tuple[Array, int]:
    """Split each community into the pieces that its positive edges hold together, and count them all.

    The pieces are numbered in the order of their first nodes.
    """
    members = members_of(network, labels, int(labels.max(initial=0)) + 1, scheduler)
    roots = np.full(network.n, NONE, np.int32)

    def search(start: int, stop: int, thread: int) -> None:
        queue = np.empty(members.firsts[stop] - members.firsts[start] + 1, np.int32)
        kernels.find_pieces(start, stop, network, members, roots, queue)

    scheduler.parallel(search, members.link_bounds[1:])
    return renumber(scheduler.take(roots, members.places))
