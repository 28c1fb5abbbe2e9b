"""What every reader shares: a file's name, messages about it, its lines and the limits on their size."""

from __future__ import annotations

import math
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import Any, TypeVar

from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy

entities = lazy("html.entities")

T = TypeVar("T")
Line = tuple[int, str]
Splitter = Callable[[int, str], Generator[Line, None, int]]  # as ``each_line``

MAX_LINE = 1_000_000  # characters in a line, or in one XML tag or value
MAX_DEPTH = 64  # levels of GML lists or XML elements

AFTER_COMMENTS = r"\A(?:[^\S\n]*(?:[%#].*)?\n)*?[^\S\n]*"  # the start of a pattern for a first line
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,32}));")
_STRAIGHT = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([,. '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+)|(?<!\.\d{3}))")
_IN_NUMBERS = str.maketrans("\u2212\xa0\u202f\u2009\u2019\uff0e\uff0d", "-   '.-")
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a fraction, or a whole number with a mark of thousands
_FRACTION = re.compile(r"[-+]?[\d.,]*?([.,])\d+")


def _go_on() -> None:
    """Do nothing: the ``check`` of a read that cannot be stopped."""


@dataclass(frozen=True)
class InputPath:
    """A file's path, and how the command line spells the flags for that file."""

    name: str
    prefix: str = "--"
    check: Callable[[], None] = field(default_factory=lambda: _go_on)  # called for each block; raises to stop
    unit: str = "line"  # what messages count

    def __str__(self) -> str:
        return "standard input" if self.name == "-" else self.name

    @property
    def is_pipe(self) -> bool:
        """Whether a read may have to wait for a writer."""
        if self.name == "-":
            return sys.stdin is not None and not sys.stdin.seekable()
        return os.path.exists(self.name) and not (os.path.isfile(self.name) or os.path.isdir(self.name))

    @property
    def holds_labels(self) -> bool:
        return self.prefix != "--"

    def flag(self, option: str) -> str:
        return self.prefix + option


def error_at(path: InputPath, line: int, problem: str) -> ValueError:
    """Return the error for a problem on one line of a file."""
    return ValueError(f"{path}, {path.unit} {line}: {problem}")


def warn_about(place: InputPath | str, guess: str) -> None:
    """Tell the user how something doubtful in a file was read."""
    warn(f"{place}: {guess}")


def warn_at(path: InputPath, line: int, guess: str) -> None:
    """Tell the user how a doubtful line was read."""
    warn_about(f"{path}, line {line}", guess)


def shown(value: str) -> str:
    """Quote a user's text for a message, cut to a readable length."""
    return repr(value if len(value) <= 60 else value[:57] + "...")


def visible(text: str) -> str:
    """Return the text without invisible characters, and with one form of spaces, quotes and dashes."""
    text = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return " ".join(text.translate(_STRAIGHT).split())


def unescaped(text: str) -> str:
    """Decode character entities, such as ``&#233;`` and ``&eacute;``. Unknown ones stay as they are."""

    def character(entity: re.Match[str]) -> str:
        if entity[3]:
            return entities.html5.get(entity[3] + ";", entity[0])
        code = int(entity[1]) if entity[1] else int(entity[2], 16)
        return chr(code) if 0 < code <= sys.maxunicode and not 0xD800 <= code <= 0xDFFF else entity[0]

    return _ENTITY.sub(character, text) if "&" in text else text


def parse_count(text: str) -> int | None:
    """Read a whole number that is not negative."""
    return int(text) if text.isdecimal() and len(text) < 19 else None


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """Return the decimal point or comma of the first number that leaves no doubt of it."""
    for cell in cells:
        found = isinstance(cell, str) and _FRACTION.fullmatch(cell)
        if found and cell.count(found[1]) == 1 and not EITHER.fullmatch(cell):
            return found[1]
    return None


def ungrouped(text: str, mark: str | None) -> str:
    """Return a number such as 1.050 or 1,050 so that it leaves no doubt, if the decimal ``mark`` is known."""
    if mark is None or not EITHER.fullmatch(text):
        return text
    return text.replace(",", ".") if mark in text else text[:-4] + text[-3:]


def parse_number(text: str, role: str) -> float:
    """Read a number with a decimal point or comma, and perhaps marks of thousands. Other text gives NaN."""
    text = text if text.isascii() else text.translate(_IN_NUMBERS)
    if "," in text and EITHER.fullmatch(text):
        spellings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise ValueError(f"the {role} {shown(text)} could mean {spellings}. Write one of those")
    try:
        return math.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        grouped = _GROUPED.fullmatch(text)
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}") if grouped else math.nan


def split_lines(path: InputPath, chunks: Iterable[str], split: Splitter | None = None) -> Iterator[Line]:
    """Yield each line with its number, and refuse an overlong one without reading to its end."""
    number = 1
    rest = ""
    split = split or each_line
    for chunk in chunks:
        end = chunk.rfind("\n") + 1
        if len(rest) + (chunk.index("\n") if end else len(chunk)) > MAX_LINE:  # the others fit in a chunk
            raise error_at(path, number, f"the line is longer than the limit of {MAX_LINE:,} characters")
        if end:
            number = yield from split(number, rest + chunk[:end])
        rest = chunk[end:] if end else rest + chunk
    yield number, rest.rstrip("\x1a")  # the end-of-file mark of DOS tools


def each_line(number: int, text: str) -> Generator[Line, None, int]:
    """Yield the lines that are not blank, of a text that ends with a newline. Return the next number."""
    if text.isspace():
        return number + text.count("\n")
    lines = text.split("\n")[:-1]
    yield from compress(enumerate(lines, number), map(str.strip, lines))
    return number + len(lines)


def look_ahead(
    items: Iterator[T], count: int | None, last: Callable[[T], bool] | None = None
) -> tuple[list[T], Iterator[T]]:
    """Return the first ``count`` items, or those up to one that is ``last``, and an iterator of the others.

    A ``ValueError`` after the first item is put off: the iterator of the others raises it.
    """
    first: list[T] = []
    try:
        for item in islice(items, count):
            first.append(item)
            if last is not None and last(item):
                break
    except ValueError as error:
        if not first:
            raise
        return first, _raising(error)
    return first, items


def _raising(error: ValueError) -> Iterator[Any]:
    yield from ()
    raise error
