"""The layout of an edge or label table: titles, header and columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

from nx_streambp._files.tables import headers
from nx_streambp._files.tables.rows import Rows, TextRow, head_of
from nx_streambp._files.tables.times import is_time
from nx_streambp._files.text import error_at, look_ahead, shown, warn_at
from nx_streambp._inputs.column_names import Pair, are_short_names, named_ends, named_label, named_node
from nx_streambp._inputs.columns import (
    ENDS,
    LABEL,
    Column,
    Head,
    check_pair,
    choose_ends,
    choose_label,
    find_column,
    given_pair,
    is_number,
    overlap,
)

MAX_PREAMBLE = 10  # rows of titles and header
_FURTHEST = 2_000_000  # rows that are searched for a first row's ids


class Kind(NamedTuple):
    """What differs between a table of edges, one of labels, and one of other values for each node."""

    holds: str
    named_columns: Callable[[Sequence[str]], tuple[int, int] | None]
    is_header: Callable[[Sequence[str], Sequence[Sequence[str]], Container[str]], bool | None]


EDGES = Kind(ENDS, named_ends, headers.is_edge_header)
LABELS = Kind(LABEL, named_label, headers.is_label_header)
NODE_ROWS = Kind("a node and its values", named_node, lambda *row: headers.is_label_header(*row) is not False)


class Table:
    """One pass over a table's data rows, each padded to the table's width.

    ``pair`` holds the positions of the two columns that matter, and ``names`` the header, if any.
    ``known`` holds ids from another file, as evidence that a first row is data. The columns ``time`` and
    ``weight`` give more evidence, and are not guessed to be ends.
    """

    def __init__(
        self,
        rows: Rows,
        kind: Kind,
        *,
        header: bool | None,
        columns: Sequence[Column] | None,
        known: Container[str],
        time: Column | None = None,
        weight: Column | None = None,
    ) -> None:
        check_pair(columns, rows.path.flag("columns"), kind.holds)
        self.path = rows.path
        self.flag = rows.path.flag
        self.rows = rows
        self._kind = kind
        self._columns = columns
        self._known = known
        self._time = time
        self._weight = weight
        self._head, self._rest = rows.first_and_rest
        if not self._head:
            raise ValueError(
                f"{self.path} is empty, or only comments. "
                f"If its ids start with # or %, give {self.flag('comments')} ''"
            )
        self._repeat: list[str] = []  # the header as it is written
        self.unsure = False  # whether a pipe's first row was kept for want of the rows below it
        self.names = self._header_in_comment(header) or self._take_header(header)
        self._repeats_an_id = len({cells[0] for _, cells in self._head}) < len(self._head)
        widths = [len(cells) for _, cells in self._head if len(cells) > 1]
        self.width = len(self.names) or min(widths, default=2)
        self.time = None if time is None else self.position(time)
        self.pair, self.guessed = self._choose_columns()
        self.width = max(self.width, 0 if self.time is None else self.time + 1)
        self.takes_more = columns is not None  # whether a row may have more values than the table has columns

    def __iter__(self) -> Iterator[TextRow]:
        width = max(self.width, max(self.pair) + 1)
        for line, cells in chain(self._head, self._rest):
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif len(cells) > width and not self.takes_more and any(cells[width:]):
                self._check_extra_values(line, cells, width)
            if cells != self._repeat:  # joined files repeat their header
                yield line, cells

    @property
    def is_bare(self) -> bool:
        """Whether this has two columns and no header, so that some rows may go on with a weight."""
        return self._kind is EDGES and not self.names and self.width == 2

    def _check_extra_values(self, line: int, cells: list[str], width: int) -> None:
        may_list_neighbours = self._kind is EDGES and not self._repeats_an_id
        could_be_id = cells[-1].isdecimal() and (may_list_neighbours or self.rows.delimiter == ",")  # 1,000
        if self.is_bare and len(cells) == 3 and is_number(cells[2]) and not could_be_id:
            return
        fix = f"Quote values that hold the delimiter, or give {self.flag('delimiter')}"
        fix += ". If they are the first node's neighbours, give --format adjlist" * may_list_neighbours
        if self._kind is not NODE_ROWS:
            fix += f". If they are no nodes, give {self.flag('columns')} to ignore the rest"
        problem = f"{self._shown(cells)} has {len(cells)} values where {width} are expected"
        raise error_at(self.path, line, f"{problem}. {fix}")

    def head(self, rows: Sequence[TextRow] | None = None) -> Head:
        """Return the header and these rows, by default the first, for the rule that chooses columns."""
        return head_of(self.path, self.names, self._head if rows is None else rows, self.width)

    def position(self, column: Column) -> int:
        return find_column(self.head(), column)

    def check_comments(self, ids: Container[str]) -> None:
        """After the pass, warn of comment lines that have the form of a row, or refuse them."""
        flag = self.flag("comments")
        rows = [(line, cells) for line, cells in self.rows.doubtful if len(cells) == self.width]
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

    def _take_header(self, header: bool | None) -> list[str]:
        """Remove titles and the header from the first rows, and return the header."""
        for _ in range(MAX_PREAMBLE):
            if len(self._head) > 1 and self._is_title(self._head[0][1]):
                del self._head[0]
        if header is None and self.rows.quotes_first_cells:
            header = self._has_row_names(len(self._head[0][1]), self._head[1:]) or None
        count = 0 if header is False else self._count_preamble(assume=bool(header))
        if not count:
            return []
        names = self._head[count - 1][1]
        del self._head[:count]
        if self._has_row_names(len(names), self._head):
            self._repeat = names
            return ["", *names]
        widths = {len(cells) for _, cells in self._head}
        if widths and len(names) not in widths and not (header or self._named_pair(names)):
            return []  # a title, cut at its spaces or commas
        self._repeat = names
        return names

    def _header_in_comment(self, header: bool | None) -> list[str]:
        """Return the comment above the first row, if it has the names of columns that we know or look for."""
        line, cells = self.rows.last_comment
        first = self._head[0][1]
        given = self._weight, self._time, *(self._columns or ())
        wanted = {str(name).casefold() for name in given if name and not str(name).isdecimal()}

        if header is not None or not 1 < len(cells) == len(first) or any(map(is_number, cells)):
            return []
        is_named = [self._named_pair(row) or wanted & {*map(str.casefold, row)} for row in (cells, first)]
        pairs = [row[:2] for _, row in self._head[1:] if row[1:]]
        if not is_named[0] or is_named[1] or self._kind.is_header(first[:2], pairs, self._known):
            return []
        self.rows.doubtful[:] = [row for row in self.rows.doubtful if row[0] != line]
        return cells

    def _has_row_names(self, width: int, body: list[TextRow]) -> bool:
        """Whether each row starts with a name that the header has no field for, as R writes tables."""
        rows = [cells for _, cells in body]
        if width < 2 or {len(cells) for cells in rows} != {width + 1} or not any(cells[-1] for cells in rows):
            return False
        first, second, third, *_ = zip(*rows, strict=True)
        if len(set(first)) < len(rows):
            return False
        if self.rows.quotes_first_cells or self._kind is NODE_ROWS:
            return True
        if not all(map(str.isdecimal, first)):
            return False
        if self._kind is LABELS:
            return sum(node in self._known for node in second) > sum(node in self._known for node in first)
        return overlap(second, third) > overlap(first, second)

    def _is_title(self, cells: list[str]) -> bool:
        """Whether the row is one piece of text, and not a node or a row with another delimiter."""
        text = cells[0]
        if any(cells[1:]) or not any(map(str.isalpha, text)):
            return False
        words = re.split(r"[\s,;|]+", text)
        if self._kind is not EDGES and words[0] in self._known:
            return False
        ids = [text, *(word for word in words if len(words) < 4 and word and not is_number(word))]
        below = {cell for _, row in self._head[1:] if not self._named_pair(row) for cell in row[:2]}
        return text not in self._known and below.isdisjoint(ids)

    def _count_preamble(self, assume: bool) -> int:
        """Return the number of rows above the data."""
        rows = [cells for _, cells in self._head]
        for index, cells in enumerate(rows[1:MAX_PREAMBLE], 1):
            if self._is_header_below_titles(rows, index):
                above = [self._is_header(earlier, index + 1) for earlier in range(index)]
                if False not in above or all(len(row) != len(cells) for row in rows[:index]):
                    return index + 1
        if assume or self._is_header(0, 1):
            return 1
        if len(rows) > 3 and self._is_header(1, 2) and self._is_header(0, 2):
            return 2
        if self._is_header(0, 1) is None and self.rows.horizon is None:  # a later row may have these ids
            ends = itemgetter(*(slice(column, column + 1) for column in self._pair_in(rows[0])))
            ids = ends(rows[0])
            more, self._rest = look_ahead(
                self._rest, _FURTHEST, lambda row: any(end in ids for end in ends(row[1]))
            )
            self._head += more
        verdict = self._is_header(0, 1)
        if verdict is None and self.rows.horizon is None:
            raise error_at(
                self.path,
                self._head[0][0],
                f"cannot tell whether {self._shown(rows[0])} is a header or {self._kind.holds}. "
                f"Give {self.flag('header')} yes to skip it, or {self.flag('header')} no to keep it",
            )
        self.unsure = verdict is None
        return int(bool(verdict))

    def _is_header_below_titles(self, rows: list[list[str]], index: int) -> bool:
        """Whether a row after the first has usual names that the other rows do not show to be ids."""
        cells = rows[index]
        pair = self._named_pair(cells)
        if cells == rows[0] or not (pair or self._names_time(cells)):
            return False
        may_be_ids = pair and any(are_short_names(cells[i], cells[j]) for i, j in (pair, pair[::-1]))
        if (may_be_ids or self._kind is NODE_ROWS) and (index == len(rows) - 1 or self._named_pair(rows[0])):
            return False
        return bool(self._is_header(index, 0))

    def _is_header(self, index: int, body_start: int) -> bool | None:
        """Whether a row is a header, judging by the rows from ``body_start`` on. None means in doubt."""
        cells = self._head[index][1]
        if len(cells) < 2:
            return False
        if self._columns and all(isinstance(name, str) and not name.isdecimal() for name in self._columns):
            return self._named_pair(cells) is not None or index == 0
        if self._time is not None and not str(self._time).isdecimal():
            return self._names_time(cells) or not any(map(is_time, cells))
        if not cells[0] and self._names_an_index(cells):
            return all(row[0] for _, row in self._head[body_start:])
        first, second = self._pair_in(cells)
        last = max(first, second)
        if len(cells) <= last:
            return None
        if not cells[first] and not self._named_pair(cells):
            return False  # a broken row, to be reported as one
        body = [row for _, row in self._head[body_start:] if len(row) > last and row != cells]
        pairs = [(row[first], row[second]) for row in body]
        recurs = any(cells[first] in pair or cells[second] in pair for pair in pairs)
        verdict = self._kind.is_header((cells[first], cells[second]), pairs, self._known)
        if self._time is not None and (time := cells[int(self._time) - 1 : int(self._time)]):
            is_name = headers.names_a_number(time[0]) and not (recurs or is_number(cells[first]))
            return not is_time(time[0]) and (verdict or is_name)
        if verdict is None and self._weight is not None:
            column = int(self._weight) - 1 if str(self._weight).isdecimal() else self._named_weight(cells)
            if column is not None and 0 <= column < len(cells):
                return headers.names_a_number(cells[column])
        if verdict is None and not recurs and headers.has_other_names(cells, body):
            return True
        return verdict

    def _named_weight(self, cells: list[str]) -> int | None:
        name = None if self._weight is None else str(self._weight).casefold()
        return next((column for column, cell in enumerate(cells) if cell.casefold() == name), None)

    def _names_time(self, cells: list[str]) -> bool:
        name = str(self._time).casefold()
        return self._time is not None and not name.isdecimal() and name in map(str.casefold, cells)

    def _pair_in(self, cells: list[str]) -> tuple[int, int]:
        """Return the two columns that matter, if this row is the header or there is none."""
        time = int(self._time) - 1 if self._time is not None and str(self._time).isdecimal() else None
        return self._given_pair() or self._named_pair(cells) or _first_two_besides(time)

    def _names_an_index(self, cells: list[str]) -> bool:
        """Whether this is a header from pandas or R, which leave the first column unnamed."""
        names = cells[1:]
        numbered = names == [str(i) for i in range(len(names))]
        worded = all(name and not is_number(name) for name in names)
        return (numbered or worded) and (len(names) > 1 or self._kind is not EDGES)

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

    def _choose_columns(self) -> tuple[Pair, bool]:
        """Return the two columns that matter, and whether only their position speaks for them."""
        head = self.head()
        if self._columns is not None:
            return given_pair(head, self._columns, self._kind.holds), False
        if self._kind is not EDGES:
            return choose_label(head, self._known) if self._kind is LABELS else (0, 1), False
        return choose_ends(head, {self.time, self._named_weight(self.names) if self.names[2:] else None})

    def _shown(self, cells: list[str]) -> str:
        return shown(self.rows.delimiter.join(cells))


def _first_two_besides(taken: int | None) -> tuple[int, int]:
    first, second, *_ = (column for column in range(3) if column != taken)
    return first, second
