"""Reading a classifier's probabilities: a row for each node, and a column for each class."""

from __future__ import annotations

import os
from collections import Counter
from itertools import dropwhile
from typing import Any

from nx_streambp._files.tables.headers import is_number
from nx_streambp._files.tables.labels import mismatch_error
from nx_streambp._files.tables.rows import Rows
from nx_streambp._files.text import InputPath, composed, error_at, shown
from nx_streambp._files.text.content import open_content
from nx_streambp._inputs.classes import SUM_SLACK

_FORM = "The first row must name the column of ids and then each class, as in node,red,blue"


def read_probabilities(
    path: str | os.PathLike[str],
    graph: Any,
    *,
    add_nodes: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
) -> tuple[list[str], dict[str, list[float]]]:
    """Return the classes, and the row of each node that has one. The options are those of ``read_labels``."""
    file = InputPath(os.fspath(path), "--label-")
    table = Rows(file, open_content(file, encoding).pieces, delimiter, comments)
    rows = dropwhile(lambda row: not any(row[1][1:]), table)  # titles
    line, header = next(rows, (1, []))
    classes = _classes(file, line, _trimmed(header))
    accented = {composed(node): node for node in graph.nodes if not node.isascii()}
    found: dict[str, list[float]] = {}
    lines: dict[str, int] = {}
    for line, cells in rows:
        if cells == header:  # joined files repeat it
            continue
        node = cells[0] if cells[0] in graph.nodes else accented.get(composed(cells[0]), cells[0])
        if not node:
            raise error_at(file, line, "the row has no id in its first column. Mend or remove the line")
        if any(cells[1:]):
            row = _row(file, line, _trimmed(cells)[1:], len(classes))
            if found.setdefault(node, row) != row:
                raise error_at(file, line, f"{shown(node)} has another row on line {lines[node]}. Keep one")
        lines.setdefault(node, line)
    if not found:
        raise ValueError(f"{file} holds no probabilities. {_FORM}")
    strangers = {node: line for node, line in lines.items() if node not in graph.nodes}
    if strangers and not add_nodes:
        raise mismatch_error(file, strangers, len(lines), graph.nodes)
    graph.add_nodes_from(strangers)
    return classes, found


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets add to a row's end."""
    return list(dropwhile(lambda cell: not cell, reversed(cells)))[::-1]


def _classes(file: InputPath, line: int, header: list[str]) -> list[str]:
    classes = list(map(composed, header[1:]))
    if len(classes) < 2 or not all(classes):
        raise error_at(file, line, f"expected two classes or more, each with a name. {_FORM}")
    if all(map(is_number, classes)) and any(0 < _number(name) < 1 for name in classes):
        raise error_at(file, line, f"{shown(', '.join(header))} looks like data. {_FORM}")
    ((name, count),) = Counter(classes).most_common(1)
    if count > 1:
        raise error_at(file, line, f"the class {shown(name)} has {count} columns. {_FORM}")
    return classes


def _row(file: InputPath, line: int, cells: list[str], k: int) -> list[float]:
    if len(cells) != k:
        raise error_at(file, line, f"expected an id and {k} probabilities, not {len(cells)}. {_FORM}")
    for cell in cells:
        if not is_number(cell.removesuffix("%").rstrip()) or _number(cell) < 0:
            raise error_at(file, line, f"{shown(cell)} is not a probability, from 0 to 1. {_FORM}")
    row = list(map(_number, cells))
    if abs(sum(row) - 1) > SUM_SLACK:
        raise error_at(file, line, f"the probabilities sum to {sum(row):.4g}, and must sum to 1")
    return row


def _number(cell: str) -> float:
    return float(cell.removesuffix("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
