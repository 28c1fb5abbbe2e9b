"""From the caller's nodes to the engine's slots. Rows wait until a question comes or the buffer is full."""

from __future__ import annotations

import math
from collections.abc import Hashable
from contextlib import nullcontext
from typing import Any

import numpy as np

from nx_streambp._graph.kernels import NONE
from nx_streambp._system.interrupts import held_back
from nx_streambp._system.types import Array
from nx_streambp._tracker import kernels
from nx_streambp._tracker.engine import Engine
from nx_streambp._tracker.kernels import CURSOR, DIRTY, FORMER, LABEL, LOGGED, NOW, SUMMING, TIME, WINDOW
from nx_streambp._tracker.searches import Searches

_MOST_WAITING = 256
_CHUNK = 2048  # rows between two chances for Ctrl-C

Row = tuple[int, Hashable, Hashable, float, float]


class Feed:
    """Buffers events as rows, maps nodes to slots, and drives the engine and the searches."""

    def __init__(self, window: float, resolution: float | None, summing: bool) -> None:
        self.engine = Engine()
        self.engine.reals[[WINDOW, SUMMING]] = window, summing
        self.searches = Searches(self.engine, resolution)
        self.waiting: list[Row] = []
        self.names: list[Hashable] = []  # by slot; None in a free one
        self.index: dict[Hashable, int] = {}  # with nodes that have left, until their slots are released
        self.free: list[int] = []
        self.gone: dict[Hashable, int] = {}  # the ids last reported for those, once released
        self.rows_to_release = _CHUNK
        self._unfinished: tuple[Array, Array] | None = None
        self._one_row = np.zeros((1, 3), np.int32), np.zeros((1, 2))
        self._knows_pauses = False  # whether the searches have told the kernel when to pause

    def put(self, kind: int, u: Hashable, v: Hashable, weight: float = 0.0, time: float = -math.inf) -> None:
        """Buffer one row, and apply the buffer once it is full."""
        self.waiting.append((kind, u, v, weight, time))
        if len(self.waiting) >= _MOST_WAITING:
            self.flush()

    def flush(self) -> None:
        """Apply the buffered rows, and any that an interrupt left unfinished."""
        if len(self.waiting) == 1 and self._unfinished is None and self._knows_pauses:
            self._try_one_row()
        if self.waiting or self._unfinished is not None:
            kinds, firsts, seconds, *reals = zip(*self.waiting, strict=True) if self.waiting else ((),) * 5
            ends: list[Hashable] = [None] * (2 * len(kinds))
            ends[::2] = firsts
            ends[1::2] = seconds
            self.apply(list(kinds), ends, np.array(reals).T.copy(), self.waiting)

    def apply(
        self, kinds: list[int], ends: list[Hashable], reals: Array, taken: list[Row] | None = None
    ) -> None:
        """Apply rows, each whole or not at all, whatever happens. Those applied are cut from ``taken``."""
        done = 0
        while done < len(kinds) or self._unfinished is not None:
            with held_back():
                if self._unfinished is None:
                    count = min(_CHUNK, self.rows_to_release, len(kinds) - done)
                    part = slice(done, done + count)
                    self._take(kinds[part], ends[2 * done : 2 * (done + count)], reals[part])
                    done += count
                    if taken is not None:
                        del taken[:count]
                self._serve()

    def slot(self, node: Hashable) -> int | None:
        """Return the slot of a node that is present, or else None."""
        slot = self.index.get(node)
        return None if slot is None or self.engine.state.nodes[slot, LABEL] == NONE else slot

    def latest(self) -> float:
        """Return the time that the rows taken so far reach."""
        times: Any = self._unfinished[1][:, TIME] if self._unfinished is not None else []
        return float(max([self.engine.reals[NOW], *times]))

    def take_changes(self) -> dict[Hashable, int | None]:
        """Return the nodes whose id is not the one last reported. Ctrl-C on the way loses none."""
        state = self.engine.state
        if not (state.counts[DIRTY] or self.gone):
            return {}
        slots = np.sort(state.dirty[: state.counts[DIRTY]])
        ids = self.engine.ids_of(slots)
        changed: dict[Hashable, int | None] = dict.fromkeys(self.gone)
        for slot, now, before in zip(
            slots.tolist(), ids.tolist(), state.reported[slots].tolist(), strict=True
        ):
            if now != before:
                changed[self.names[slot]] = None if now == NONE else now
        if self.gone:  # some may be back, in another slot
            changed = {node: now for node, now in changed.items() if now != self.gone.get(node, NONE)}
        with held_back() if self.gone else nullcontext():
            kernels.acknowledge(self.engine.view, slots, ids)
            self.gone = {}
        return changed

    def _try_one_row(self) -> None:
        """Apply the only waiting row without holding signals back, which would cost as much as the row.

        Python runs handlers only at calls and loops. At each of those, :meth:`apply` can take over.
        """
        engine = self.engine
        kind, u, v, weight, time = self.waiting[0]
        is_first_time = time > -math.inf and engine.reals[NOW] == -math.inf
        if u is None or is_first_time or self.rows_to_release < 2:
            return
        if not engine.has_room(len(self.names) + 2, 2):
            return
        rows, reals = self._one_row
        rows[0] = kind, self._allot(u), self._allot(v)
        reals[0] = weight, time
        engine.counts[CURSOR] = 0
        self._unfinished = self._one_row
        self.rows_to_release -= 1
        del self.waiting[0]
        engine.run(rows, reals)
        if engine.statuses[0] == kernels.DONE and not engine.counts[LOGGED]:
            del engine.statuses[0]
            self._unfinished = None

    def _take(self, kinds: list[int], ends: list[Hashable], reals: Array) -> None:
        """Turn a chunk of rows into the kernel's arrays, and give each new node a slot."""
        engine = self.engine
        index = self.index
        slots = list(map(index.get, ends))
        engine.reserve(len(self.names) + slots.count(None), 2 * len(kinds))
        for i in [i for i, slot in enumerate(slots) if slot is None] if None in slots else ():
            slots[i] = 0 if ends[i] is None else self._allot(ends[i])
        cells: list[Any] = kinds * 3
        cells[::3] = kinds
        cells[1::3] = slots[::2]
        cells[2::3] = slots[1::2]
        rows = np.array(cells, np.int32).reshape(-1, 3)
        if engine.reals[NOW] == -math.inf and len(times := reals[np.isfinite(reals[:, TIME]), TIME]):
            engine.state.lists.facts[:, TIME] = times[0]  # the edges of the graph that it started from
        self._unfinished = (rows, reals)
        engine.counts[CURSOR] = 0
        self.rows_to_release -= len(kinds)

    def _allot(self, node: Hashable) -> int:
        """Return the node's slot, and give it one if it is new. Ctrl-C cannot leave that half done."""
        slot = self.index.get(node)
        if slot is None:
            slot = self.free[-1] if self.free else len(self.names)
            self.index[node] = slot
            self.names[slot : slot + 1] = [node]
            del self.free[-1:]
        return slot

    def _serve(self) -> None:
        """Do what the searches have due, and then apply one slice of the rows."""
        assert self._unfinished is not None
        if not self.engine.statuses:
            self.searches.run_due_work()
            self._knows_pauses = True
        status = self.engine.serve(*self._unfinished)
        if status == kernels.EXPIRING:
            self.searches.abandon()
        elif status == kernels.DONE:
            self._unfinished = None
            if not self.rows_to_release:
                self._release()

    def _release(self) -> None:
        """Free the slots of nodes that have left.

        This happens at fixed row counts, never at a question, because slot numbers break some ties.
        """
        state = self.engine.state
        nodes = state.nodes[: len(self.names)]
        absent = np.flatnonzero((nodes[:, LABEL] == NONE) & (nodes[:, FORMER] == NONE))
        slots = [slot for slot in absent.tolist() if self.names[slot] is not None]
        for slot, reported in zip(slots, state.reported[slots].tolist(), strict=True):
            if reported != NONE:
                self.gone[self.names[slot]] = reported
            del self.index[self.names[slot]]
            self.names[slot] = None
        state.reported[slots] = NONE
        self.free += slots
        self._knows_pauses = False
        self.searches.forget(np.array(slots, np.intp))
        self.engine.history.sum_up()
        self.rows_to_release = max(_CHUNK, len(self.names) // 8)
