"""The rest of a large table: kernels take its plain lines, and leave the others to the tolerant reader."""

from __future__ import annotations

from array import array
from collections.abc import Generator, Iterator

import numpy as np

from nx_streambp._files import scanning
from nx_streambp._files.numbering import Numbering, as_bytes
from nx_streambp._files.records import Edge, PlainRows
from nx_streambp._files.rows import SPACES
from nx_streambp._files.text import Line, each_line, parse_number
from nx_streambp._inputs.source import LARGEST_WEIGHT
from nx_streambp._system.types import Array

_RARE_SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_STRETCH = (
    32  # a kernel that took fewer lines than this waits for as many, or it would cost more than it saves
)
_PENDING = 1 << 16


class Bulk:
    """Goes on from the ids, ends and weights of the first rows. It adds to ``weights`` in place."""

    def __init__(
        self, plain: PlainRows, ids: list[str], ends: Array, weights: array[float], signed: bool
    ) -> None:
        table, rows = plain.table, plain.table.rows
        self._rows, self._weights, self._weighted = rows, weights, plain.weight is not None
        self._lowest = -LARGEST_WEIGHT if signed else 0
        self._numbering, self._ends = Numbering(), array("i", ends.tobytes())
        self._numbering.of_ids(ids)
        self._pending: list[str] = []  # ids from the tolerant reader
        self._kinds = _byte_kinds(rows.delimiter, rows.marks)
        width = 1 << 62 if table.takes_more else table.width
        weight = -1 if plain.weight is None else plain.weight
        self._layout = np.array([*table.pair, weight, width, rows.delimiter == SPACES], np.int64)
        self._header = as_bytes("".join(table.names[table.pair[0] :][:1]))
        self._spans, self._values = np.empty((0, 6), np.int64), np.empty(0)

    def read(self, edges: Iterator[Edge]) -> tuple[list[str], Array]:
        """Return all the ids, and both ends of all the edges."""
        self._rows.split = self._split
        for edge in edges:
            self._pending += edge[1:3]
            if len(self._pending) > _PENDING:
                self._flush()
        self._flush()
        return self._numbering.ids(), np.frombuffer(self._ends, np.int32)

    def _flush(self) -> None:
        if self._pending:
            self._ends.frombytes(self._numbering.of_ids(self._pending).tobytes())
            self._pending = []

    def _split(self, number: int, text: str) -> Generator[Line, None, int]:
        """Yield the lines that are not plain. Each has been dealt with by the time this goes on."""
        if not text.isascii() and any(space in text for space in _RARE_SPACES):
            return (yield from each_line(number, text))
        raw, at = text.encode("utf-8", "surrogatepass"), 0
        if len(raw) // 4 >= len(self._spans):  # a row takes four bytes at least
            self._spans, self._values = (
                np.empty((len(raw) // 2 + 1, 6), np.int64),
                np.empty(len(raw) // 2 + 1),
            )
        while at < len(raw):
            at, lines = (at, 0) if self._rows.in_quotes else self._take(raw, at)
            number += lines
            for _ in range(1 if lines >= _STRETCH else _STRETCH):
                if at < len(raw):
                    stop = raw.index(b"\n", at)
                    yield number, raw[at:stop].decode("utf-8", "surrogatepass")
                    at, number = stop + 1, number + 1
        return number

    def _take(self, raw: bytes, at: int) -> tuple[int, int]:
        """Read the plain lines from ``at``. Return where they end, and their number."""
        data = np.frombuffer(raw, np.uint8)
        stop, lines, rows = scanning.scan(
            data, at, self._kinds, self._layout, self._header, self._spans, self._values
        )
        if self._weighted and (good := self._finish_weights(raw, rows)) < rows:
            stop, rows = (
                raw.rfind(b"\n", 0, self._spans[good, 0]) + 1,
                good,
            )  # the tolerant reader will say why
            lines = raw.count(b"\n", at, stop)
        if rows:
            self._flush()
            self._ends.frombytes(self._numbering.of_spans(data, self._spans[:rows]).tobytes())
            self._weights.frombytes(self._values[: rows * self._weighted].tobytes())
        return stop, lines

    def _finish_weights(self, raw: bytes, rows: int) -> int:
        """Work out the weights that the kernel left, and return the number of rows before a bad one."""
        values = self._values[:rows]
        left = np.flatnonzero(values == np.inf)
        cells = list(map(raw.__getitem__, map(slice, *self._spans[left, 4:].T.tolist())))
        try:
            values[left] = list(map(_weight if b"_" in b"".join(cells) else float, cells))
        except ValueError:
            values[left] = list(map(_weight, cells))
        bad = np.flatnonzero(~((values >= self._lowest) & (values <= LARGEST_WEIGHT)))
        return int(bad[0]) if len(bad) else rows


def _weight(cell: bytes) -> float:
    try:
        return parse_number(cell.decode(), "weight")
    except ValueError:
        return np.nan


def _byte_kinds(delimiter: str, marks: str) -> Array:
    kinds = np.full(2 * scanning.COMMENTS, scanning.TEXT, np.uint8)
    kinds[list(b"\x0b\x0c\r\x1c\x1d\x1e\x1f{")] = scanning.ODD
    kinds[ord("#")], kinds[ord("\n")], kinds[ord('"')] = scanning.HASH, scanning.NEWLINE, scanning.QUOTE
    kinds[list(b" \t" if delimiter == SPACES else delimiter.encode())] = scanning.DELIMITER
    kinds[[scanning.COMMENTS + mark.encode("utf-8", "replace")[0] for mark in marks]] = 1
    return kinds
