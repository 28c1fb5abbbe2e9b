"""What has become of the communities, kept as plain numbers until the caller asks."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from nx_streambp._system.types import Array
from nx_streambp._tracker.kernels import BORN, ENDED, MERGED, SPLIT

KINDS = {BORN: "born", MERGED: "merged", SPLIT: "split", ENDED: "ended"}
_MOST_UNREAD = 20_000

Entry = tuple[str, float, tuple[int, ...], tuple[int, ...]]


class History:
    """The unread events, as rows of the kernels' log. One merger or split is adjacent rows of one step."""

    def __init__(self) -> None:
        self._clear()
        self.limit = _MOST_UNREAD

    def extend(self, rows: Array, times: Array) -> None:
        self._rows.frombytes(rows.astype(np.int64, copy=False).tobytes())
        self._times.frombytes(times.astype(float, copy=False).tobytes())

    def note(self, kind: int, ones: Array, others: Array, step: int, time: float) -> None:
        """Add events. ``ones`` are the ids that are born, end, or last through a merger or split."""
        rows = np.column_stack([np.full(len(ones), kind), ones, others, np.full(len(ones), step)])
        self.extend(rows[np.argsort(ones, kind="stable")], np.full(len(ones), time))

    def arrays(self) -> tuple[Array, Array]:
        return np.array(self._rows, np.int64).reshape(-1, 4), np.array(self._times)

    def take(self) -> list[Entry]:
        """Return the unread events, and forget them."""
        self._cancel_returns()
        taken = list(self._entries())
        self._clear()
        self.limit = _MOST_UNREAD
        return taken

    def sum_up(self) -> None:
        """Once too many rows are unread, replace the older half by its net effect, as births and ends."""
        if len(self._times) <= self.limit:
            return
        rows, times = self.arrays()
        half = len(self._times) // 2
        older = rows[:half]
        comes = np.isin(rows[:half, 0], (BORN, SPLIT))
        older[:, 0] = np.where(comes, BORN, ENDED)
        older[:, 1] = older[:, 2]
        _, first, counts = np.unique(older[:, 1], return_index=True, return_counts=True)
        kept = np.append(np.sort(first[counts % 2 == 1]), np.arange(half, len(rows)))
        self._clear()
        self.limit = max(_MOST_UNREAD, 3 * len(kept) // 2)
        self.extend(rows[kept], times[kept])

    def _cancel_returns(self) -> None:
        """Drop both rows where an id has gone and come back, as it does when a snapshot replaces the last."""
        gone: dict[int, int] = {}
        cancelled = []
        for row, (kind, other) in enumerate(zip(self._rows[::4], self._rows[2::4], strict=True)):
            if kind in (MERGED, ENDED):
                gone[other] = row
            elif other in gone:
                cancelled += [gone.pop(other), row]
        if cancelled:
            rows, times = self.arrays()
            self._clear()
            self.extend(np.delete(rows, cancelled, axis=0), np.delete(times, cancelled))

    def _clear(self) -> None:
        self._rows = array("q")
        self._times = array("d")

    def _entries(self) -> Iterator[Entry]:
        kinds, ones, others, steps = (self._rows[column::4] for column in range(4))
        rows = zip(zip(kinds, ones, steps, self._times, strict=True), others, strict=True)
        for (kind, one, _, time), together in groupby(rows, lambda row: row[0]):
            many = (one, *(other for _, other in together if other != one))
            before = () if kind == BORN else (one,) if kind == SPLIT else many
            yield KINDS[kind], time, before, () if kind == ENDED else (one,) if kind == MERGED else many
