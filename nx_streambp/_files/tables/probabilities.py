"""Reading a classifier's probabilities: a row for each node, and a column for each class."""

from __future__ import annotations

from collections import Counter

from nx_streambp._files.tables.node_rows import Parser
from nx_streambp._files.tables.rows import Row
from nx_streambp._files.text import InputPath, composed, error_at, shown
from nx_streambp._inputs.classes import SUM_SLACK
from nx_streambp._inputs.columns import is_number, number_value

FORM = "The first row must name the column of ids and then each class, as in node,red,blue"


def probability_parser(file: InputPath, header: Row) -> Parser:
    """Check the header's classes, and return the function that reads one row."""
    k = len(_classes(file, *header))
    return lambda line, cells: _row(file, line, cells, k)


def _classes(file: InputPath, line: int, header: list[str]) -> list[str]:
    classes = list(map(composed, header[1:]))
    if len(classes) < 2 or not all(classes):
        raise error_at(file, line, f"expected two classes or more, each with a name. {FORM}")
    if all(map(is_number, classes)) and any(0 < _number(name) < 1 for name in classes):
        raise error_at(file, line, f"{shown(', '.join(header))} looks like data. {FORM}")
    ((name, count),) = Counter(classes).most_common(1)
    if count > 1:
        raise error_at(file, line, f"the class {shown(name)} has {count} columns. {FORM}")
    return classes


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
