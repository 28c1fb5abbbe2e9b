"""A comparison as a table of text, laid out before its figures are known so that rows can show at once."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

Row = dict[str, Any]

_HEADINGS = {"nmi": "NMI", "ami": "AMI", "ari": "ARI", "seconds": "ms"}
_MARKS = {
    "*": "told the true a, b and alpha by an oracle",
    "+": "uses no side labels; for accuracy, each cluster takes its commonest one",
}
_MATCHED = "matched: accuracy under the best one-to-one matching of clusters to classes"

_WIDTHS = {
    "seconds": (7, 7),
    "ami": (6, 6),
    "ari": (6, 6),
    "modularity": (6, 6),
}  # of a mean and its deviation


class Outline(NamedTuple):
    names: list[str]
    columns: list[str]
    runs: int


class Pending(NamedTuple):
    title: list[str]
    outline: Outline
    rows: Iterable[tuple[str, Row]]


def as_lines(table: Pending) -> Iterator[str]:
    """On a narrow terminal, the deviations go on a line of their own."""
    width, (names, columns, runs) = shutil.get_terminal_size((140, 24)).columns, table.outline
    margin = max(len("method"), *(len(name) + 2 for name in names))
    for stacked in (False, True):
        widths = (_WIDTHS.get(column, (5, 6)) for column in columns)
        cells = (mean if runs < 2 else max(mean, sd) if stacked else mean + 1 + sd for mean, sd in widths)
        sizes = [max(cell, len(heading(column))) for cell, column in zip(cells, columns, strict=True)]
        if margin + sum(sizes) + 2 * len(sizes) <= width:
            break

    def line(name: str, cells: Iterable[str]) -> str:
        return "  ".join([name.ljust(margin), *map(str.rjust, cells, sizes)]).rstrip()

    yield from _wrapped(map(printable, table.title), width)
    yield from ("", line("method", map(heading, columns)))
    seen = []
    for name, row in table.rows:
        seen.append(row)
        label, figures = marked(name, row), [figure(row, column) for column in columns]
        if row["runs"]:
            yield line(label, (mean if stacked else f"{mean} {sd}".rstrip() for mean, sd in figures))
            label = ""
        if stacked and row["runs"] > 1:
            yield line("", (sd for _, sd in figures))
        for part in textwrap.wrap(
            printable(row["note"]), max(width - margin - 2, 30), break_on_hyphens=False
        ):
            yield f"{label.ljust(margin)}  {part}"
            label = ""
    if key := _wrapped(legend(seen, columns), width):
        yield from ("", *key)


def legend(rows: Iterable[Row], columns: list[str]) -> list[str]:
    used = set(map(_mark, rows))
    key = [f"{mark} {meaning}" for mark, meaning in _MARKS.items() if mark in used]
    return key + [_MATCHED] * ("matched" in columns)


def _wrapped(lines: Iterable[str], width: int) -> list[str]:
    return [part for line in lines for part in textwrap.wrap(line, width)]


def heading(column: str) -> str:
    return _HEADINGS.get(column, column)


def _mark(row: dict[str, Any]) -> str:
    return "*" if row["oracle"] else "" if row["side_labels"] else "+"


def marked(name: str, row: dict[str, Any]) -> str:
    return f"{printable(name)} {_mark(row)}".rstrip()


def figure(row: dict[str, Any], column: str) -> tuple[str, str]:
    """A mean, and its deviation in brackets."""
    mean, spread = row[column], row[f"{column}_sd"]
    if mean is None:
        return "-", ""
    if column == "seconds":
        return f"{1000 * mean:.1f}", "" if spread is None else f"({1000 * spread:.1f})"
    return f"{round(mean, 3) + 0.0:.3f}", "" if spread is None else f"({f'{spread:.3f}'.removeprefix('0')})"


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
