"""Adjacency and incidence matrices in text, with or without the names of their rows and columns."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, dropwhile
from typing import NamedTuple

import numpy as np

from nx_streambp._files.options import Options
from nx_streambp._files.records import Listing, Sides
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.tables.rows import Rows, TextRow
from nx_streambp._files.text import InputPath, error_at, shown, warn_about
from nx_streambp._inputs.column_names import is_index, named_ends
from nx_streambp._inputs.columns import is_number, number_value
from nx_streambp._inputs.matrices import has_shape_of_edges, is_adjacency, is_incidence, is_likelier_a_matrix
from nx_streambp._inputs.two_mode import MATRIX_SIDES
from nx_streambp._system.types import Array

_WORDS = {"true": 1, "false": 0, "": 0, "-": 0, "na": 0, "nan": 0}
_TOTALS = ("total", "grand total", "sum", "all")
_NUMBERED_BY_R = re.compile(r"[VX]\d+")
_READ_AS_EDGES = "read as a table of edges. If it is a matrix, give --format matrix"
_READ_AS_NAMES = "its first row was read as names. Give --header yes, or else --format matrix --header no"


class _Layout(NamedTuple):
    header: list[str]  # without an empty corner
    column_names: list[str]  # none without a header
    has_row_names: bool
    has_corner: bool  # whether the header has a name above the rows' names
    width: int  # of the entries
    body: list[TextRow]  # the first rows below the header


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the entries that are not zero."""
    return list_matrix(Rows(path, chunks, options.delimiter, options.comments), options)


def is_matrix(rows: Rows, options: Options) -> bool:
    """Whether to read a table as a matrix, judging by its first rows. Warn if it could be edges too."""
    layout = _find_layout(rows, options.header)
    if layout is None or layout.width < 2:
        return False
    names = [cells[0] for _, cells in layout.body if layout.has_row_names]
    has_words = bool(names) and not _are_numbered(layout.column_names)
    if has_words and not layout.has_corner and len(set(names) & set(layout.column_names)) > 2:
        return True
    block = _first_entries(layout)
    if block is None or len(set(names)) < len(names):
        return False
    may_be_square = len(block) == layout.width or (len(block) < layout.width and not rows.is_short)
    if may_be_square and has_words and set(names) <= set(layout.column_names):
        return True
    if named_ends(layout.header):
        return False
    is_indexed_by_words = has_words and not layout.has_corner and not any(map(is_number, names))
    if is_indexed_by_words and (set(block.flat) == {0, block.max()} or is_incidence(block)):
        return True
    adjacency = may_be_square and not has_words and is_adjacency(block)
    if not adjacency and not (is_incidence(block) and (has_words or len(block) > 3)):
        if len(block) == layout.width > 4 and not layout.column_names:
            warn_about(rows.path, _READ_AS_EDGES)
        return False
    is_wide = not has_shape_of_edges(layout.width, layout.header)
    if (is_wide and (adjacency or layout.column_names)) or not _could_be_edges(layout, block):
        return True
    if not is_likelier_a_matrix(block, layout.header):
        warn_about(rows.path, _READ_AS_EDGES)
        return False
    kind = "an adjacency" if adjacency else "an incidence"
    warn_about(rows.path, f"read as {kind} matrix. If it lists edges, give --format edges")
    return True


def _could_be_edges(layout: _Layout, block: Array) -> bool:
    """Whether the first two columns could be ids, and the table is not more regular than chance allows."""
    if len(block) > 3 and np.array_equal(block, block.T) and not block.diagonal().any():
        return False
    start = int(layout.has_row_names and not layout.has_corner)
    ends = {cell for _, cells in layout.body for cell in cells[start : start + 2]}
    return all(cell.isdecimal() or _is_name(cell) for cell in ends)


def _first_entries(layout: _Layout) -> Array | None:
    """Return the entries of the first rows, or None unless they are numbers that fill a rectangle."""
    rows = [cells[layout.has_row_names :] for _, cells in layout.body]
    if len(set(map(len, rows))) > 1 or len(rows[0]) < layout.width or any(map(_is_name, rows[0])):
        return None
    block = np.array([list(map(_entry, cells[: layout.width])) for cells in rows])
    return None if np.isnan(block).any() else block


