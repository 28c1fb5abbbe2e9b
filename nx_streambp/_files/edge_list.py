"""Reading a graph from a table of edges."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice, takewhile
from operator import itemgetter

from nx_streambp._files.headers import is_number
from nx_streambp._files.options import Options
from nx_streambp._files.records import Edge, Listing, Nodes
from nx_streambp._files.rows import SPACES, Rows
from nx_streambp._files.tables import EDGES, Column, Table
from nx_streambp._files.text import InputPath, error_at, shown, visible, warn_about

# What follows a date, where spaces part the columns too.
_CLOCK_PART = re.compile(r"\d\d?:\d\d\S*|[AaPp][Mm]|UTC|GMT|[-+]\d\d:\d\d")


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """Return the edges that the table's rows list."""
    rows = Rows(path, chunks, options.delimiter, options.comments, options.horizon)
    table = Table(
        rows, EDGES, header=options.header, columns=options.columns, known=options.known, time=options.time
    )

    def check(nodes: Nodes) -> None:
        if not nodes and not options.feed:
            raise ValueError(
                f"{path} holds no edges: it needs two ids on each line. "
                "If its ids start with # or %, give --comments ''"
            )
        table.check_comments(nodes)
        _check_ids(path, nodes)

    return Listing({}, _edges(table, options.weight), check=check)


def _check_ids(path: InputPath, ids: Collection[str]) -> None:
    """Warn of ids that a spreadsheet, a data frame or an editor has probably left behind."""
    unusual = [node for node in ids if not (node.isascii() and node.isdecimal())]
    words = list(islice((node for node in unusual if not is_number(node)), 3))
    if 0 < len(words) < 3 and len(ids) > 5:
        warn_about(
            path,
            f"every id is a number but {' and '.join(map(shown, words))}. "
            "If that is a header, a total or a missing value, remove its line",
        )
    for node in unusual:
        plain = _plain_spelling(node)
        if plain != node and plain in ids:
            warn_about(
                path, f"{node!a:.60} and {plain!a:.60} are two nodes. If they are one, spell them alike"
            )
            return


def _plain_spelling(node: str) -> str:
    if is_number(node):
        return f"{float(node.replace(',', '.')):.17g}"
    return node if node.isascii() else visible(node)


def _edges(table: Table, weight: Column | None) -> Iterator[Edge]:
    first, second = table.pair
    weight_of = None if weight is None else _weight_reader(table, weight)
    time_of = None if table.time is None else _time_reader(table, table.time)
    count, only_bits, weighed = 0, table.width > 3, False
    for line, cells in table:
        u, v = cells[first], cells[second]
        if not u or not v or "\n" in u or "\n" in v:
            raise error_at(
                table.path,
                line,
                f"an edge needs two ids, each on one line, but this has {shown(u)} and {shown(v)}. "
                "Mend or remove the line, or give --delimiter or --columns",
            )
        count += 1
        only_bits = only_bits and all(cell in ("0", "1", "0.0", "1.0") for cell in cells[1:])
        text = None if weight_of is None else weight_of(cells)
        weighed = weighed or text is not None
        yield line, u, v, text, None if time_of is None else time_of(cells)
    if weight is not None and count and not weighed:
        raise ValueError(
            f"{table.path}: no edge has the attribute {weight!r}. Check --weight, or leave it out"
        )
    if only_bits and table.width - count in (0, 1):
        raise ValueError(f"{table.path} looks like an adjacency matrix. Save it with one edge on each line")


def _time_reader(table: Table, column: int) -> Callable[[list[str]], str]:
    _refuse_an_end(table, column, "time")
    if table.rows.delimiter != SPACES:
        return itemgetter(column)
    return lambda cells: " ".join([cells[column], *takewhile(_CLOCK_PART.fullmatch, cells[column + 1 :])])


def _refuse_an_end(table: Table, column: int, role: str) -> None:
    if column in table.pair:
        name = shown(table.names[column]) if table.names[column:] else column + 1
        raise ValueError(
            f"{table.path}: column {name} is one of the edge's ends, so it cannot be the {role}. "
            "Is a column missing? Numbers count from 1, and --columns chooses the ends"
        )


def _weight_reader(table: Table, weight: Column) -> Callable[[list[str]], str | None]:
    if table.names or str(weight).isdecimal():
        column = table.position(weight)
        _refuse_an_end(table, column, "weight")
        return lambda cells: cells[column] if column < len(cells) else ""
    if table.width != 3:
        table.position(weight)  # raises, and says how to number the column
    entry = re.compile(rf"'{re.escape(str(weight))}': (?:np\.\w+\()?([^,)}}]*)")

    def third_column(cells: list[str]) -> str | None:
        """Read what NetworkX writes: a bare weight, or a dict of attributes."""
        if cells[2].startswith("{"):
            found = entry.search(cells[2])
            return found[1] if found else None
        return cells[2 if weight == "weight" else table.position(weight)]

    return third_column
