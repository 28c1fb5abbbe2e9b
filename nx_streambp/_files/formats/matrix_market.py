"""Matrix Market files. SciPy's reader needs the banner, in older versions with both of its % signs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from nx_streambp._files.formats.declared import check_count
from nx_streambp._files.formats.signatures import MTX_BANNER
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing, Sides
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.tables.rows import TextRow
from nx_streambp._files.text import AFTER_COMMENTS, InputPath, error_at, parse_count, shown, split_lines
from nx_streambp._inputs.columns import number_value
from nx_streambp._inputs.two_mode import MATRIX_SIDES

# A file named .mtx may lack the banner. Its first line must then give a square size, or be the longer one.
_WITHOUT_BANNER = re.compile(
    rf"{AFTER_COMMENTS}(\d+) +(?:\1 +\d+ *\n|\d+ +\d+ *\n *\d+ +\d+ *\n)".replace(" ", r"[^\S\n]")
)
_SIZE_IN_COMMENT = re.compile(r"\s*%+\s*((\d+)\s+\2\s+\d+)\s*")
_WORDS = {"matrix", "coordinate", "array", "real", "double", "integer", "complex", "pattern", "general"}
_ANYWAY = "To read its edges anyway, give --format edges --header yes"
_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}


class _Shape(NamedTuple):
    line: int
    rows: int
    columns: int
    entries: int


def fits_suffix(start: str) -> bool:
    """Whether a file that is named ``.mtx`` is one, though it has no banner."""
    return _WITHOUT_BANNER.search(start) is not None


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the nonzero entries. The rows and columns of a matrix that is not square are different nodes."""
    words: set[str] = set()
    rows = _rows(path, chunks, words)
    shape = _shape(path, next(rows, None), words)
    if options.weight is not None and "complex" in words:
        raise ValueError(f"{path}: only a real matrix has weights. Leave --weight out")
    nodes: dict[str, Mapping[str, Any]] = {}
    edges = _edges(path, shape, words, rows, nodes, options.bipartite)
    if words & {"symmetric", "hermitian"} and (options.directed or options.bipartite):
        both_ways = options._replace(directed=True)
        edges = (arc for edge in edges for arc in both_ways.arcs(edge, is_directed=False))
    ids = ([str(i + 1) for i in range(size * options.bipartite)] for size in (shape.rows, shape.columns))
    return Listing(nodes, edges, sides=Sides(MATRIX_SIDES, *ids))


def _rows(path: InputPath, chunks: Iterable[str], words: set[str]) -> Iterator[TextRow]:
    """Yield the lines that hold numbers, and add the banner's words to ``words``."""
    size: TextRow | None = None  # Network Repository may have put it in a comment
    is_first = True
    for number, line in split_lines(path, chunks):
        cells = line.split()
        if cells and cells[0][0] not in "%#":
            if (
                is_first
                and size is not None
                and size[1] != cells
                and (len(cells) != 3 or cells[0] != cells[1])
            ):
                yield size
            is_first = False
            yield number, cells
        elif stated := _SIZE_IN_COMMENT.fullmatch(line):
            size = number, stated[1].split()
        elif not words and (banner := re.match(MTX_BANNER, line.strip(), re.IGNORECASE)):
            words.update(banner[1].lower().split())
            if unknown := words - _WORDS - _SYMMETRIES - {"unsigned-integer", "asymmetric", "unsymmetric"}:
                raise error_at(
                    path, number, f"Matrix Market's banner has no word {shown(min(unknown))}. Mend it"
                )


def _shape(path: InputPath, row: TextRow | None, words: set[str]) -> _Shape:
    if row is None:
        raise ValueError(f"{path} ends before the line that gives the matrix's size. Is it cut short?")
    line, cells = row
    counts = [count for count in map(parse_count, cells) if count is not None]
    if not len(counts) == len(cells) == (2 if "array" in words else 3):
        wanted = "rows and columns" if "array" in words else "rows, columns and entries"
        problem = f"expected the numbers of {wanted}, not {shown(' '.join(cells))}"
        raise error_at(path, line, f"{problem}. For an edge list give --format edges")
    rows, columns, *entries = counts
    if words & _SYMMETRIES and rows != columns:
        raise error_at(path, line, f"a symmetric matrix must be square, not {rows:,} by {columns:,}")
    triangle = rows * (rows - 1 if "skew-symmetric" in words else rows + 1) // 2
    shape = _Shape(
        line, rows, columns, entries[0] if entries else triangle if words & _SYMMETRIES else rows * columns
    )
    check_count(path, line, rows + columns * (rows != columns), 2 * shape.entries)
    return shape


def _edges(
    path: InputPath,
    shape: _Shape,
    words: set[str],
    rows: Iterator[TextRow],
    nodes: dict[str, Mapping[str, Any]],
    bipartite: bool,
) -> Iterator[Edge]:
    left, right = ("", "") if shape.rows == shape.columns or bipartite else ("row:", "column:")
    count = 0
    needed = 2 if "pattern" in words or not words else 3
    for line, cells in _as_coordinates(rows, shape, words) if "array" in words else rows:
        count += 1
        needed = 2 if count == 1 and len(cells) == 2 else needed  # a pattern, whatever the banner says
        if count > shape.entries:
            raise error_at(
                path, line, f"line {shape.line} promised only {shape.entries:,} entries. {_ANYWAY}"
            )
        u, v = parse_count(cells[0]), parse_count(cells[1]) if len(cells) >= needed else None
        if not u or not v or u > shape.rows or v > shape.columns:
            wanted = (
                f"a row from 1 to {shape.rows:,}, a column from 1 to {shape.columns:,}"
                + " and a value" * (needed > 2)
            )
            raise error_at(path, line, f"expected {wanted}, not {shown(' '.join(cells))}")
        if needed == 2 or not _is_zero(path, line, cells[2:4] if "complex" in words else cells[2:3]):
            yield line, f"{left}{u}", f"{right}{v}", cells[2] if len(cells) > 2 else None, None
    if count < shape.entries:
        raise error_at(
            path,
            shape.line,
            f"the file has {count:,} of these {shape.entries:,} entries. Is it cut short? {_ANYWAY}",
        )
    for prefix, size in ((left, shape.rows), (right, shape.columns)):
        nodes.update(dict.fromkeys((f"{prefix}{i}" for i in range(1, size + 1)), NO_ATTRIBUTES))


def _as_coordinates(rows: Iterator[TextRow], shape: _Shape, words: set[str]) -> Iterator[TextRow]:
    """Yield a dense matrix as coordinates. It is stored by columns, and a symmetric one as its lower half."""
    below = int("skew-symmetric" in words)
    row = 1 + below
    column = 1
    for line, cells in rows:
        for value in [cells] if "complex" in words else ([cell] for cell in cells):
            yield line, [str(row), str(column), *value]
            row += 1
            if row > shape.rows:
                column += 1
                row = column + below if words & _SYMMETRIES else 1


def _is_zero(path: InputPath, line: int, parts: list[str]) -> bool:
    try:
        return not any(map(number_value, parts))
    except ValueError:
        raise error_at(path, line, f"the value {shown(' '.join(parts))} is not a number") from None
