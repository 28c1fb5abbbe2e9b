"""The owner of a tracker's arrays: it makes room, calls the kernels, and reads their answers. All by slot."""

from __future__ import annotations

from itertools import starmap

import numpy as np

from nx_streambp._bp.short_kernels import Workspace
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array
from nx_streambp._tracker import kernels
from nx_streambp._tracker import state as layout
from nx_streambp._tracker.history import History
from nx_streambp._tracker.kernels import (
    BEHIND,
    CAPACITY,
    EDGES,
    FORMER,
    FORMER_ID,
    FORMER_SIZE,
    GROUP_SLOTS,
    HOLDER,
    IS_TORN,
    LABEL,
    LAST_CHANGE,
    LAST_STEP,
    LOGGED,
    MERGING,
    POOL_END,
    QUEUE_FIRST,
    RECORDS,
    SIZE,
    TYPICAL,
    UNIT,
    WEIGHT,
    WIDEST,
    TrackerView,
    U,
    V,
)

NEVER = 2**62
_BYTES_A_NODE = 360
_BYTES_AN_EDGE = 52
_BYTES_A_LINK = 28
_SLICE = 1 << 18


class Engine:
    def __init__(self) -> None:
        self.state = layout.empty_state()
        self.counts = self.state.counts
        self.reals = self.state.reals
        self.history = History()
        self._space = Workspace(0, 0)
        self._view: TrackerView | None = None
        self.counts[[LAST_STEP, LAST_CHANGE]] = NEVER
        self.statuses: list[int] = []  # the kernel's last status, until it is handled
        self.reserve(16, 16)

    @property
    def view(self) -> TrackerView:
        """The arrays as kernels take them. Whatever resizes one must first call :meth:`_drop_view`."""
        if self._view is None:
            self._view = TrackerView(self.state, self._scratch, self._space)
        return self._view

    def _drop_view(self) -> None:
        self._view = None

    def has_room(self, slots: int, more_edges: int) -> bool:
        """Return whether :meth:`reserve` would do nothing."""
        state = self.state
        edge_room = min(len(state.lists.heap), len(state.lists.buckets))
        return slots <= len(state.nodes) and self.counts[RECORDS] + more_edges <= edge_room

    def reserve(self, slots: int, more_edges: int) -> None:
        """Make room for this many node slots in all, and for more edges."""
        state = self.state
        records = int(self.counts[RECORDS])
        if not self.has_room(slots, more_edges):
            self._drop_view()
        if slots > len(state.nodes):
            size = _grown(len(state.nodes), slots, _BYTES_A_NODE)
            self._scratch = layout.grow_nodes(state, size)
        if records + more_edges > len(state.lists.heap):
            layout.grow_edges(state, _grown(len(state.lists.heap), records + more_edges, _BYTES_AN_EDGE))
        if records + more_edges > len(state.lists.buckets):
            layout.grow([state.lists.buckets], 1 << (records + more_edges).bit_length())
            self.rehash()

    def rehash(self) -> None:
        kernels.rehash_edges(self.view)

    def run(self, rows: Array, reals: Array) -> None:
        """Apply a slice of the rows. The status is stored from C, so that Ctrl-C cannot lose it."""
        self.statuses.extend(starmap(kernels.serve, [(self.view, rows, reals)]))

    def serve(self, rows: Array, reals: Array) -> int:
        """Apply a slice of the rows, and handle and return the kernel's status: see ``steps.pxi``."""
        if not self.statuses:
            self.run(rows, reals)
        status = self.statuses.pop()
        self._empty_log()
        if status == kernels.NEEDS_ROOM:
            self.widen()
        elif status == kernels.EXPIRING:
            self._remember_communities()
            self.counts[IS_TORN] = True
        elif status == kernels.TORN:
            self.reconnect_all()
        elif status == kernels.REPLACED:
            self.resize_former(0)  # their unclaimed ids are gone for good
            self.state.nodes[:, FORMER] = NONE
        return status

    def resize_former(self, count: int) -> None:
        """Make room for exactly this many former communities: see ``former.pxi``."""
        self._drop_view()
        layout.grow([self.state.former], count)

    def _remember_communities(self) -> None:
        """Make the present communities the former ones."""
        state = self.state
        count = self.counts[GROUP_SLOTS]
        self.resize_former(count)
        state.former[:, FORMER_ID] = state.groups.ids[:count]
        state.former[:, FORMER_SIZE] = state.groups.table[:count, SIZE]
        state.former[:, HOLDER] = np.arange(count)
        state.nodes[:, FORMER] = state.nodes[:, LABEL]

    def reconnect_all(self, may_merge: bool = True) -> None:
        """Make every community connected. A stray piece splits off, unless it may merge and gains by that."""
        resolution = float(self.reals[MERGING]) if may_merge else np.inf
        slot = 0
        while slot < self.counts[GROUP_SLOTS]:
            slot = kernels.reconnect_all(self.view, slot, resolution)
            self._empty_log()
        self.counts[IS_TORN] = False

    def _empty_log(self) -> None:
        if count := self.counts[LOGGED]:
            self.history.extend(self.state.groups.log[:count], self.state.groups.log_times[:count])
            self.counts[LOGGED] = 0

    def widen(self) -> None:
        """Make room for the longest adjacency list to grow, by closing the pool's gaps or enlarging it."""
        state = self.state
        widest = int(self.counts[WIDEST])
        if widest > self._space.largest_degree:
            self._drop_view()
            self._space = Workspace(2 * widest + 30, NEVER)
        wanted = 2 * kernels.capacity_for(widest)
        if self.counts[POOL_END] + wanted > len(state.lists.edge_of):
            placed = np.flatnonzero(state.nodes[:, CAPACITY])
            by_start = placed[np.argsort(state.lists.network.starts[placed])]
            kernels.compact_pool(self.view, by_start)
            end = self.counts[POOL_END]
            size = end + end // 4 + wanted + 1024
            if size > len(state.lists.edge_of):
                self._drop_view()
                layout.grow_pool(state, _grown(len(state.lists.edge_of), size, _BYTES_A_LINK, 1.0))

    def lay_out(self, degrees: Array) -> None:
        """Give the first nodes of an empty pool room for this many links."""
        state = self.state
        capacities = degrees + degrees // 4
        network = state.lists.network
        n = len(degrees)
        network.starts[:n] = network.stops[:n] = np.cumsum(capacities) - capacities
        state.nodes[:n, CAPACITY] = capacities
        self.counts[WIDEST] = degrees.max(initial=0)
        self.counts[POOL_END] = capacities.sum()
        size = self.counts[POOL_END] * 9 // 8 + 2 * kernels.capacity_for(self.counts[WIDEST])
        self._drop_view()
        layout.grow_pool(state, _grown(0, int(size), _BYTES_A_LINK))
        self.widen()

    def queue(self) -> Array:
        """Return the nodes that wait for an update, in order."""
        behind = self.state.nodes[:, BEHIND]
        v = int(self.counts[QUEUE_FIRST])
        queue = []
        while v != NONE:
            queue.append(v)
            v = int(behind[v])
        return np.array(queue, np.int32)

    def id_of(self, node: int) -> int:
        return int(self.state.groups.ids[self.state.nodes[node, LABEL]])

    def has_edge(self, u: int, v: int) -> bool:
        return kernels.find_edge(self.view, min(u, v), max(u, v)) != NONE

    def present(self) -> Array:
        """Return the slots of the nodes."""
        return np.flatnonzero(self.state.nodes[:, LABEL] != NONE)

    def ids_of(self, nodes: Array) -> Array:
        """Return the ids of these nodes' communities, and NONE for absent nodes."""
        labels = self.state.nodes[nodes, LABEL]
        return np.where(labels == NONE, NONE, self.state.groups.ids[labels])

    def alive(self) -> Array:
        """Return the slots of the communities."""
        return np.flatnonzero(self.state.groups.ids[: self.counts[GROUP_SLOTS]] != NONE)

    def members(self, s: int) -> Array:
        count = kernels.list_members(self.view, s)
        return self._scratch.order[:count].copy()

    def snapshot(self, nodes: Array) -> Graph:
        """Return the graph in which ``nodes[i]`` is node ``i``. They are the present ones."""
        edges = self.state.lists
        network = edges.network
        count = self.counts[EDGES]
        rank = np.zeros(len(self.state.nodes), np.uint32)
        rank[nodes] = np.arange(len(nodes))
        given = edges.facts[:, WEIGHT]  # 0 in a free slot
        is_even = np.count_nonzero(given) == np.count_nonzero(given == self.reals[TYPICAL])
        ends = np.empty((count, 2), np.uint32)
        weights = NO_WEIGHTS if is_even else np.empty(count, np.float32)
        kernels.list_edges(self.view, nodes, rank, ends, weights)
        return Graph(ends, weights, (network.stops - network.starts)[nodes].astype(np.int32))

    def new_communities(self, count: int) -> Array:
        return np.array([kernels.new_community(self.view) for _ in range(count)], np.intp)

    def place(self, nodes: Array, labels: Array) -> None:
        kernels.place_all(self.view, nodes.astype(np.int64), labels.astype(np.int64))

    def update_beliefs(self) -> None:
        """Give the queued nodes their probabilities, and leave their labels."""
        while self.counts[QUEUE_FIRST] != NONE:
            kernels.update_beliefs(self.view, _SLICE)

    def set_unit(self, typical: float, unit: float) -> None:
        """Rescale all weights to this typical weight and unit, unless both are within a factor of 1.25."""
        if not all(0.8 < ratio < 1.25 for ratio in self.reals[[TYPICAL, UNIT]] / (typical, unit)):
            self.reals[[TYPICAL, UNIT]] = typical, unit
            records = self.state.lists.heap[: self.counts[RECORDS]]
            ends = self.state.lists.edges[records][:, [V, U]].T  # sums are rounded, so their order counts
            kernels.recount(self.view, records[np.lexsort(ends)])


def _grown(room: int, needed: int, each: int, factor: float = 1.25) -> int:
    """Return an array's next size, if there is memory for that many rows of ``each`` bytes."""
    size = max(needed, int(room * factor))
    require_memory((size - room) * each, "a tracker that grows", "give it a window")
    if size >= 2**31:
        raise ValueError("a tracker holds fewer than 2**30 edges: give it a window")
    return size
