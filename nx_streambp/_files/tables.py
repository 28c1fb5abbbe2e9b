"""The layout of an edge or label table: titles, header and columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from nx_streambp._files import headers
from nx_streambp._files.rows import SAMPLE, Row, Rows
from nx_streambp._files.text import error_at, shown, warn_at

Column = int | str
_MAX_PREAMBLE = 10  # rows of titles and header


class Kind(NamedTuple):
    """What differs between a table of edges and one of labels."""

    holds: str
    named_columns: Callable[[Sequence[str]], tuple[int, int] | None]
    is_header: Callable[[Sequence[str], Sequence[Sequence[str]], Container[str]], bool | None]


EDGES = Kind("an edge's two ends", headers.named_edge_columns, headers.is_edge_header)
LABELS = Kind("a node and its label", headers.named_label_columns, headers.is_label_header)


class Table:
    """One pass over a table's data rows, each padded to the table's width.

    ``pair`` holds the positions of the two columns that matter, and ``names`` the header, if any.
    ``known`` holds ids from another file, as evidence that a first row is data.
    """

    def __init__(
        self,
        rows: Rows,
        kind: Kind,
        *,
        header: bool | None,
        columns: Sequence[Column] | None,
        known: Container[str],
    ) -> None:
        if columns is not None and (isinstance(columns, str) or len(columns) != 2):
            raise ValueError(
                f"{rows.path.flag('columns')} must be two names or numbers, for {kind.holds}, not {columns!r}"
            )
        self.path, self.flag = rows.path, rows.path.flag
        self._rows, self._kind, self._columns, self._known = rows, kind, columns, known
        self._rest = iter(rows)
        self._head = list(islice(self._rest, SAMPLE))
        if not self._head:
            raise ValueError(
                f"{self.path} is empty, or only comments. "
                f"If its ids start with # or %, give {self.flag('comments')} ''"
            )
        self._header_line, self.names = self._take_header(header)
        widths = [len(cells) for _, cells in self._head if len(cells) > 1]
        self.width = len(self.names) or min(widths, default=2)
        self.pair = self._choose_columns()

    def __iter__(self) -> Iterator[Row]:
        width = max(self.width, max(self.pair) + 1)
        for line, cells in chain(self._head, self._rest):
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif len(cells) > width and self._columns is None and any(cells[width:]):
                raise error_at(
                    self.path,
                    line,
                    f"{self._shown(cells)} has {len(cells)} values where {width} are expected. Quote values "
                    f"that hold the delimiter, or give {self.flag('delimiter')}, "
                    f"or {self.flag('columns')} to ignore the rest",
                )
            if cells != self.names:  # joined files repeat their header
                yield line, cells

    def position(self, column: Column) -> int:
        """Return the position of a column given by its name, or by its number from 1."""
        if isinstance(column, str):
            found = [i for i, name in enumerate(self.names) if name == column]
            found = found or [i for i, name in enumerate(self.names) if name.casefold() == column.casefold()]
            if len(found) > 1:
                raise ValueError(f"{self.path} has {len(found)} columns named {column!r}: give a number")
            if found:
                return found[0]
        count = max([self.width, *(len(cells) for _, cells in self._head)])
        if str(column).isdecimal() and 1 <= int(column) <= count:
            return int(column) - 1
        names = f"one of {', '.join(map(shown, self.names[:20]))}, or " if self.names else ""
        raise ValueError(f"{self.path} has no column {column!r}: give {names}a number from 1 to {count}")

    def check_comments(self, ids: Container[str]) -> None:
        """After the pass, speak up about comment lines that have the form of a row."""
        flag = self.flag("comments")
        rows = [(line, cells) for line, cells in self._rows.doubtful if len(cells) == self.width]
        for line, cells in rows:
            if cells[0] in ids:
                raise error_at(
                    self.path,
                    line,
                    f"this looks like a comment, but {shown(cells[0])} is also a node. "
                    f"Give {flag} '' to read such lines as data, or {flag} '#%' to skip them",
                )
        rows = [(line, cells) for line, cells in rows if not self._kind.named_columns(cells)]
        if rows:
            guess = f"{self._shown(rows[0][1])} was skipped as a comment. If it is data, give {flag} ''"
            warn_at(self.path, rows[0][0], guess)

    def _take_header(self, header: bool | None) -> Row:
        """Remove titles and the header from the first rows, and return the header."""
        for _ in range(_MAX_PREAMBLE):
            if len(self._head) > 1 and self._is_title(self._head[0][1]):
                del self._head[0]
        if header is False:
            return 0, []
        count = self._count_preamble(assume=bool(header))
        if not count:
            return 0, []
        line, names = self._head[count - 1]
        del self._head[:count]
        widths = {len(cells) for _, cells in self._head}
        if widths and len(names) not in widths and not (header or self._named_pair(names)):
            return 0, []  # a title, cut at its spaces or commas
        return line, names

    def _is_title(self, cells: list[str]) -> bool:
        """Whether the row is one piece of text, and not a node or a row with another delimiter."""
        text = cells[0]
        if any(cells[1:]) or not any(map(str.isalpha, text)):
            return False
        words = re.split(r"[\s,;|]+", text)
        if self._kind is LABELS and words[0] in self._known:
            return False
        ids = [text, *(word for word in words if len(words) < 4 and word and not headers.is_number(word))]
        below = {cell for _, row in self._head[1:] if not self._named_pair(row) for cell in row[:2]}
        return text not in self._known and below.isdisjoint(ids)

    def _count_preamble(self, assume: bool) -> int:
        """Return the number of rows above the data."""
        rows = [cells for _, cells in self._head]
        for index, cells in enumerate(rows[1:_MAX_PREAMBLE], 1):
            if self._named_pair(cells) and cells != rows[0] and self._judge(index, index + 1):
                above = [self._judge(earlier, index + 1) for earlier in range(index)]
                if False not in above or all(len(row) != len(cells) for row in rows[:index]):
                    return index + 1
        if assume or self._judge(0, 1):
            return 1
        if len(rows) > 3 and self._judge(1, 2) and self._judge(0, 2):
            return 2
        if self._judge(0, 1) is None:
            self._head.extend(self._rest)  # the whole file may tell
        verdict = self._judge(0, 1)
        if verdict is None:
            raise error_at(
                self.path,
                self._head[0][0],
                f"cannot tell whether {self._shown(rows[0])} is a header or {self._kind.holds}. "
                f"Give {self.flag('header')} yes to skip it, or {self.flag('header')} no to keep it",
            )
        return int(verdict)

    def _judge(self, index: int, body_start: int) -> bool | None:
        """Whether one of the first rows is a header, judging by the rows from ``body_start`` on."""
        cells = self._head[index][1]
        if len(cells) < 2:
            return False
        if self._columns and all(isinstance(name, str) and not name.isdecimal() for name in self._columns):
            return self._named_pair(cells) is not None or index == 0
        if not cells[0] and self._names_an_index(cells):
            return all(row[0] for _, row in self._head[body_start:])
        first, second = self._given_pair() or self._named_pair(cells) or (0, 1)
        last = max(first, second)
        if len(cells) <= last:
            return None
        if not cells[first] and not self._named_pair(cells):
            return False  # a broken row, to be reported as one
        body = [row for _, row in self._head[body_start:] if len(row) > last and row != cells]
        pairs = [(row[first], row[second]) for row in body]
        return self._kind.is_header((cells[first], cells[second]), pairs, self._known)

    def _names_an_index(self, cells: list[str]) -> bool:
        """Whether this is a header from pandas or R, which leave the first column unnamed."""
        names = cells[1:]
        numbered = names == [str(i) for i in range(len(names))]
        worded = all(name and not headers.is_number(name) for name in names)
        return (numbered or worded) and (len(names) > 1 or self._kind is LABELS)

    def _given_pair(self) -> tuple[int, int] | None:
        if self._columns and all(str(column).isdecimal() for column in self._columns):
            return int(self._columns[0]) - 1, int(self._columns[1]) - 1
        return None

    def _named_pair(self, cells: list[str]) -> tuple[int, int] | None:
        lowered = [cell.casefold() for cell in cells]
        wanted = [str(column).casefold() for column in self._columns or ()]
        if wanted and not self._given_pair() and set(wanted) <= set(lowered):
            return lowered.index(wanted[0]), lowered.index(wanted[1])
        return self._kind.named_columns(cells)

    def _choose_columns(self) -> tuple[int, int]:
        if self._columns is not None:
            first, second = map(self.position, self._columns)
            if first == second:
                raise ValueError(
                    f"{self.flag('columns')} must be two different columns, not {self._columns!r}"
                )
            return first, second
        if len(self.names) < 2:
            return 0, 1
        if named := self._kind.named_columns(self.names):
            return named
        first = int(not self.names[0] and len(self.names) > 2)
        if sum(map(bool, self.names)) > 2:
            chosen = " and ".join(map(shown, self.names[first : first + 2]))
            guess = f"took the columns {chosen} for {self._kind.holds}"
            warn_at(self.path, self._header_line, f"{guess}. To choose others, give {self.flag('columns')}")
        return first, first + 1

    def _shown(self, cells: list[str]) -> str:
        return shown(self._rows.delimiter.join(cells))
