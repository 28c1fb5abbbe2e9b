"""Breadth-first search, for an order of the nodes and for connected pieces."""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import int64, tiered, uint32, uint64
from nx_streambp._graph.edges import NO_WEIGHTS
from nx_streambp._graph.network import Network, weight_of
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

_QUEUE_END, _ROOT, _LABEL, _PIECES = range(4)  # the state of a breadth-first search between two slices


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
    marks = labels.astype(np.int32)  # a node's label until it is found, and then ~piece
    state = np.zeros(4, np.int64)
    for start, stop in scheduler.chunks(network.n, 1 + len(network.neighbours) // max(network.n, 1)):
        _visit(start, stop, network, order, marks, state)
    return order[:-1], ~marks, int(state[_PIECES])


@tiered
def _visit(start: int, stop: int, network: Network, order: Array, marks: Array, state: Array) -> None:
    starts, stops, neighbours, weights, _ = network
    end = uint64(state[_QUEUE_END])
    for i in range(uint64(start), uint64(stop)):
        if i == end:
            while marks[state[_ROOT]] < 0:
                state[_ROOT] += 1
            order[end] = state[_ROOT]
            state[_LABEL] = marks[state[_ROOT]]
            marks[state[_ROOT]] = ~state[_PIECES]
            state[_PIECES] += 1
            end += uint64(1)
        if int64(i) + 16 < int64(end):
            prefetch(starts, order[int64(i) + 16])
            prefetch(neighbours, starts[order[int64(i) + 8]])
        v = uint32(order[i])
        label = state[_LABEL]
        change = int64(marks[v]) - label
        for link in range(uint64(starts[v]), uint64(stops[v])):  # without a branch that is hard to predict
            u = uint32(neighbours[link])
            is_found = (marks[u] == label) & (weight_of(weights, link) > 0)
            marks[u] += change * is_found
            order[end] = u
            end += uint64(is_found)
    state[_QUEUE_END] = end
