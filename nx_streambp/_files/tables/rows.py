"""From lines to rows of cells: comments, delimiters and quotes."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

from nx_streambp._files.text import (
    MAX_LINE,
    InputPath,
    Line,
    Splitter,
    each_line,
    error_at,
    look_ahead,
    shown,
    split_lines,
)
from nx_streambp._inputs.columns import Head

TextRow = tuple[int, list[str]]

SAMPLE = 200  # rows that settle the layout
_MOST_CELLS = 2_000_000  # in the rows that are held to settle it
MAX_SKIPPED = 2_000_000  # a spreadsheet may save a million empty rows
SPACES = " "  # as a delimiter: any run of white space
_DELIMITERS = "\t;,|"  # in order of preference
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_ENCLOSED = re.compile(r"""(?<![^\s,;|])(?:"[^"]*"(?:"[^"]*")*|\{['}].*)""")
_SPACED_CELL = re.compile(r"""\s*(?:"((?:[^"]|"")*)"(?!\S)|(\{['}].*|[^\s"]\S*))""")
_END_COMMENT = re.compile(r"\s#\s.*")
_TWO_NUMBERS = re.compile(r"\s*\d+\s+\d+\s+\d")


class Rows:
    """One pass over the rows that hold anything, as (line number, trimmed cells).

    ``doubtful`` collects the comment lines that could be rows, such as ``#python,#java``. The layout is
    settled by the first rows, and by none after the line ``horizon``. ``split`` may be replaced on the way,
    by one that deals with some lines itself; it must leave them alone while ``in_quotes`` is set. A line
    that starts with one of the ``nodes`` is no comment.
    """

    def __init__(
        self,
        path: InputPath,
        chunks: Iterable[str],
        delimiter: str | None,
        comments: str | None,
        horizon: int | None = None,
        nodes: Container[str] = (),
    ) -> None:
        self._nodes = nodes if comments is None else ()
        self.last_comment: TextRow = 0, []  # above the first row: it may name the columns
        self.path = path
        self.horizon = horizon
        self.doubtful: list[TextRow] = []
        self.marks = "#%" if comments is None else comments
        self.split: Splitter = each_line
        self.in_quotes = False
        self._watch_comments = comments is None
        self._lines = split_lines(path, chunks, lambda number, text: self.split(number, text))
        self._hint: str | None = None
        self.quotes_first_cells = True  # whether each line near the top starts with a quote
        sample = self._take_sample()
        given = _checked_delimiter(path, delimiter) if delimiter is not None else self._hint
        self.delimiter = given or _find_delimiter(sample)
        self._padding = re.compile(f'" +(?={re.escape(self.delimiter)}|$)')

    @cached_property
    def first_and_rest(self) -> tuple[list[TextRow], Iterator[TextRow]]:
        """The rows that settle the layout, and the others."""
        return first_rows(iter(self), SAMPLE, self.horizon)

    @property
    def is_short(self) -> bool:
        """Whether the first rows are all that there are."""
        first = self.first_and_rest[0]
        return len(first) < SAMPLE and sum(len(cells) for _, cells in first) <= _MOST_CELLS

    def __iter__(self) -> Iterator[TextRow]:
        delimiter = self.delimiter
        marks = self.marks
        strip = str.strip
        skipped = 0
        is_first = True
        for number, line in self._lines:
            if line.lstrip()[:1] in marks and not self._is_about_a_node(line):  # or the text's empty end
                self._note_comment(number, line.strip(), is_first)
                cells = []
            elif '"' in line or "{" in line:
                cells = self._split_quoted(number, line)
            else:
                if "#" in line and "#" in marks:
                    line = _END_COMMENT.sub("", line)
                cells = line.split() if delimiter == SPACES else [*map(strip, line.split(delimiter))]
            if any(cells) and not (len(cells) == 1 and cells[0].startswith("```")):  # a Markdown fence
                is_first = False
                yield number, cells
            elif (skipped := skipped + 1) > MAX_SKIPPED and 2 * skipped > number:
                problem = f"most lines are comments or empty rows, more than the limit of {MAX_SKIPPED:,}"
                raise error_at(self.path, number, f"{problem}. Remove them")

    def _take_sample(self) -> list[str]:
        """Look at the first lines that hold data, and put them back."""
        sample: list[str] = []
        size = hint_line = 0

        def is_last(item: Line) -> bool:
            nonlocal size, hint_line
            number, line = item
            text = line.strip()
            if not sample and (hint := EXCEL_HINT.fullmatch(line.strip(" "))):
                self._hint = hint[1]
                hint_line = number
            elif text and (text[0] not in self.marks or re.split(r"[\s,;|]", text)[0] in self._nodes):
                sample.append(_END_COMMENT.sub("", _ENCLOSED.sub("x", line)))
                self.quotes_first_cells &= text[0] == '"'
            size += len(line) + 1
            return len(sample) == SAMPLE or size > MAX_LINE or number == self.horizon

        kept, rest = look_ahead(self._lines, None, is_last)
        self._lines = chain((item for item in kept if item[0] != hint_line), rest)
        return sample

    def _is_about_a_node(self, line: str) -> bool:
        return bool(line.strip()) and self._plain_cells(line)[0] in self._nodes

    def _plain_cells(self, text: str) -> list[str]:
        return [cell.strip() for cell in text.split(None if self.delimiter == SPACES else self.delimiter)]

    def _note_comment(self, number: int, text: str, is_first: bool) -> None:
        if is_first and text:
            self.last_comment = number, self._plain_cells(text.lstrip(self.marks))
        is_doubtful = self._watch_comments and text[1:2].isalnum() and len(self.doubtful) < SAMPLE
        if is_doubtful and len(cells := self._plain_cells(text)) > 1:
            self.doubtful.append((number, cells))

    def _split_quoted(self, number: int, line: str) -> list[str]:
        if self.delimiter == SPACES:
            return self._split_spaced(number, line.strip())
        # A quoted cell may go on over the next lines.
        lines = chain([line], (text for _, text in self._lines))
        source = (self._padding.sub('"', text) + "\n" for text in lines)
        self.in_quotes = True
        try:
            cells = next(csv.reader(source, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error as error:
            raise self._bad_quotes(number, line, str(error)) from None
        self.in_quotes = False
        return [cell.strip() for cell in cells]

    def _split_spaced(self, number: int, line: str) -> list[str]:
        cells = []
        position = 0
        while position < len(line):
            cell = _SPACED_CELL.match(line, position)
            if cell is None:
                raise self._bad_quotes(number, line, "no closing quote")
            cells.append(cell[2] or cell[1].replace('""', '"').strip())
            position = cell.end()
        return cells

    def _bad_quotes(self, number: int, line: str, reason: str) -> ValueError:
        return error_at(
            self.path,
            number,
            f"the quotes in {shown(line)} do not pair up ({reason}). "
            'Close each quoted value, and write a quote inside one as ""',
        )


def first_rows(
    rows: Iterator[TextRow], count: int, horizon: int | None = None
) -> tuple[list[TextRow], Iterator[TextRow]]:
    """Return ``count`` rows and the others. They are fewer if very wide, or at the line ``horizon``."""
    cells = 0

    def is_last(row: TextRow) -> bool:
        nonlocal cells
        cells += len(row[1])
        return cells > _MOST_CELLS or row[0] >= (horizon or math.inf)

    return look_ahead(rows, count, is_last)


def head_of(path: InputPath, names: list[str], rows: Sequence[TextRow], width: int = 0) -> Head:
    """Return a header and some rows as the rule that chooses columns takes them."""

    def values(column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in rows]

    width = max(width, len(names), *(len(cells) for _, cells in rows))
    return Head(str(path), names, width, values, path.flag("columns"))


def _checked_delimiter(path: InputPath, delimiter: str) -> str:
    delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(
            f"{path.flag('delimiter')} must be one character, 'tab' or 'space', not {delimiter!r}"
        )
    return delimiter


def _find_delimiter(sample: list[str]) -> str:
    """Of the marks on most lines, take the one that leaves the first two cells free of the others."""
    count = {mark: sum(mark in line for line in sample) for mark in _DELIMITERS}
    common = [mark for mark in _DELIMITERS if count[mark] and 2 * count[mark] >= len(sample)]
    if not common:
        best = max(_DELIMITERS, key=count.__getitem__)
        return best if count[best] > sum(len(line.split()) > 1 for line in sample) else SPACES
    if "\t" not in common and 2 * sum(bool(_TWO_NUMBERS.match(line)) for line in sample) > len(sample):
        return SPACES  # "1 2 0,5"

    def clean_lines(mark: str) -> int:
        starts = ("".join(cell.strip() for cell in line.split(mark)[:2]) for line in sample if mark in line)
        return sum(not any(other in start for other in common) for start in starts)

    return max(common, key=clean_lines)
