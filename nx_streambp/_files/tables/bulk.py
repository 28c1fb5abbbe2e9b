"""The rest of a large table: kernels take its plain lines, and leave the others to the tolerant reader."""

from __future__ import annotations

from array import array
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._files import kernels
from nx_streambp._files.tables.layout import Table
from nx_streambp._files.tables.numbering import PADDING, Numbering
from nx_streambp._files.tables.packed import PackedNodes
from nx_streambp._files.tables.rows import SPACES
from nx_streambp._files.text import Line, each_line, parse_number, ungrouped
from nx_streambp._inputs.source import LARGEST_WEIGHT
from nx_streambp._system.threads import Team, thread_count
from nx_streambp._system.types import Array

_RARE_SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_STRETCH = 32  # lines. After fewer plain ones, the kernel sits out as many: its call costs more than a line
_PENDING = 1 << 16
_BACKLOG = 64  # pieces that the other thread may be behind
_SHARED = 1000  # rows that are worth handing to another thread


class PlainRows(NamedTuple):
    """A table whose rows are edges as they stand, so that a kernel may read them."""

    table: Table
    weight: int | None  # the column
    has_decimal_commas: bool


class Bulk:
    """Reads the rest of a table after its first rows, and appends to their ``weights``."""

    def __init__(self, plain: PlainRows, weights: array[float], signed: bool) -> None:
        table = plain.table
        rows = table.rows
        self._rows = rows
        self._weights = weights
        self._weighted = plain.weight is not None
        self._mark = "," if plain.has_decimal_commas else None
        self._lowest = -LARGEST_WEIGHT if signed else 0
        self._numbering = Numbering()
        self._team = Team(thread_count())
        self._pending: list[str] = []  # ids from the tolerant reader
        self._backlog = 0
        self._kinds = _byte_kinds(rows.delimiter, rows.marks)
        width = 1 << 62 if table.takes_more else max(table.width, max(table.pair) + 1)
        weight = -1 if plain.weight is None else plain.weight
        self._layout = (*table.pair, weight, width, rows.delimiter == SPACES)
        name = "".join(table.names[table.pair[0] :][:1])
        self._header = np.frombuffer(name.encode("utf-8", "surrogatepass"), np.uint8)
        self._make_room(0)

    def read(self, first: list[str], edges: Iterator[tuple[Any, ...]]) -> tuple[PackedNodes, Array]:
        """Given the ends of the edges so far, return all the ids and the numbers of all the ends."""
        self._numbering.add(first)
        self._rows.split = self._split
        with self._team:
            for edge in edges:
                self._pending += edge[1:3]
                if len(self._pending) > _PENDING:
                    self._catch_up()
            self._catch_up()
        return self._numbering.result()

    def _make_room(self, rows: int) -> None:
        self._spans = np.empty((2 * rows, 2), np.int64)
        self._weight_spans = np.empty((rows, 2), np.int64)
        self._values = np.empty(rows)

    def _catch_up(self) -> None:
        """Number all the ids that have been read."""
        self._team.wait()
        self._backlog = 0
        if self._pending:
            self._numbering.add(self._pending)
            self._pending = []

    def _split(self, number: int, text: str) -> Generator[Line, None, int]:
        """Read the plain lines, and yield the others. The caller reads each before this resumes."""
        if text.isspace() or (not text.isascii() and any(space in text for space in _RARE_SPACES)):
            return (yield from each_line(number, text))
        raw = text.encode("utf-8", "surrogatepass") + PADDING
        at = 0
        end = len(raw) - len(PADDING)
        if end // 4 >= len(self._values):  # a row takes four bytes at least
            self._make_room(end // 2 + 1)
        while at < end:
            at, lines = (at, 0) if self._rows.in_quotes else self._take(raw, at)
            number += lines
            for _ in range(1 if lines >= _STRETCH else _STRETCH):
                if at < end:
                    stop = raw.index(b"\n", at)
                    if (line := raw[at:stop].decode("utf-8", "surrogatepass")).strip():
                        yield number, line
                    at = stop + 1
                    number += 1
        return number

    def _take(self, raw: bytes, at: int) -> tuple[int, int]:
        """Read the plain lines from ``at``. Return where they end, and their number."""
        data = np.frombuffer(raw, np.uint8, len(raw) - len(PADDING))
        found = self._spans, self._weight_spans, self._values
        stop, lines, rows = kernels.scan(data, at, self._kinds, self._layout, self._header, *found)
        if self._weighted and (good := self._finish_weights(raw, rows)) < rows:
            # The tolerant reader will say what is wrong.
            stop = raw.rfind(b"\n", 0, self._spans[2 * good, 0]) + 1
            rows = good
            lines = raw.count(b"\n", at, stop)
        if rows:
            if self._pending or self._backlog == _BACKLOG:
                self._catch_up()
            number = partial(self._numbering.add_spans, raw, self._spans[: 2 * rows].copy())
            if rows > _SHARED or self._backlog:  # one other thread numbers these in turn, while we read on
                self._team.begin(number)
                self._backlog += 1
            else:
                number()
            self._weights.frombytes(self._values[: rows * self._weighted].tobytes())
        return stop, lines

    def _finish_weights(self, raw: bytes, rows: int) -> int:
        """Work out the weights that the kernel left, and return the number of rows before a bad one."""
        values = self._values[:rows]
        left = np.flatnonzero((values == np.inf) | bool(self._mark))
        cells = list(map(raw.__getitem__, map(slice, *self._weight_spans[left].T.tolist())))
        exact = partial(_weight, mark=self._mark)
        try:
            values[left] = list(map(exact if self._mark or b"_" in b"".join(cells) else float, cells))
        except ValueError:
            values[left] = list(map(exact, cells))
        bad = np.flatnonzero(~((values >= self._lowest) & (values <= LARGEST_WEIGHT)))
        return int(bad[0]) if len(bad) else rows


def _weight(cell: bytes, mark: str | None) -> float:
    try:
        return parse_number(ungrouped(cell.decode(), mark), "weight")
    except ValueError:
        return np.nan


def _byte_kinds(delimiter: str, marks: str) -> Array:
    kinds = np.full(2 * kernels.COMMENTS, kernels.TEXT, np.uint8)
    kinds[list(b"\x0b\x0c\r\x1c\x1d\x1e\x1f{")] = kernels.ODD
    kinds[ord("#")], kinds[ord("\n")], kinds[ord('"')] = kernels.HASH, kernels.NEWLINE, kernels.QUOTE
    kinds[list(b" \t" if delimiter == SPACES else delimiter.encode())] = kernels.DELIMITER
    kinds[[kernels.COMMENTS + mark.encode("utf-8", "replace")[0] for mark in marks]] = 1
    return kinds
