"""The engine of a graph that changes: it owns the arrays, and calls the kernels in slices."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from nx_streambp._bp import kernels, whole
from nx_streambp._bp import log as events
from nx_streambp._bp import state as layout
from nx_streambp._bp.kernels import BACKLOG, BELIEFS, EDGE_SLOTS, EDGES, NODES, QUEUES, REPORTED, TO
from nx_streambp._bp.model import Model, build_model, message_width
from nx_streambp._bp.reach import steps_to_label
from nx_streambp._bp.settings import Settings
from nx_streambp._bp.side import Beliefs, Side
from nx_streambp._bp.state import State
from nx_streambp._graph.edges import NO_WEIGHTS, Graph, renumbered
from nx_streambp._graph.kernels import NONE
from nx_streambp._system.memory import JobTooLarge, describe_job, require_memory
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import SLICE, slices
from nx_streambp._system.types import Array

_SCHEDULES = {"exact": kernels.EXACT, "bounded": kernels.BOUNDED, "plain": kernels.PLAIN}
_MOST_SLOTS = 2**30 - 1  # links are numbered in 32 bits
_WORTH_A_RUN = 50_000  # numbers in a layer, from which an offline run is quicker than a sweep
_ARRIVALS_AT_ONCE = 1 << 14


class Live:
    """A graph that changes, with its messages.

    Nodes are slots, which the caller hands out. It writes events to ``log``, after :meth:`reserve`.
    """

    def __init__(self, k: int, settings: Settings, variant: str, tolerance: float) -> None:
        self.k = k
        self.variant = variant
        self.radius = settings.R
        self.tolerance = tolerance
        self._layers = 1 if variant == "plain" else settings.R
        self._require(1024, 0)
        state = layout.empty_state(k, self._layers, _SCHEDULES[variant], tolerance)
        self.view = kernels.LiveView(state, build_model(settings, k))
        self.log = array("i", events.EMPTY)
        self.settings = settings

    @property
    def state(self) -> State:
        return self.view.state

    @property
    def model(self) -> Model:
        return self.view.model

    def label(self, node: int) -> int:
        """Apply the log and return a node's class. Its probabilities are then in :meth:`belief`."""
        while (answer := kernels.serve(self.log, self.view, self.radius, node)) < 0:
            if answer == kernels.BEHIND:
                self._catch_up()
        return answer

    def belief(self) -> list[float]:
        """Return the probabilities of the node that :meth:`label` was last asked for."""
        return self.state.reals[kernels.ANSWER :].tolist()

    def apply_log(self) -> None:
        if len(self.log) > 1:
            self.label(kernels.EVENTS_ONLY)

    def size(self) -> tuple[int, int]:
        """Return the numbers of nodes and of edges."""
        self.apply_log()
        return int(self.state.counts[NODES]), int(self.state.counts[EDGES])

    def slots_used(self) -> int:
        self.apply_log()
        return int(self.state.counts[kernels.NODE_SLOTS])

    def is_quadratic(self) -> bool:
        """Return whether the average arrival has cost what reaching thousands of nodes does."""
        per_send = self._layers * (message_width(self.k) + 8)
        return bool(self.state.counts[kernels.WORK] > 5000 * per_send * self.size()[0])

    def code(self, node: int) -> int:
        self.apply_log()
        return int(self.state.nodes[node, kernels.CODE])

    def has_edge(self, u: int, v: int) -> bool:
        self.apply_log()
        return bool(kernels.find_edge(self.view, u, v) != NONE)

    def reserve(self, more_nodes: int, more_edges: int, soft: bool = False) -> int:
        """Make room. Return how many nodes or edges can now be added."""
        nodes, edges = self.size()
        node_room = len(self.state.nodes)
        edge_room = len(self.state.links) // 2
        node_slots = _grown(node_room, nodes + more_nodes)
        edge_slots = _grown(edge_room, edges + more_edges)
        if node_slots > node_room or edge_slots > edge_room or soft > len(self.state.soft):
            self._require(node_slots * (node_slots > node_room), edge_slots * (edge_slots > edge_room))
            self.view = kernels.LiveView(
                layout.enlarged(self.state, node_slots, edge_slots, soft), self.model
            )
        return min(node_slots - nodes, edge_slots - edges)

    def allow_probabilities(self) -> None:
        if not len(self.state.soft):
            self.reserve(1, 0, soft=True)

    def prepare_for(self, graph: Graph, side: Side) -> None:
        """Make room for a whole graph, whose nodes :meth:`add_arrivals` then adds in their order."""
        self.reserve(graph.n, len(graph.ends), soft=len(side.soft) > 0)
        self.state.soft[: len(side.soft)] = side.soft

    def take_whole(self, graph: Graph, side: Side) -> None:
        """Lay out a whole graph in an empty engine. Only the exact schedule then sends by itself."""
        self.prepare_for(graph, side)
        whole.lay_out(self.state, graph, side.codes)
        self._renew(is_blank=True)

    def add_arrivals(self, graph: Graph, side: Side, stop: int, advance: Callable[[int], None]) -> None:
        """Add the graph's next nodes, up to ``stop``. Its edges must be grouped by their later node."""
        counts = self.state.counts
        for start in range(counts[NODES], stop, _ARRIVALS_AT_ONCE):
            end = min(start + _ARRIVALS_AT_ONCE, stop)
            edges = slice(counts[EDGES], bisect_left(graph.ends[:, 0], end))
            ends = graph.ends[edges]
            weights = graph.weights[edges].view(np.int32)
            entries = np.empty(kernels.HEAD * (end - start) + len(ends) + len(weights), np.int32)
            kernels.write_arrivals(entries, start, end, ends, weights, side.codes)
            self.log.frombytes(entries.data.cast("B"))
            answer = kernels.AGAIN
            while answer == kernels.AGAIN:
                before = counts[NODES]
                answer = kernels.serve(self.log, self.view, self.radius, kernels.EVENTS_ONLY)
                advance(int(counts[NODES] - before))

    def restore(self, graph: Graph, side: Side, messages: Array, reported: Array) -> None:
        """Take up, in an empty engine, what :meth:`snapshot` and :meth:`history` gave."""
        self.prepare_for(graph, side)
        counts, state, radius = self.state.counts, self.state, self.radius
        self.radius = -1  # no walks
        self.add_arrivals(graph, side, graph.n, lambda _: None)
        self.radius = radius
        state.messages[: graph.ends.size] = messages.reshape(-1, *messages.shape[2:])
        for layer in range(self._layers):
            for s in range(messages.shape[3]):
                received = messages[:, :, layer, s].ravel()
                state.fields[: graph.n, layer + 1, s] = np.bincount(graph.ends.ravel(), received, graph.n)
        state.nodes[: graph.n, REPORTED] = reported
        state.reals[kernels.REACH] = np.abs(messages).max(initial=0)
        counts[BACKLOG] = kernels.SWEEP if self.variant == "exact" else 0

    def use(self, settings: Settings, nodes: Array | None = None, side: Side | None = None) -> None:
        """Change the model, and if given, the side information of these nodes.

        The exact schedule starts afresh; the others keep their messages.
        """
        self.apply_log()
        model = build_model(settings, self.k)
        if side is not None and len(side.soft):
            self.allow_probabilities()
        self.state.counts[BACKLOG] = kernels.RENEW
        if side is not None and nodes is not None:
            self.state.soft[nodes[: len(side.soft)]] = side.soft
            self.state.nodes[nodes, kernels.CODE] = side.codes
        self.settings = settings
        self.view = kernels.LiveView(self.state, model)
        self._renew()

    def beliefs(self, nodes: Array, with_probabilities: bool = True) -> Beliefs:
        """Bring every node up to date, and return these nodes' labels and probabilities."""
        self._settle()
        rows = len(nodes) if with_probabilities else 0
        require_memory(8 * rows * self.k, f"the probabilities of {rows:,} nodes in {self.k:,} classes")
        found = Beliefs(np.empty(len(nodes), np.int32), np.empty((rows, self.k)))
        for ((start, stop),) in slices(len(nodes), SLICE // (4 * self.k)):
            part = slice(start, stop)
            kernels.write_marginals(nodes[part], found.labels[part], found.probabilities[part], self.view)
        return found

    def reached(self, nodes: Array) -> Array:
        """Return whether a label reaches each of these nodes, which must be all that are present."""
        codes = self.side(nodes).codes
        if (codes >= 0).all():
            return codes >= 0
        ends = np.ascontiguousarray(self._edges(nodes)[0])
        if self.variant != "plain":
            return steps_to_label(ends, codes, self.radius) >= 0
        # Its walks may carry a label further than the radius.
        sums = self.state.fields[nodes, -1]
        has_evidence = sums[:, 0] != 0 if self.k == 2 else np.ptp(sums, axis=1) > 0
        steps = steps_to_label(ends, codes, len(nodes))
        return (steps >= 0) & (has_evidence | (steps <= self.radius))

    def changes(self) -> tuple[Array, Array]:
        """Return the nodes whose label is not the one last acknowledged, and their labels."""
        self._settle()
        nodes = self.state.nodes
        touched = self.state.queues[BELIEFS, : self.state.counts[QUEUES]]
        touched = touched[nodes[touched, kernels.CODE] != kernels.ABSENT]
        labels = self.beliefs(touched, with_probabilities=False).labels
        changed = labels != nodes[touched, REPORTED]
        return touched[changed], labels[changed]

    def acknowledge(self, changed: Array, labels: Array) -> None:
        kernels.acknowledge(self.view, changed, labels)

    def snapshot(self, nodes: Array) -> tuple[Graph, Side]:
        """Return the present graph, in which ``nodes[i]`` is node ``i``, and its side information."""
        ends, edges = self._edges(nodes)
        weights = self.state.links[2 * edges, kernels.WEIGHT_BITS].view(np.float32)
        graph = Graph(
            ends, NO_WEIGHTS if (weights == 1).all() else weights, self.state.nodes[nodes, kernels.DEGREE]
        )
        return renumbered(graph, np.arange(graph.n)), self.side(nodes)

    def side(self, nodes: Array) -> Side:
        return Side(self.state.nodes[:, kernels.CODE], self.state.soft).take(nodes)

    def history(self, nodes: Array) -> tuple[Array, Array]:
        """Return the messages to both ends of each edge of the snapshot, and the labels last acknowledged."""
        ends, edges = self._edges(nodes)
        to_later = 2 * edges + (ends[:, 0] < ends[:, 1])
        to_later = to_later[np.argsort(ends.max(axis=1).astype(np.int64) * len(nodes) + ends.min(axis=1))]
        messages = self.state.messages[np.column_stack([to_later, to_later ^ 1])]
        return messages, self.state.nodes[nodes, REPORTED]

    def _settle(self) -> None:
        """Bring every node up to date."""
        self.label(kernels.EVERY_NODE)

    def _edges(self, nodes: Array) -> tuple[Array, Array]:
        """Return the present edges' ends, as positions in ``nodes``, and their slots."""
        self.apply_log()
        if self.state.counts[BACKLOG] == kernels.RENEW:
            self._renew()
        rank = np.empty(len(self.state.nodes), np.uint32)
        rank[nodes] = np.arange(len(nodes))
        targets = self.state.links[: 2 * self.state.counts[EDGE_SLOTS], TO].reshape(-1, 2)
        edges = np.flatnonzero(targets[:, 0] != NONE)
        return rank.take(targets.take(edges, axis=0)[:, ::-1]), edges

    def _require(self, nodes: int, edges: int) -> None:
        job = f"{describe_job(nodes, edges, self.k)} at R={self.radius:,}"
        way_out = "use fewer classes or a smaller R, or bp_communities, which keeps one layer"
        require_memory(layout.state_bytes(nodes, edges, self.k, self._layers), job, way_out)
        if max(nodes, edges) > _MOST_SLOTS:
            raise ValueError(f"a live graph holds at most {_MOST_SLOTS:,} nodes or edges: use bp_communities")

    def _renew(self, is_blank: bool = False) -> None:
        """Work out every prior and gain for the present model, and drop the exact schedule's messages."""
        state = self.state
        used = int(state.counts[kernels.NODE_SLOTS])
        for ((start, stop),) in slices(used, SLICE // (4 * self.k)):
            kernels.renew_nodes(start, stop, self.view)
        if self.variant == "exact" and not is_blank:
            state.messages[: 2 * state.counts[EDGE_SLOTS]] = state.fields[:used, 1:] = 0
        state.counts[BACKLOG] = kernels.BLANK if self.variant == "exact" else 0

    def _catch_up(self) -> None:
        """Do what the backlog asks. It stays set until all is done, so Ctrl-C loses nothing."""
        state = self.state
        if state.counts[BACKLOG] == kernels.RENEW:
            return self._renew()
        edges = int(state.counts[EDGE_SLOTS])
        if state.counts[BACKLOG] == kernels.BLANK and edges * message_width(self.k) > _WORTH_A_RUN:
            with suppress(JobTooLarge):  # a sweep needs no further memory
                whole.send_all(self.view)
                edges = 0
        with progress("propagating", edges * self.radius) as advance:
            for layer in range(1, self.radius + 1):
                for ((start, stop),) in slices(edges, SLICE // (2 * message_width(self.k) + 16)):
                    kernels.sweep_layer(start, stop, self.view, layer)
                    advance(stop - start)
        kernels.clear_backlog(self.view)


def _grown(room: int, needed: int) -> int:
    """Return the size to allocate. Growing by at least half keeps the copying constant for each item."""
    return room if needed <= room else max(needed, room * 3 // 2)
