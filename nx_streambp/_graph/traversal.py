"""Breadth-first search, for an order of the nodes and for connected pieces."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph import kernels
from nx_streambp._graph.edges import NO_WEIGHTS
from nx_streambp._graph.network import Network
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def breadth_first(network: Network, scheduler: Scheduler) -> tuple[Array, Array]:
    """Return the nodes in breadth-first order, which keeps neighbours close, and the component of each."""
    order, component, _ = _flood(network._replace(weights=NO_WEIGHTS), np.zeros(network.n), scheduler)
    return order, component


def connected_pieces(network: Network, labels: Array, scheduler: Scheduler) -> tuple[Array, int]:
    """Split each community into the pieces that its positive edges hold together, and count them all.

    The pieces are numbered in the order of their first nodes.
    """
    return _flood(network, labels, scheduler)[1:]


def _flood(network: Network, labels: Array, scheduler: Scheduler) -> tuple[Array, Array, int]:
    """Search each community breadth first. Return the order of the visits, the pieces and their number."""
    order = np.empty(network.n + 1, np.int32)
    marks = labels.astype(np.int32)
    flood = kernels.Flood(network, order, marks)
    for start, stop in scheduler.chunks(network.n, 1 + len(network.neighbours) // max(network.n, 1)):
        flood.visit(start, stop)
    return order[:-1], ~marks, flood.pieces
