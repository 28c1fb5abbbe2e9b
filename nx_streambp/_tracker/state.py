"""The arrays of a tracker. Nodes, edges and communities live in slots, which are used again.

No result depends on the size of an array, on where a list lies in the pool, or on an edge's slot.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._discover.beliefs import KEPT, Model, Views
from nx_streambp._discover.network import Network
from nx_streambp._discover.tally import NONE
from nx_streambp._system.types import Array

# Entries of counts. A step is an edge that comes, is repeated or goes; a change is one that alters the graph.
STEPS, CHANGES, DROPPED, NEXT_ID, GROUP_SLOTS, FREE_GROUPS, QUEUE_FIRST, QUEUE_LAST = range(8)
NODES, EDGES, RECORDS, POOL_END, WIDEST, DIRTY, LOGGED, CURSOR, LAST_STEP, LAST_CHANGE = range(8, 18)
# Entries of reals. Two communities merge above one resolution, and one splits below the other.
NOW, WINDOW, TYPICAL, UNIT, MERGING, SPLITTING, SUMMING = range(7)

# Columns of nodes. LABEL is a community's slot, or NONE in an absent node. HELD counts edges and loops.
LABEL, NEXT, PREVIOUS, BEHIND, CAPACITY, HELD, PINNED, IS_DIRTY = range(8)
NOT_QUEUED = -2  # BEHIND is else the next node in the queue
# Columns of edges, with U <= V. A loop has no links, and only keeps its node for a time.
U, V, AT_U, AT_V, IN_HEAP, CHAIN = range(6)
WEIGHT, TIME = range(2)  # columns of facts
# Columns of groups. HEIR leads the vote on where those who left have gone.
FIRST, SIZE, PEAK, HEIR, VOTES = range(5)

BORN, MERGED, SPLIT, ENDED = range(
    4
)  # in the log: kind, the id that lasts or ends, the other id, and the step
LOG_ROWS = 2048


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
    stirred: Array  # the weight that has changed at each, since it was reviewed
    free: Array
    log: Array
    log_times: Array


class State(NamedTuple):
    counts: Array
    reals: Array
    nodes: Array
    pending: Array  # the news that each node has had since its last update
    reported: Array  # int64: its community's id, as the caller last heard it
    dirty: Array  # the nodes whose id may differ from that
    lists: Lists
    groups: Groups
    views: Views
    model: Model


class Scratch(NamedTuple):
    """Working space by node or community slot. ``values`` and ``ties`` are left all 0."""

    values: Array
    ties: Array
    spare: Array
    order: Array


def empty_state() -> State:
    def ints(*shape: int) -> Array:
        return np.zeros(shape, np.int32)

    counts, reals = np.zeros(LAST_CHANGE + 1, np.int64), np.zeros(SUMMING + 1)
    counts[[QUEUE_FIRST, QUEUE_LAST]], reals[[NOW, WINDOW, TYPICAL, UNIT]] = NONE, (-np.inf, np.inf, 1, 1)
    network = Network(
        np.zeros(0, np.int64), np.zeros(0, np.int64), ints(0), np.zeros(0, np.float32), np.zeros(0)
    )
    lists = Lists(network, ints(0), ints(0, CHAIN + 1), np.zeros((0, 2)), ints(0), ints(0))
    log = np.zeros((LOG_ROWS, 4), np.int64), np.zeros(LOG_ROWS)
    groups = Groups(ints(0, VOTES + 1), np.zeros(0, np.int64), np.zeros(0), ints(0), *log)
    views = Views(ints(0, KEPT), np.zeros((0, KEPT + 1), np.float32), ints(0))
    model = Model(np.zeros((0, 2)), np.zeros((1, 2)), ints(0), np.ones(1), np.zeros((0, KEPT), np.float32))
    return State(
        counts,
        reals,
        ints(0, IS_DIRTY + 1),
        np.zeros(0),
        np.zeros(0, np.int64),
        ints(0),
        lists,
        groups,
        views,
        model,
    )


def grow(arrays: list[Array], size: int) -> None:
    """In place, which for a large array moves no memory. Nobody may hold a view of one."""
    for array in arrays:
        array.resize((size, *array.shape[1:]), refcheck=False)


def grow_nodes(state: State, size: int) -> Scratch:
    """A regrouping can need as many community slots again as there are nodes."""
    network, groups, before, groups_before = (
        state.lists.network,
        state.groups,
        len(state.nodes),
        len(state.groups.ids),
    )
    grow([state.nodes, state.pending, state.reported, state.dirty, *state.views], size)
    grow([network.starts, network.stops, network.strengths], size)
    grow([groups.table, groups.ids, groups.stirred, groups.free, state.model.masses], 2 * size)
    state.nodes[before:, LABEL], state.nodes[before:, BEHIND] = NONE, NOT_QUEUED
    state.reported[before:] = state.views.names[before:] = groups.ids[groups_before:] = NONE
    return Scratch(np.zeros(size), np.zeros(2 * size), np.zeros(size), np.zeros(2 * size, np.int32))


def grow_pool(state: State, size: int) -> None:
    lists = state.lists
    grow([lists.network.neighbours, lists.network.weights, lists.edge_of, state.model.told], size)


def grow_edges(state: State, size: int) -> None:
    lists, before = state.lists, len(state.lists.heap)
    grow([lists.edges, lists.facts, lists.heap], size)
    lists.heap[before:] = np.arange(before, size)
