"""The arrays of a tracker. Nodes, edges and communities live in slots, which are used again.

No result depends on the size of an array, on where a list lies in the pool, or on an edge's slot.
``state.pxi`` names the entries and the columns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.short_kernels import KEPT
from nx_streambp._bp.short_messages import Marginals, Model
from nx_streambp._graph.kernels import NONE
from nx_streambp._graph.network import Network
from nx_streambp._system.types import Array
from nx_streambp._tracker.kernels import (
    BEHIND,
    CHAIN,
    FORMER,
    HOLDER,
    IS_TORN,
    LABEL,
    LOG_ROWS,
    NOT_QUEUED,
    NOW,
    QUEUE_FIRST,
    QUEUE_LAST,
    SUMMING,
    TYPICAL,
    UNIT,
    VOTES,
    WINDOW,
)


class Lists(NamedTuple):
    """The graph. A node's links lie together in a pool, with room to grow."""

    network: Network
    edge_of: Array  # for each link
    edges: Array
    facts: Array
    buckets: Array  # a hash table of the edges, by their ends
    heap: Array  # the edges, oldest first; then the free slots


class Groups(NamedTuple):
    """The communities."""

    table: Array
    ids: Array  # int64; NONE in a free slot
    changed: Array  # the weight that has changed at each, since it was reviewed
    volumes: Array  # by the labels. The model's masses go by the beliefs
    free: Array
    log: Array
    log_times: Array


class State(NamedTuple):
    counts: Array
    reals: Array
    nodes: Array
    pending: Array  # the change in each node's edges and incoming messages since its last update
    reported: Array  # int64: its community's id, as the caller last heard it
    dirty: Array  # the nodes whose id may differ from that
    former: Array  # int64: the communities of a snapshot that has just expired; else empty
    lists: Lists
    groups: Groups
    marginals: Marginals
    model: Model


class Scratch(NamedTuple):
    """Working space by node or community slot. ``values``, ``ties`` and ``marks`` are left all 0."""

    values: Array
    ties: Array
    spare: Array
    order: Array
    marks: Array  # these three are for the searches of ``pieces``
    queues: Array
    cursors: Array


def empty_state() -> State:
    def ints(*shape: int) -> Array:
        return np.zeros(shape, np.int32)

    def longs(*shape: int) -> Array:
        return np.zeros(shape, np.int64)

    def floats(*shape: int) -> Array:
        return np.zeros(shape, np.float32)

    counts = longs(IS_TORN + 1)
    counts[[QUEUE_FIRST, QUEUE_LAST]] = NONE
    reals = np.zeros(SUMMING + 1)
    reals[[NOW, WINDOW, TYPICAL, UNIT]] = -np.inf, np.inf, 1, 1
    network = Network(longs(0), longs(0), ints(0), floats(0), np.zeros(0))
    return State(
        counts,
        reals,
        nodes=ints(0, FORMER + 1),
        pending=np.zeros(0),
        reported=longs(0),
        dirty=ints(0),
        former=longs(0, HOLDER + 1),
        lists=Lists(network, ints(0), ints(0, CHAIN + 1), np.zeros((0, 2)), ints(0), ints(0)),
        groups=Groups(
            ints(0, VOTES + 1), longs(0), np.zeros(0), np.zeros(0), ints(0), longs(0, 4), np.zeros(0)
        ),
        marginals=Marginals(ints(0, KEPT), floats(0, KEPT + 1), ints(0)),
        model=Model(np.zeros((0, 2)), np.zeros((1, 2)), ints(0), np.ones(1), floats(0, KEPT)),
    )


def grow(arrays: list[Array], size: int) -> None:
    """Resize in place, which for a large array moves no memory. That voids every view of one."""
    for array in arrays:
        array.resize((size, *array.shape[1:]), refcheck=False)


def grow_nodes(state: State, size: int) -> Scratch:
    """Make room for ``size`` nodes, and for twice as many communities, which a regrouping can need."""
    network = state.lists.network
    groups = state.groups
    before = len(state.nodes)
    grow([state.nodes, state.pending, state.reported, state.dirty, *state.marginals], size)
    grow([network.starts, network.stops, network.strengths], size)
    grow(
        [groups.table, groups.ids, groups.changed, groups.volumes, groups.free, state.model.masses], 2 * size
    )
    grow([groups.log, groups.log_times], 2 * LOG_ROWS + size)
    state.nodes[before:, [LABEL, FORMER, BEHIND]] = NONE, NONE, NOT_QUEUED
    state.reported[before:] = state.marginals.communities[before:] = groups.ids[2 * before :] = NONE
    return Scratch(
        values=np.zeros(size),
        ties=np.zeros(2 * size),
        spare=np.zeros(size),
        order=np.zeros(size, np.int32),
        marks=np.zeros(size, np.int8),
        queues=np.zeros((4, size + 1), np.int32),
        cursors=np.zeros((2, 3), np.int64),
    )


def grow_pool(state: State, size: int) -> None:
    lists = state.lists
    grow([lists.network.neighbours, lists.network.weights, lists.edge_of, state.model.outgoing], size)


def grow_edges(state: State, size: int) -> None:
    lists = state.lists
    before = len(lists.heap)
    grow([lists.edges, lists.facts, lists.heap], size)
    lists.heap[before:] = np.arange(before, size)
