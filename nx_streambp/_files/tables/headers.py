"""Telling a header from a first row of data, and finding columns by their names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Container, Sequence

# Usual column names, each list in order of preference.
_SOURCES = ("source", "src", "from", "sender", "citing", "follower", "parent", "origin", "head", "start")
_TARGETS = (
    "target",
    "tgt",
    "trg",
    "dst",
    "dest",
    "to",
    "receiver",
    "recipient",
    "cited",
    "followee",
    "child",
    "destination",
    "tail",
    "end",
)
_IDS = ("node", "id", "vertex", "u", "v", "user", "name")
_LABELS = ("label", "class", "community", "sideinfo", "cluster", "group", "category", "type", "value")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_NUMBERED = re.compile(r"(node|nodeid|id|vertex|user|protein|gene|column|col|v|x)([12ab])")


def is_number(cell: str) -> bool:
    """Whether the cell is written as a number."""
    return _NUMBER.fullmatch(cell) is not None


def names_a_number(cell: str) -> bool:
    """Whether a cell in a column of numbers could be its name."""
    return cell[:1].isalpha() and cell.lower() not in ("nan", "inf", "na", "n/a", "null", "none")


def named_edge_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns of an edge's ends, if these cells name them in a usual way."""
    words = [_word(cell) for cell in cells]
    sources = [words.index(name) for name in _SOURCES if name in words]
    targets = [words.index(name) for name in _TARGETS if name in words]
    if sources and targets:
        return sources[0], targets[0]
    for first in range(len(cells) - 1):
        if _are_short_names(cells[first], cells[first + 1]):
            return first, first + 1
    return None


def named_label_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns of the node and its label, if these cells name them in a usual way."""
    words = [_word(cell) for cell in cells]
    nodes = [words.index(name) for name in _IDS if name in words] or ([0] if not cells[0] else [])
    labels = [words.index(name) for name in _LABELS if name in words]
    return (nodes[0], labels[0]) if nodes and labels else None


def is_edge_header(ends: Sequence[str], body: Sequence[Sequence[str]], known: Container[str]) -> bool | None:
    """Judge a first row by its two ids, those of the rows below, and ids known from elsewhere.

    None means that the evidence is missing or points both ways.
    """
    columns = [{row[i] for row in body} - {""} for i in (0, 1)]
    recurs = [end in columns[0] or end in columns[1] or end in known for end in ends]
    alike = [_is_alike(end, column) for end, column in zip(ends, columns, strict=True)]
    if named_edge_columns(ends) or named_edge_columns(ends[::-1]):
        if any(recurs):
            return False if _are_short_names(*ends) else None
        return None if all(alike) else True
    odd = any(not recurs[i] and _is_odd(ends[i], columns[i]) for i in (0, 1))
    usual = any(recurs) or any(alike) or any(map(is_number, ends))
    return odd if odd != usual else None


def is_label_header(
    cells: Sequence[str], body: Sequence[Sequence[str]], known: Container[str]
) -> bool | None:
    """Judge a first row by its id and label, those of the rows below, and the graph's nodes."""
    node, label = cells
    nodes, labels = ({row[i] for row in body} - {""} for i in (0, 1))
    if any(unicodedata.normalize(form, node) in known for form in ("NFC", "NFD")) or node in known:
        return None if _word(label) in _LABELS and label not in labels and _word(node) in _IDS else False
    if _word(node) in _IDS and not _is_alike(node, nodes):
        return True
    if label in labels or is_number(node) or _is_alike(node, nodes):
        return False
    if _word(label) in _LABELS or _is_odd(node, nodes) or _is_odd(label, labels):
        return True
    return None


def _word(cell: str) -> str:
    """Reduce a column's name to its key word: "Source_Node" and "sourceID" give "source"."""
    word = re.sub(r"^.*:(?=(?:start|end)_id)|(?<=_id)\(.*\)$", "", cell.lower())  # Neo4j's p:START_ID(Person)
    word = re.sub(r"[\W_]+", "", word)
    return re.sub(r"^(?:node|vertex)(?=[a-z]{2})|(?<=[a-z]{2})(?:node|vertex)?(?:id|name)?$", "", word)


def _are_short_names(first: str, second: str) -> bool:
    """Whether these are names like u, v or node1, node2, which could as well be ids."""
    first, second = (re.sub(r"[\W_]+", "", cell.lower()) for cell in (first, second))
    one, two = _NUMBERED.fullmatch(first), _NUMBERED.fullmatch(second)
    numbered = bool(one and two and one[1] == two[1] and one[2] + two[2] in ("12", "ab"))
    return numbered or (first, second) in (("u", "v"), ("i", "j"))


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
