"""A detector's events: checked in the caller's terms, then written to the engine's log."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._bp import kernels
from nx_streambp._bp import log as events
from nx_streambp._bp.live import Live
from nx_streambp._bp.replay import WAY_OUT
from nx_streambp._bp.settings import Settings
from nx_streambp._bp.side import UNKNOWN, guess_of, known_of, with_known
from nx_streambp._detector.features import Guess, NodeFeatures
from nx_streambp._detector.refits import NEVER, Refits
from nx_streambp._inputs.classes import encode, encode_known
from nx_streambp._inputs.errors import NodeNotInGraph
from nx_streambp._inputs.source import checked_weight, lookalike
from nx_streambp._system.types import Array

_log_arrival = kernels.log_arrival
_UNIT_WEIGHT = events.float_bits([1.0])[0]
_MOST_UNAPPLIED = 1 << 14  # events that may wait in the log


class NodeExists(nx.NetworkXError, ValueError):
    """A node was added twice."""


class NoSuchEdge(nx.NetworkXError, ValueError):
    """An edge to be removed is not there."""


class ArrivalsOnly(nx.NetworkXNotImplemented, ValueError):
    """One of the paper's variants was given another event than an arrival."""


class LiveGraph:
    """The methods of :class:`StreamingBP` that take events.

    It is a base class and not a member, since one more call would slow every event.
    """

    _free: list[int]  # slots of removed nodes
    _features: NodeFeatures | None  # None until a node has some
    _events: int  # a count that weighs each event by its size

    def add_node(
        self,
        node: Hashable,
        neighbors: Iterable[Hashable] = (),
        side_info: Any = None,
        *,
        features: Any = None,
        known: Any = None,
        weights: Iterable[float] | None = None,
    ) -> None:
        """Add a new node, with edges to ``neighbors``, which must be present.

        ``side_info`` is a class, a mapping from class to probability, or None. ``known`` is a class that
        was checked. ``weights`` has one weight for each neighbour. ``features`` is a vector, sparse or dense,
        or a table's row, as a mapping from name to value.
        """
        if type(neighbors) is not list:
            neighbors = _listed(neighbors)
        with self._lock:
            before = self._events
            count = before + len(neighbors) + 1
            is_bare = weights is known is features is self._features is None
            if is_bare and count <= self._limit and self._exact and self._refits.balance_due == NEVER:
                self._events = count
                if _log_arrival(
                    self._log, self._index, self._names, self._free, self._codes, node, neighbors, side_info
                ):
                    return
                self._events = before
            self._add_any_node(node, neighbors, side_info, known, weights, features)

    def update(self, arrivals: Iterable[Any]) -> None:
        """Add many nodes, each given as ``(node, neighbors, side_info)``, such as a :class:`Stream` yields.

        If one fails or Ctrl-C stops the batch, those before it stay. The exception says how many they
        are, also in its attribute ``applied``.
        """
        add, done, arrival = self.add_node, 0, None
        try:
            for arrival in arrivals:
                if not isinstance(arrival, tuple | list) or not 0 < len(arrival) < 4:
                    raise TypeError(f"an arrival is (node, neighbors, side_info), not {arrival!r:.60}")
                add(*arrival)
                done, arrival = done + 1, None
        except BaseException as error:
            if arrival is not None and not isinstance(error, Exception):
                done += arrival[0] in self  # stopped between adding it and counting it
            _report_progress(error, done)
            raise

    def add_edge(self, u: Hashable, v: Hashable, weight: float = 1) -> None:
        """Link two nodes that are present. An edge that exists takes the new weight; 0 means no edge."""
        bits = _UNIT_WEIGHT if weight == 1 else events.float_bits([checked_weight(weight, (u, v))])[0]
        with self._lock:
            ends = self._slots("add_edge", u, v)
            if bits and ends[0] != ends[1]:
                self._record([kernels.ADD_EDGE, *ends, bits])
            elif self._live.has_edge(*ends):
                self._record([kernels.REMOVE_EDGE, *ends])

    def remove_edge(self, u: Hashable, v: Hashable) -> None:
        """Remove an edge that is present. Self-loops are ignored here too."""
        with self._lock:
            ends = self._slots("remove_edge", u, v)
            if self._live.has_edge(*ends):
                self._record([kernels.REMOVE_EDGE, *ends])
            elif ends[0] != ends[1]:
                raise NoSuchEdge(f"the edge {u!r}-{v!r} is not in the graph")

    def remove_node(self, node: Hashable) -> None:
        """Remove a node and its edges. Their space is used again."""
        with self._lock:
            (slot,) = self._slots("remove_node", node)
            if self._events >= self._limit:
                self._make_way(1)
            if self._refits.balance_due != NEVER and self._live.code(slot) != UNKNOWN:
                self._refits.note_label_change()
            mark = len(self._log)
            try:
                self._log.fromlist([kernels.REMOVE_NODE, slot])
                self._free.append(slot)
                del self._index[node]
            except BaseException:  # Ctrl-C
                if node in self._index:
                    del self._log[mark:]
                    self._free = self._free_slots()
                raise
            self._names[slot], self._events = None, self._events + 1

    def set_side_info(self, node: Hashable, side_info: Any) -> None:
        """Replace a node's side information. None withdraws it."""
        with self._lock:
            (slot,) = self._slots("set_side_info", node)
            guess = self._guess(node, side_info)
            self._prepare(self._refits.label_cost)
            code, soft = self._side_entries(node, slot, guess)
            code = with_known(code, known_of(self._live.code(slot), self._live.k), self._live.k)
            self._record([*soft, kernels.SET_CODE, slot, code], self._refits.label_cost)

    def set_known(self, node: Hashable, label: Any) -> None:
        """Fix a node's class, which nothing then overturns. None withdraws it; its side information stays."""
        with self._lock:
            (slot,) = self._slots("set_known", node)
            before, k = self._live.code(slot), self._live.k
            code = with_known(guess_of(before, k), self._known_code(node, label), k)
            if code != before:
                self._record([kernels.SET_CODE, slot, code])
                self._note_known()

    def __len__(self) -> int:
        return len(self._index)

    def __contains__(self, node: object) -> bool:
        return node in self._index

    def _start(
        self,
        classes: list[Hashable],
        missing: tuple[Hashable, ...],
        refits: Refits,
        settings: Settings,
        variant: str,
        tol: float,
    ) -> None:
        self._lock = threading.RLock()
        self._classes, self._refits, self._exact = classes, refits, variant == "exact"
        self._class_codes = dict(zip(classes, range(len(classes)), strict=True))
        self._codes = self._class_codes | dict.fromkeys([None, *missing], UNKNOWN)
        self._missing = missing
        self._live = Live(len(classes), settings, variant, tol)
        self._log = self._live.log
        self._events = self._limit = 0  # past the limit, room and refits must be seen to
        self._warned = False
        self._features = None
        self._name([])

    def _name(self, nodes: list[Hashable]) -> None:
        """Give the slots from 0 to these nodes."""
        self._names = nodes  # by slot
        self._index = dict(zip(nodes, range(len(nodes)), strict=True))  # in order of arrival
        self._slot_of = self._index.__getitem__
        self._free = []

    def _present(self) -> Array:
        return np.fromiter(self._index.values(), np.int32, len(self._index))

    def _free_slots(self) -> list[int]:
        return np.setdiff1d(np.arange(self._live.slots_used()), self._present()).tolist()

    def _absent(self, node: Hashable, role: str = "node") -> NodeNotInGraph:
        return NodeNotInGraph(f"{role} {node!r} is not in the graph{lookalike(node, self._index)}")

    def _slots(self, event: str, *nodes: Hashable) -> list[int]:
        if not self._exact:
            raise ArrivalsOnly(
                f'the {self._live.variant} variant takes arrivals only: {event} needs variant="exact"'
            )
        try:
            return list(map(self._slot_of, nodes))
        except KeyError as error:
            raise self._absent(error.args[0]) from None

    def _unless_missing(self, label: Any) -> Any:
        return None if isinstance(label, Hashable) and self._codes.get(label) == UNKNOWN else label

    def _known_code(self, node: Hashable, label: Any) -> int:
        return encode_known(self._unless_missing(label), self._class_codes, node)

    def _note_known(self) -> None:
        """Count a change to a known label, and refit if enough have changed."""
        if self._refits.note_known_change():
            self._refit()
            self._limit = min(self._limit, self._refits.due)

    def _refit(self) -> None:
        """Take a snapshot to learn the settings from. With features, fit at once: arrivals need priors."""
        live, refits = self._live, self._refits
        if self._features is None:
            refits.take_snapshot(live, self._present(), self._events)
        else:
            refits.schedule(
                *self._features.refit(live, self._present(), refits.given), self._events, live.variant
            )

    def _guess(self, node: Hashable, side_info: Any) -> Guess:
        return encode(self._unless_missing(side_info), self._class_codes, node)

    def _side_entries(self, node: Hashable, slot: int, guess: Guess) -> tuple[int, list[int]]:
        """Return the node's code for the engine, and the log's entries for its probabilities."""
        if guess[0] != UNKNOWN or node in self._index:
            self._refits.note_label_change()
        code, row = guess
        if self._features is not None:
            self._features.set_guess(slot, guess)
            code, row = self._features.prior(slot, guess)
        if row is None:
            return code, []
        self._live.allow_probabilities()
        return code, [kernels.SET_SOFT, slot, *events.float_bits(row)]

    def _add_any_node(
        self,
        node: Hashable,
        neighbors: list[Hashable],
        side_info: Any,
        known: Any,
        weights: Any,
        features: Any,
    ) -> None:
        """Add a node that the compiled way of ``add_node`` has passed on, or raise an error."""
        index, free, log = self._index, self._free, self._log
        if node in index or node is None:
            raise _not_new(node)
        slot = free[-1] if free else len(index)
        entries = self._arrival(node, slot, neighbors, side_info, known, weights, features)
        count = self._events + len(neighbors) + 1
        if count > self._limit:
            self._make_way(len(neighbors) + 1)
        mark, before = len(log), self._events
        try:
            log.fromlist(entries)
            self._names[slot], index[node], self._events = node, slot, count
            if free:
                del free[-1]
        except BaseException:  # Ctrl-C
            del log[mark:]
            index.pop(node, None)
            self._events, self._free = before, self._free_slots()
            raise
        if known is not None and self._known_code(node, known) != UNKNOWN:
            self._note_known()

    def _arrival(
        self,
        node: Hashable,
        slot: int,
        neighbors: list[Hashable],
        side_info: Any,
        known: Any,
        weights: Any,
        features: Any,
    ) -> list[int]:
        """Check an arrival, and return its log entries."""
        if isinstance(weights, Mapping):
            weights = [weights.get(neighbor, 1) for neighbor in neighbors]
        weights = [1] * len(neighbors) if weights is None else list(weights)
        if len(weights) != len(neighbors):
            raise ValueError(f"node {node!r} has {len(neighbors)} neighbours but {len(weights)} weights")
        heaviest: dict[int, float] = {}
        for neighbor, weight in zip(neighbors, weights, strict=True):
            if neighbor not in self._index and neighbor != node:
                raise self._absent(neighbor, f"cannot add node {node!r}: its neighbour")
            weight = 1 if weight == 1 else checked_weight(weight, (node, neighbor))
            if weight and neighbor in self._index:
                other = self._index[neighbor]
                heaviest[other] = max(weight, heaviest.get(other, 0))
        checked = self._known_code(node, known)
        guess = self._guess(node, side_info)
        if features is not None or self._features is not None:
            self._keep_features(node, slot, features, cost=len(neighbors) + 1)
        code, soft = self._side_entries(node, slot, guess)
        code = with_known(code, checked, self._live.k)
        others = list(heaviest) if self._exact else sorted(heaviest)  # a walk goes by order of arrival
        bits = events.float_bits(map(heaviest.__getitem__, others))
        return [*soft, kernels.ARRIVE_WEIGHTED, slot, code, len(others), *others, *bits]

    def _keep_features(self, node: Hashable, slot: int, given: Any, cost: int) -> None:
        """Check a newcomer's features, and keep them. A detector's first ones make a refit due."""
        kept = self._features or NodeFeatures.blank(self._live)
        row = kept.encode(given, node)
        if self._features is None:
            self._refits.finish(self._live)
            self._refits.resume(self._events + len(self) // 4)
            self._limit = min(self._limit, self._refits.due)
            self._features = kept
        self._prepare(cost)
        width = kept.schema.width
        kept.set_row(slot, row)
        step = (
            1 << max(len(self), width // 4, 16).bit_length()
        )  # new columns that pay for a pass over all rows
        if kept.schema.width // step > width // step:
            kept.forget_unused_columns(np.append(self._present(), slot))

    def _prepare(self, cost: int) -> None:
        if self._events + cost > self._limit:
            self._make_way(cost)

    def _record(self, entries: list[int], cost: int = 1) -> None:
        if self._events + cost > self._limit:
            self._make_way(cost)
        self._log.fromlist(entries)
        self._events += cost

    def _make_way(self, cost: int) -> None:
        """Refit if that is due, reserve room for an event of this cost, and set the next limit."""
        live, refits = self._live, self._refits
        if self._events + cost > refits.due:
            self._refit()
        room = live.reserve(256, cost + 256)
        self._names += [None] * (len(live.state.nodes) - len(self._names))
        self._limit = min(refits.due, self._events + min(room, _MOST_UNAPPLIED if self._exact else 256))
        if not self._exact and not self._warned and live.is_quadratic():
            self._warned = True
            message = (
                f"hubs make each arrival reach much of the graph, so a long feed will take hours: {WAY_OUT}"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=3)


def _listed(neighbors: Any) -> list[Hashable]:
    if isinstance(neighbors, str | bytes) or not isinstance(neighbors, Iterable):
        raise TypeError(f"neighbors must be a collection of nodes, not {neighbors!r}")
    return list(neighbors)


def _not_new(node: Hashable) -> ValueError:
    return (
        ValueError("None cannot be a node")
        if node is None
        else NodeExists(f"node {node!r} is already in the graph")
    )


def _report_progress(error: BaseException, done: int) -> None:
    """Add the number of arrivals that were applied to the error's message and attributes."""
    note = f"the first {done} arrivals of the batch were added, and no later one"
    error.applied = done  # type: ignore[attr-defined]
    plain_message = len(error.args) < 2 and all(isinstance(arg, str) for arg in error.args)
    if plain_message and not isinstance(error, KeyError | SystemExit):  # whose arguments are data
        error.args = ("; ".join([*error.args, note]),)
    else:
        error.__notes__ = [*getattr(error, "__notes__", ()), note]
