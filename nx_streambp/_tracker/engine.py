"""The owner of a tracker's arrays: it makes room, calls the kernels, and reads their answers. All by slot."""

from __future__ import annotations

import numpy as np

from nx_streambp._discover.beliefs import certain, new_room
from nx_streambp._discover.tally import NONE
from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.edges import NO_WEIGHTS
from nx_streambp._engine.jit import entry_point
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array
from nx_streambp._tracker import groups, lists, steps
from nx_streambp._tracker import state as layout
from nx_streambp._tracker.state import (
    BEHIND,
    CAPACITY,
    DIRTY,
    EDGES,
    GROUP_SLOTS,
    IS_DIRTY,
    LABEL,
    LAST_CHANGE,
    LAST_STEP,
    LOGGED,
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
_BYTES_A_NODE, _BYTES_AN_EDGE, _BYTES_A_LINK = 300, 52, 28
_SLICE = 1 << 18


class Engine:
    def __init__(self) -> None:
        self.state = layout.empty_state()
        self.counts, self.reals = self.state.counts, self.state.reals
        self._room, self._new = new_room(0, 0), certain(np.zeros(1, np.int32))
        self.counts[[LAST_STEP, LAST_CHANGE]] = NEVER
        self.reserve(16, 16)

    def reserve(self, slots: int, more_edges: int) -> None:
        """Room for this many node slots in all, and for more edges."""
        state, records = self.state, int(self.counts[RECORDS])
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

    def serve(self, rows: Array, reals: Array) -> bool:
        """Work on the rows from the cursor, and say whether they are done."""
        arguments = rows, reals, self.state, self._room, self._scratch, self._new
        answer = entry_point(steps.serve, *arguments)(*arguments)  # type: ignore[misc]
        if answer == steps.CRAMPED:
            self.widen()
        return bool(answer == steps.DONE)

    def widen(self) -> None:
        """Let the longest list grow."""
        state, widest = self.state, int(self.counts[WIDEST])
        if widest > len(self._room.heard):
            self._room = new_room(2 * widest + 30, NEVER)
        wanted = 2 * lists.capacity_for(widest)
        if self.counts[POOL_END] + wanted > len(state.lists.edge_of):
            placed = np.flatnonzero(state.nodes[:, CAPACITY])
            by_start = placed[np.argsort(state.lists.network.starts[placed])]
            end = self.counts[POOL_END] = lists.compact(state.lists, state.model.told, state.nodes, by_start)
            size = end + end // 4 + wanted + 1024
            if size > len(state.lists.edge_of):
                layout.grow_pool(state, _grown(len(state.lists.edge_of), size, _BYTES_A_LINK, 1.0))

    def lay_out(self, degrees: Array) -> None:
        """Give the first nodes of an empty pool room for this many links."""
        state, capacities = self.state, degrees + degrees // 4
        network, n = state.lists.network, len(degrees)
        network.starts[:n] = network.stops[:n] = np.cumsum(capacities) - capacities
        state.nodes[:n, CAPACITY], self.counts[WIDEST] = capacities, degrees.max(initial=0)
        self.counts[POOL_END] = capacities.sum()
        size = self.counts[POOL_END] * 9 // 8 + 2 * lists.capacity_for(self.counts[WIDEST])
        layout.grow_pool(state, _grown(0, int(size), _BYTES_A_LINK))
        self.widen()

    def queue(self) -> Array:
        behind, v, queue = self.state.nodes[:, BEHIND], int(self.counts[QUEUE_FIRST]), []
        while v != NONE:
            queue.append(v)
            v = int(behind[v])
        return np.array(queue, np.int32)

    def id_of(self, node: int) -> int:
        return int(self.state.groups.ids[self.state.nodes[node, LABEL]])

    def take_log(self) -> tuple[Array, Array]:
        count, self.counts[LOGGED] = self.counts[LOGGED], 0
        return self.state.groups.log[:count], self.state.groups.log_times[:count]

    def has_edge(self, u: int, v: int) -> bool:
        return bool(
            lists.find(self.state.lists.edges, self.state.lists.buckets, min(u, v), max(u, v)) != NONE
        )

    def present(self) -> Array:
        return np.flatnonzero(self.state.nodes[:, LABEL] != NONE)

    def ids_of(self, nodes: Array) -> Array:
        """The ids of these nodes' communities, and NONE for absent nodes."""
        labels = self.state.nodes[nodes, LABEL]
        return np.where(labels == NONE, NONE, self.state.groups.ids[labels])

    def alive(self) -> Array:
        """The slots of the communities."""
        return np.flatnonzero(self.state.groups.ids[: self.counts[GROUP_SLOTS]] != NONE)

    def members(self, s: int) -> Array:
        out = np.empty(self.state.groups.table[s, SIZE], np.int32)
        groups.list_members(self.state.groups.table, self.state.nodes, s, out)
        return out

    def take_changes(self) -> tuple[Array, Array]:
        """The nodes whose id is not the one last reported, and their ids."""
        state = self.state
        nodes = np.sort(state.dirty[: self.counts[DIRTY]])
        ids = self.ids_of(nodes)
        changed = ids != state.reported[nodes]
        state.nodes[nodes, IS_DIRTY], state.reported[nodes], self.counts[DIRTY] = 0, ids, 0
        return nodes[changed], ids[changed]

    def snapshot(self, nodes: Array) -> Graph:
        """The graph in which ``nodes[i]`` is node ``i``. They are the present ones."""
        edges, network, count = self.state.lists, self.state.lists.network, self.counts[EDGES]
        rank = np.zeros(len(self.state.nodes), np.uint32)
        rank[nodes] = np.arange(len(nodes))
        given = edges.facts[:, WEIGHT]  # 0 in a free slot
        is_even = np.count_nonzero(given) == np.count_nonzero(given == self.reals[TYPICAL])
        ends, weights = (
            np.empty((count, 2), np.uint32),
            NO_WEIGHTS if is_even else np.empty(count, np.float32),
        )
        lists.list_edges(edges, nodes, rank, ends, weights)
        return Graph(ends, weights, (network.stops - network.starts)[nodes].astype(np.int32))

    def new_groups(self, count: int) -> Array:
        return np.array([groups.found(self.state.groups, self.counts) for _ in range(count)], np.intp)

    def place(self, nodes: Array, labels: Array) -> None:
        groups.place_all(self.state, nodes.astype(np.intp), labels.astype(np.intp))

    def weigh_doubts(self) -> None:
        """Give the queued nodes their probabilities, and leave their labels."""
        while self.counts[QUEUE_FIRST] != NONE:
            steps.think_all(self.state, self._room, self._new, _SLICE)

    def count_in(self, typical: float, unit: float) -> None:
        """Change the weights' unit, if it is far from this."""
        if not all(0.8 < ratio < 1.25 for ratio in self.reals[[TYPICAL, UNIT]] / (typical, unit)):
            self.reals[[TYPICAL, UNIT]] = typical, unit
            records = self.state.lists.heap[: self.counts[RECORDS]]
            ends = self.state.lists.edges[records][:, [V, U]].T  # sums are rounded, so their order counts
            steps.recount(self.state, records[np.lexsort(ends)])


def _grown(room: int, needed: int, each: int, factor: float = 1.25) -> int:
    size = max(needed, int(room * factor))
    require_memory((size - room) * each, "a tracker that grows", "give it a window")
    if size >= 2**31:
        raise ValueError("a tracker holds fewer than 2**30 edges: give it a window")
    return size
