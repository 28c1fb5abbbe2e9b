"""The owner of a tracker's arrays: it makes room, calls the kernels, and reads their answers. All by slot."""

from __future__ import annotations

from itertools import starmap
from typing import Any

import numpy as np

from nx_streambp._bp.short_messages import certain_marginals, new_workspace
from nx_streambp._engine.jit import entry_point
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._graph.network import NONE
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array
from nx_streambp._tracker import former, groups, lists, steps
from nx_streambp._tracker import state as layout
from nx_streambp._tracker.history import History
from nx_streambp._tracker.state import (
    BEHIND,
    CAPACITY,
    EDGES,
    GROUP_SLOTS,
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
        self._space = new_workspace(0, 0)
        self._new = certain_marginals(np.zeros(1, np.int32))
        self.counts[[LAST_STEP, LAST_CHANGE]] = NEVER
        self.statuses: list[int] = []  # the kernel's last status, until it is handled
        self.reserve(16, 16)

    def has_room(self, slots: int, more_edges: int) -> bool:
        """Return whether :meth:`reserve` would do nothing."""
        state = self.state
        edge_room = min(len(state.lists.heap), len(state.lists.buckets))
        return slots <= len(state.nodes) and self.counts[RECORDS] + more_edges <= edge_room

    def reserve(self, slots: int, more_edges: int) -> None:
        """Make room for this many node slots in all, and for more edges."""
        state = self.state
        records = int(self.counts[RECORDS])
        if slots > len(state.nodes):
            size = _grown(len(state.nodes), slots, _BYTES_A_NODE)
            self._scratch = layout.grow_nodes(state, size)
        if records + more_edges > len(state.lists.heap):
            layout.grow_edges(state, _grown(len(state.lists.heap), records + more_edges, _BYTES_AN_EDGE))
        if records + more_edges > len(state.lists.buckets):
            layout.grow([state.lists.buckets], 1 << (records + more_edges).bit_length())
            self.rehash()

    def rehash(self) -> None:
        edges = self.state.lists
        edges.buckets.fill(NONE)
        lists.rehash(edges.edges, edges.buckets, edges.heap[: self.counts[RECORDS]])

    def run(self, rows: Array, reals: Array) -> None:
        """Apply a slice of the rows. The status is stored from C, so that Ctrl-C cannot lose it."""
        arguments = rows, reals, self.state, self._space, self._scratch, self._new
        kernel: Any = entry_point(steps.serve, *arguments)
        self.statuses.extend(starmap(kernel, [arguments]))

    def serve(self, rows: Array, reals: Array) -> int:
        """Apply a slice of the rows, handle the kernel's status (see ``steps``), and return that status."""
        if not self.statuses:
            self.run(rows, reals)
        status = self.statuses.pop()
        self._empty_log()
        if status == steps.NEEDS_ROOM:
            self.widen()
        elif status == steps.EXPIRING:
            former.remember(self.state)
            self.counts[IS_TORN] = True
        elif status == steps.TORN:
            self.reconnect_all()
        elif status == steps.REPLACED:
            former.forget(self.state)
        return status

    def reconnect_all(self, may_merge: bool = True) -> None:
        """Make every community connected. A stray piece splits off, unless it may merge and gains by that."""
        resolution = float(self.reals[MERGING]) if may_merge else np.inf
        slot = 0
        while slot < self.counts[GROUP_SLOTS]:
            slot = steps.reconnect_all(self.state, self._scratch, slot, resolution)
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
        if widest > len(self._space.incoming):
            self._space = new_workspace(2 * widest + 30, NEVER)
        wanted = 2 * lists.capacity_for(widest)
        if self.counts[POOL_END] + wanted > len(state.lists.edge_of):
            placed = np.flatnonzero(state.nodes[:, CAPACITY])
            by_start = placed[np.argsort(state.lists.network.starts[placed])]
            end = self.counts[POOL_END] = lists.compact(
                state.lists, state.model.outgoing, state.nodes, by_start
            )
            size = end + end // 4 + wanted + 1024
            if size > len(state.lists.edge_of):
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
        size = self.counts[POOL_END] * 9 // 8 + 2 * lists.capacity_for(self.counts[WIDEST])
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
        return bool(
            lists.find(self.state.lists.edges, self.state.lists.buckets, min(u, v), max(u, v)) != NONE
        )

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
        out = np.empty(self.state.groups.table[s, SIZE], np.int32)
        groups.list_members(self.state.groups.table, self.state.nodes, s, out)
        return out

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
        lists.list_edges(edges, nodes, rank, ends, weights)
        return Graph(ends, weights, (network.stops - network.starts)[nodes].astype(np.int32))

    def new_communities(self, count: int) -> Array:
        return np.array([groups.new_community(self.state.groups, self.counts) for _ in range(count)], np.intp)

    def place(self, nodes: Array, labels: Array) -> None:
        groups.place_all(self.state, nodes.astype(np.intp), labels.astype(np.intp))

    def update_beliefs(self) -> None:
        """Give the queued nodes their probabilities, and leave their labels."""
        while self.counts[QUEUE_FIRST] != NONE:
            steps.update_beliefs(self.state, self._space, self._new, _SLICE)

    def set_unit(self, typical: float, unit: float) -> None:
        """Rescale all weights to this typical weight and unit, unless both are within a factor of 1.25."""
        if not all(0.8 < ratio < 1.25 for ratio in self.reals[[TYPICAL, UNIT]] / (typical, unit)):
            self.reals[[TYPICAL, UNIT]] = typical, unit
            records = self.state.lists.heap[: self.counts[RECORDS]]
            ends = self.state.lists.edges[records][:, [V, U]].T  # sums are rounded, so their order counts
            steps.recount(self.state, records[np.lexsort(ends)])


def _grown(room: int, needed: int, each: int, factor: float = 1.25) -> int:
    """Return an array's next size, if there is memory for that many rows of ``each`` bytes."""
    size = max(needed, int(room * factor))
    require_memory((size - room) * each, "a tracker that grows", "give it a window")
    if size >= 2**31:
        raise ValueError("a tracker holds fewer than 2**30 edges: give it a window")
    return size
