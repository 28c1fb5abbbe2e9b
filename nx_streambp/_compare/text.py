"""A comparison as a table of text, laid out before its figures are known so that rows can show at once."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from nx_streambp._compare.scores import HEADINGS, Row
from nx_streambp._compare.verdict import verdict

_MARKS = {
    "*": "told the true a, b and alpha by an oracle",
    "+": "uses no side labels; for accuracy, each cluster takes its commonest one",
    "^": "uses the nodes' features",
}
_MEANINGS = {
    "matched": "matched: accuracy under the best one-to-one matching of clusters to classes",
    "ami": "NMI, AMI, ARI: agreement with the classes, up to 1; by chance, AMI and ARI are 0",
    "modularity": "modularity: the share of edges inside clusters, less that in a random graph",
}
# Characters in a mean and in its deviation.
_WIDTHS = {"seconds": (7, 7), "ami": (6, 6), "ari": (6, 6), "modularity": (6, 6)}


class Outline(NamedTuple):
    """What decides the widths of a table."""

    names: list[str]
    columns: list[str]
    runs: int


class Pending(NamedTuple):
    """A table whose rows may still be running."""

    title: list[str]
    outline: Outline
    rows: Iterable[tuple[str, Row]]


def as_lines(table: Pending) -> Iterator[str]:
    """Yield the table's lines. On a narrow terminal, the deviations go on a line of their own."""
    width = shutil.get_terminal_size((140, 24)).columns
    names, columns, runs = table.outline
    margin = max(len("method"), *(len(name) + 3 for name in names))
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
    seen = {}
    for name, row in table.rows:
        seen[name] = row
        label = marked(name, row)
        figures = [figure(row, column) for column in columns]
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
    if winners := _wrapped(map(printable, verdict(seen)), width):
        yield from ("", *winners)


def legend(rows: Mapping[str, Row], columns: list[str]) -> list[str]:
    """Return what the marks and the columns mean, and the calls behind this package's main rows."""
    used = "".join(map(_marks, rows.values()))
    lines = [f"{mark} {meaning}" for mark, meaning in _MARKS.items() if mark in used]
    lines += [meaning for column, meaning in _MEANINGS.items() if column in columns]
    calls = [f"{_call(rows[name])} is {name}" for name in ("bp-learnt", "bp-no-labels") if name in rows]
    return [*lines, f"To run it yourself: {'; '.join(calls)}"] if calls else lines


def _call(row: Row) -> str:
    return (
        f"bp_communities(G{', side_info' * row['side_labels']}{', features=X' * row.get('features', False)})"
    )


def _wrapped(lines: Iterable[str], width: int) -> list[str]:
    return [part for line in lines for part in textwrap.wrap(line, width, break_on_hyphens=False)]


def heading(column: str) -> str:
    return HEADINGS.get(column, column)


def _marks(row: Row) -> str:
    labels = "*" if row["oracle"] else "" if row["side_labels"] else "+"
    return labels + "^" * row.get("features", False)


def marked(name: str, row: Row) -> str:
    return f"{printable(name)} {_marks(row)}".rstrip()


def figure(row: Row, column: str) -> tuple[str, str]:
    """Return a mean, and its deviation in brackets."""
    mean, spread = row[column], row[f"{column}_sd"]
    if mean is None:
        return "-", ""
    if column == "seconds":
        return f"{1000 * mean:.1f}", "" if spread is None else f"({1000 * spread:.1f})"
    return f"{round(mean, 3) + 0.0:.3f}", "" if spread is None else f"({f'{spread:.3f}'.removeprefix('0')})"


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
