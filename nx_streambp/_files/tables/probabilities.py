"""Reading a classifier's probabilities: a row for each node, and a column for each class."""

from __future__ import annotations

from collections import Counter

from nx_streambp._files.tables.node_rows import NodeTable
from nx_streambp._files.text import InputPath, error_at, shown, warn_about
from nx_streambp._inputs.classes import SUM_SLACK
from nx_streambp._inputs.columns import is_number, number_value
from nx_streambp._inputs.spelling import composed

FORM = "The first row must name the column of ids and then each class, as in node,red,blue"


def probability_rows(table: NodeTable) -> tuple[list[str], dict[str, list[float]]]:
    """Return the classes, and the row of each node that has one."""
    path = table.path
    classes = list(map(composed, table.names))
    if not classes:
        first = [*(table.ids or ())[:1], *(column[0] for column in table.columns)]
        raise error_at(path, table.lines[0], f"{shown(', '.join(first))} looks like data. {FORM}")
    kept = [
        i
        for i, column in enumerate(table.columns)
        if not column or any(str(cell)[:1] in "0123456789.-" for cell in column)
    ]
    if 2 <= len(kept) < len(classes):
        others = [name for i, name in enumerate(classes) if i not in kept]
        warn_about(
            path, f"these columns hold no numbers, and were passed over: {', '.join(map(shown, others))}"
        )
        classes = [classes[i] for i in kept]
        table = table._replace(columns=[table.columns[i] for i in kept])
    if len(classes) < 2 or not all(classes) or table.ids is None:
        raise ValueError(f"{path}: expected ids and two classes or more, each with a name. {FORM}")
    ((name, count),) = Counter(classes).most_common(1)
    if count > 1:
        raise ValueError(f"{path}: the class {shown(name)} has {count} columns. {FORM}")
    rows: dict[str, list[float]] = {}
    first_lines: dict[str, int] = {}
    for line, node, *cells in zip(table.lines, table.ids, *table.columns, strict=True):
        if cells := [cell for cell in map(str, cells) if cell]:
            row = _row(path, line, cells, len(classes))
            first_lines.setdefault(node, line)
            if rows.setdefault(node, row) != row:
                raise error_at(
                    path, line, f"{shown(node)} has another row on line {first_lines[node]}. Keep one"
                )
    if not rows:
        raise ValueError(f"{path} holds no probabilities. {FORM}")
    return classes, rows


def _row(file: InputPath, line: int, cells: list[str], k: int) -> list[float]:
    if len(cells) != k:
        raise error_at(file, line, f"expected an id and {k} probabilities, not {len(cells)}. {FORM}")
    for cell in cells:
        if not is_number(cell.removesuffix("%").rstrip()) or _number(cell) < 0:
            raise error_at(file, line, f"{shown(cell)} is not a probability, from 0 to 1. {FORM}")
    row = list(map(_number, cells))
    if abs(sum(row) - 1) > SUM_SLACK:
        raise error_at(file, line, f"the probabilities sum to {sum(row):.4g}, and must sum to 1")
    return row


def _number(cell: str) -> float:
    return number_value(cell.removesuffix("%")) / (100 if cell.endswith("%") else 1)