def list_matrix(rows: Rows, options: Options) -> Listing:
    """List a matrix. Its rows and columns are the same nodes if their names or its shape say so."""
    path = rows.path
    layout = _find_layout(rows, options.header)
    if layout is None:
        raise ValueError(f"{path} has too few rows for a matrix")
    row_names, lines, entries = _read_entries(path, layout, chain(layout.body, rows.first_and_rest[1]))
    left, right = _name_nodes(row_names, layout.column_names, len(lines), layout.width, options.bipartite)
    if options.header is None and _could_be_entries(layout.column_names):
        warn_about(path, _READ_AS_NAMES)
    for names in (left, right):
        if len(set(names) - {""}) < len(names):
            raise ValueError(f"{path} is read as a matrix, so each row and column needs a name of its own")
        if names and names[-1].lower() in _TOTALS:
            warn_about(path, f"{shown(names[-1])} was read as a node. If it holds the sums, remove it")
    if (
        options.weight is None
        and len(entries) >= len(left) * (len(right) - (left == right and not options.bipartite))
        and len({*entries.values()}) > 2
    ):
        warn_about(
            path, "every entry that is not 0 counts as one edge. To use the values, give --weight weight"
        )
    edges = [(lines[i], left[i], right[j], text, None) for (i, j), text in entries.items()]
    weights = {(u, v): _entry(text) for _, u, v, text, _ in edges}
    keeps_all = options.directed or options.bipartite
    if not keeps_all and all(weights.get((v, u)) == weight for (u, v), weight in weights.items()):
        edges = [edge for edge in edges if edge[1] <= edge[2]]  # a symmetric matrix holds each edge twice
    return Listing(
        dict.fromkeys([*left, *right], NO_ATTRIBUTES), edges, sides=Sides(MATRIX_SIDES, left, right)
    )


def _find_layout(rows: Rows, header: bool | None) -> _Layout | None:
    """Find out whether the first row and the first column hold names or entries."""
    first = list(dropwhile(lambda row: not any(row[1][1:]), rows.first_and_rest[0]))  # below any titles
    if len(first) < 2:
        return None
    top = first[0][1]
    below = first[1:]
    leading = [cells[0] for _, cells in below]
    if len(top) == len(below[0][1]) - 1 and header is not False:  # R leaves out the corner
        top = ["", *top]
    repeats_names = _is_name(top[0]) and top[1 : len(leading) + 1] == leading
    if header is None:
        is_range = len(top) == len(below) and _is_range(top) and len(top) > 2
        header = is_index(top[0]) or any(map(_is_name, top[1:])) or is_range or repeats_names
    body = below if header else first
    leading = [cells[0] for _, cells in body]
    width = max(_used_width(cells) for cells in (top, *(cells for _, cells in body)))
    has_row_names = (
        any(map(_is_name, leading))
        or (header and (is_index(top[0]) or repeats_names))
        or (width == len(body) + 1 and _is_range(leading))
    )
    names = (top + [""] * width)[has_row_names:width] if header else []
    has_corner = not is_index(top[0])
    header_cells = top[not has_corner :] if header else []
    return _Layout(header_cells, names, has_row_names, has_corner, width - has_row_names, body)


def _read_entries(
    path: InputPath, layout: _Layout, rows: Iterable[TextRow]
) -> tuple[list[str], list[int], dict[tuple[int, int], str]]:
    """Return the rows' names and lines, and the text of each entry that is not zero."""
    names: list[str] = []
    lines: list[int] = []
    entries = {}
    for line, cells in rows:
        names += cells[: layout.has_row_names]
        cells = cells[layout.has_row_names :]
        if any(cells[layout.width :]) or (len(cells) < layout.width and not layout.column_names):
            raise error_at(
                path, line, f"this row of the matrix has {len(cells):,} entries, not {layout.width:,}"
            )
        values = {cell: _entry(cell) for cell in dict.fromkeys(cells)}
        for cell, value in values.items():
            if math.isnan(value):
                raise error_at(path, line, f"{shown(cell)} is not a number, so it cannot be in a matrix")
        entries.update(
            {
                (len(lines), j): cell if is_number(cell) else "1"
                for j, cell in enumerate(cells)
                if values[cell]
            }
        )
        lines.append(line)
    return names, lines, entries


def _name_nodes(
    rows: list[str], columns: list[str], height: int, width: int, bipartite: bool
) -> tuple[list[str], list[str]]:
    """Return the nodes of the rows and of the columns. Those without names are numbered from 0."""
    if not bipartite and height == width and (not rows or _are_numbered(columns)):
        names = rows or columns or [str(i) for i in range(height)]
        return names, names
    rows = rows or [str(i) for i in range(height)]
    columns = columns or [str(j) for j in range(width)]
    are_numbered_apart = set(rows) != set(columns) and all(map(str.isdecimal, rows + columns))
    if are_numbered_apart and not bipartite:
        return [f"row:{name}" for name in rows], [f"column:{name}" for name in columns]
    return rows, columns


def _entry(cell: str) -> float:
    """Return a cell's value, or NaN for a name."""
    return number_value(cell) if is_number(cell) else _WORDS.get(cell.lower(), math.nan)


def _is_name(cell: str) -> bool:
    return math.isnan(_entry(cell))


def _could_be_entries(names: Sequence[str]) -> bool:
    """Whether the names are all numbers, but unlike ids, which are whole and usually rise."""
    if any(map(_is_name, names)):
        return False
    values = list(map(_entry, names))
    return values != sorted(values) or any(value % 1 for value in values)


def _is_range(cells: Sequence[str]) -> bool:
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))


def _are_numbered(names: Sequence[str]) -> bool:
    """Whether the columns have no names but the numbers that pandas and R give them."""
    return all(name == str(i) or _NUMBERED_BY_R.fullmatch(name) for i, name in enumerate(names))


def _used_width(cells: list[str]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)
