"""Telling a header from a first row of data."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Container, Sequence
from itertools import pairwise

from nx_streambp._inputs.column_names import (
    ID_WORDS,
    LABEL_WORDS,
    NODE_WORDS,
    are_short_names,
    are_twins,
    key_word,
    named_ends,
)
from nx_streambp._inputs.columns import is_number


def names_a_number(cell: str) -> bool:
    """Whether a cell in a column of numbers could be its name."""
    return cell[:1].isalpha() and cell.lower() not in ("nan", "inf", "na", "n/a", "null", "none")


def is_edge_header(ends: Sequence[str], body: Sequence[Sequence[str]], known: Container[str]) -> bool | None:
    """Judge a first row by its two ids, those of the rows below, and ids known from elsewhere.

    None means that the evidence is missing or points both ways.
    """
    columns = [{row[i] for row in body} - {""} for i in (0, 1)]
    recurs = [end in columns[0] or end in columns[1] or end in known for end in ends]
    alike = [_is_alike(end, column) for end, column in zip(ends, columns, strict=True)]
    if named_ends(ends) or named_ends(ends[::-1]):
        if any(recurs):
            return False if are_short_names(*ends) else None
        return None if all(alike) else True
    odd = any(not recurs[i] and _is_odd(ends[i], columns[i]) for i in (0, 1))
    usual = any(recurs) or any(alike) or any(map(is_number, ends))
    return odd if odd != usual else None


def has_other_names(cells: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Whether a first row has a word above numbers, or names such as ``from_city, to_city``."""
    columns = list(zip(*(row for row in body if len(row) == len(cells)), strict=True))
    if any(
        names_a_number(cell) and len(column) > 2 and all(map(is_number, column))
        for cell, column in zip(cells, columns, strict=False)
    ):
        return True
    values = {cell for row in body for cell in row}
    return any(are_twins(*pair) and values.isdisjoint(pair) for pair in pairwise(cells))


def is_label_header(
    cells: Sequence[str], body: Sequence[Sequence[str]], known: Container[str]
) -> bool | None:
    """Judge a first row by its id and label, those of the rows below, and the graph's nodes."""
    node, label = cells
    nodes, labels = ({row[i] for row in body} - {""} for i in (0, 1))
    if any(unicodedata.normalize(form, node) in known for form in ("NFC", "NFD")) or node in known:
        return (
            None
            if key_word(label) in LABEL_WORDS and label not in labels and key_word(node) in NODE_WORDS
            else False
        )
    if key_word(node) in NODE_WORDS and not _is_alike(node, nodes):
        return True
    if label in labels or is_number(node) or _is_alike(node, nodes):
        return False
    if key_word(label) in (*LABEL_WORDS, *ID_WORDS) or _is_odd(node, nodes) or _is_odd(label, labels):
        return True
    return None


def _pattern(cell: str) -> str:
    return "letter" if len(cell) == 1 and cell.isalpha() else re.sub(r"\d+", "0", cell)


def _is_alike(cell: str, column: Collection[str]) -> bool:
    """Whether the cell is built like another of its column, as n7 is like n12."""
    pattern = _pattern(cell)
    return any(_pattern(other) == pattern for other in column)


def _is_odd(cell: str, column: Collection[str]) -> bool:
    """Whether the cell is a word above a column of numbers, or of codes with digits."""
    if not column or is_number(cell):
        return False
    if all(map(is_number, column)):
        return True
    return len(column) > 2 and not re.search(r"\d", cell) and all(re.search(r"\d", other) for other in column)
