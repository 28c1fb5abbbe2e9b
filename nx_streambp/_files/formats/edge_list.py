"""Reading a graph from a table of edges."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice, takewhile
from operator import itemgetter

from nx_streambp._files.formats import adjacency, matrix
from nx_streambp._files.formats.dynamics import IS_DYNAMIC, expand_table
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing, Sides
from nx_streambp._files.tables.bulk import PlainRows
from nx_streambp._files.tables.headers import is_edge_header
from nx_streambp._files.tables.id_checks import check_words
from nx_streambp._files.tables.layout import EDGES, Table
from nx_streambp._files.tables.rows import SAMPLE, SPACES, Rows, TextRow, first_rows
from nx_streambp._files.text import InputPath, decimal_mark, error_at, shown, ungrouped, warn_about, warn_at
from nx_streambp._inputs.columns import EVIDENCE, Column, check_ends

# What follows a date, where spaces part the columns too.
_CLOCK_PART = re.compile(r"\d\d?:\d\d\S*|[AaPp][Mm]|UTC|GMT|[-+]\d\d:\d\d")


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the edges in the table's rows, unless nothing was said of its columns and it is no such table."""
    rows = open_rows(path, chunks, options)
    said = options.format, options.columns, options.time, options.horizon
    if said == (None,) * 4 and options.weight in (None, "weight") and matrix.is_matrix(rows, options):
        return matrix.list_matrix(rows, options)
    if options.format is None and options.horizon is None and adjacency.is_adjacency_list(rows):
        if said == (None,) * 4 and options.weight is None:
            return adjacency.list_neighbours(rows, options)
        warn_about(path, "read as edges, but it may be an adjacency list. Give --format adjlist, or edges")
    return list_table(open_table(rows, options), options)


def open_rows(path: InputPath, chunks: Iterable[str], options: Options) -> Rows:
    return Rows(path, chunks, options.delimiter, options.comments, options.horizon)


def open_table(rows: Rows, options: Options) -> Table:
    return Table(
        rows,
        EDGES,
        header=options.header,
        columns=options.columns,
        known=options.known,
        time=options.time,
        weight=options.weight,
    )


def list_table(table: Table, options: Options) -> Listing:
    def check(ids: Collection[str]) -> None:
        if not ids and not options.feed:
            raise ValueError(
                f"{table.path} holds no edges: it needs two ids on each line. "
                "If its ids start with # or %, give --comments ''"
            )
        table.check_comments(ids)
        check_words(table.path, ids)

    column = _weight_column(table, options.weight)
    edges = _edges(table, options.weight, column)
    head = table.head()
    has_commas = column is not None and decimal_mark(head.values(column)) == ","
    if has_commas:  # then 1.250 is 1250
        edges = ((line, u, v, weight and ungrouped(weight, ","), time) for line, u, v, weight, time in edges)
    sides = Sides([table.names[i] for i in table.pair]) if table.names[max(table.pair) :] else Sides()
    if any(
        IS_DYNAMIC.fullmatch(cell) for i in {column, table.time} if i is not None for cell in head.values(i)
    ):
        return Listing({}, expand_table(table.path, edges, options), in_order=False, check=check, sides=sides)
    is_plain = table.rows.delimiter in " \t,;|:" and (column is None) == (options.weight is None)
    plain = PlainRows(table, column, has_commas) if is_plain else None
    return Listing({}, edges, check=check, plain=plain, sides=sides)


def two_sided(listing: Listing, names: tuple[str, str], options: Options) -> Listing:
    """Keep the ids of the two ends apart: as the sides of a two-mode graph, or else by a prefix."""
    if options.bipartite:
        return listing._replace(sides=Sides(names))
    left, right = (f"{name}:" for name in names)
    edges = ((line, left + u, right + v, weight, time) for line, u, v, weight, time in listing.edges)
    return listing._replace(edges=edges, plain=None, sides=None)


def _edges(table: Table, weight: Column | None, column: int | None) -> Iterator[Edge]:
    first, second = table.pair
    weight_of = None if weight is None else _weight_reader(table, weight, column)
    time_of = None if table.time is None else _time_reader(table, table.time)
    count = 0
    # On a pipe, a matrix shows only at its end.
    only_bits = table.width > 3 and table.rows.horizon is not None
    has_weights = False
    for line, cells in _checked_rows(table, column):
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
        has_weights = has_weights or text is not None
        yield line, u, v, text, None if time_of is None else time_of(cells)
    if weight is not None and count and not has_weights:
        raise ValueError(
            f"{table.path}: no edge has the attribute {weight!r}. Check --weight, or leave it out"
        )
    if only_bits and table.width - count in (0, 1):
        raise ValueError(f"{table.path} looks like an adjacency matrix. Give --format matrix")


def _checked_rows(table: Table, weight: int | None) -> Iterator[TextRow]:
    """Yield the rows, and check the guessed columns on the first. A pipe's rows go on before the check."""
    rows = iter(table)
    first: list[TextRow] = []
    if table.rows.horizon is None:
        first, rows = first_rows(rows, EVIDENCE * table.guessed)
    else:
        for row in islice(rows, SAMPLE):
            first.append(row)
            yield row
    if table.guessed and table.time is None and weight != table.pair[1] + 1:
        check_ends(table.head(first), table.pair)
    pairs = [[cells[column] for column in table.pair] for _, cells in first]
    if table.unsure and pairs[1:] and is_edge_header(pairs[0], pairs[1:], ()) is not False:
        guess = f"{shown(pairs[0][0])} and {shown(pairs[0][1])} were read as an edge"
        warn_at(table.path, first[0][0], f"{guess}. Give --header yes to skip it, or --header no to keep it")
    yield from chain(first if table.rows.horizon is None else (), rows)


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


def _weight_column(table: Table, weight: Column | None) -> int | None:
    """Return the weights' column. None if there is none, or if they are in NetworkX's dicts."""
    if weight is None:
        return None
    if table.is_bare and str(weight) in ("weight", "3"):
        return None
    if not table.names and not str(weight).isdecimal() and table.width == 3:
        return 2 if weight == "weight" and 2 not in table.pair else None
    column = table.position(weight)
    _refuse_an_end(table, column, "weight")
    return column


def _weight_reader(table: Table, weight: Column, column: int | None) -> Callable[[list[str]], str | None]:
    """Return a function from a row's cells to the text of its weight."""
    if table.is_bare and column is None:
        return lambda cells: "".join(cells[2:3]) or None
    if column is not None and (table.names or str(weight).isdecimal()):
        return lambda cells: cells[column] if column < len(cells) else ""
    entry = re.compile(rf"'{re.escape(str(weight))}': (?:np\.\w+\()?([^,)}}]*)")

    def third_column(cells: list[str]) -> str | None:
        """Read what NetworkX writes: a bare weight, or a dict of attributes."""
        if cells[2].startswith("{"):
            found = entry.search(cells[2])
            return found[1] if found else None
        return cells[table.position(weight) if column is None else column]

    return third_column
