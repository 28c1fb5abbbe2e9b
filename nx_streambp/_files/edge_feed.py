"""The edges of a file or a pipe, one after another, with their times."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

from nx_streambp._files.formats import list_graph
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.pipes import FirstEdge, as_they_come
from nx_streambp._files.records import parse_weight
from nx_streambp._files.tables.id_checks import check_spellings
from nx_streambp._files.tables.times import Time, TimeReader
from nx_streambp._files.text import InputPath, error_at, look_ahead
from nx_streambp._files.text.content import open_content

_BATCH = 4096
_CHECKED = 20_000  # rows whose ids are kept, to be searched for slips
_TimedEdge = tuple[int, tuple[str, str], float | None, Time | None]


class EdgeBatch(NamedTuple):
    """Some rows. ``weights`` and ``times`` are None if the feed has none, and in an empty batch."""

    lines: list[int]
    pairs: list[tuple[str, str]]
    weights: list[float] | None
    times: list[int | float] | list[datetime] | None


def read_edge_feed(
    path: str,
    *,
    time: str | None,
    stopped: Callable[[], object],
    date_order: str | None = None,
    **graph_options: Any,
) -> Iterator[EdgeBatch]:
    """Yield the edges of a graph file, or of standard input for ``"-"``, until its end or ``stopped()``.

    A table is read as it goes, in its own order, with repeats and self-loops. The formats that declare
    their nodes are read whole, and their edges come in order of time. A pipe's rows come as soon as they
    are there, with an empty batch ten times a second while it is idle. A bad row raises `ValueError`,
    after the rows before it. The options are those of `read_graph`.
    """

    def check() -> None:
        if stopped():
            raise _ReadStopped

    file = InputPath(path, check=check)
    rows = _rows(file, Options(**graph_options, feed=True, time=time, date_order=date_order))
    with suppress(_ReadStopped):
        for batch in as_they_come(rows, stopped, _BATCH) if file.is_pipe else _batches(rows, stopped):
            lines, pairs, weights, times = (list(map(itemgetter(field), batch)) for field in range(4))
            yield EdgeBatch(lines, pairs, _if_given(weights), _if_given(times))


class _ReadStopped(Exception):
    """The caller wants no more, though the reader is far from its next edge."""


def _if_given(values: list[Any]) -> list[Any] | None:
    return values if values and values[0] is not None else None


def _batches(rows: Iterator[_TimedEdge], stopped: Callable[[], object]) -> Iterator[list[_TimedEdge]]:
    while not stopped():
        batch, rows = look_ahead(rows, _BATCH)
        if not batch:
            return
        yield batch


def _rows(path: InputPath, options: Options) -> Iterator[_TimedEdge]:
    """Yield each edge with its weight and time read, and check the first ids for slips."""
    times = TimeReader(options.date_order)
    first_edge = FirstEdge(path, options)
    content = open_content(
        path, options.encoding, by_line=True, enough=first_edge.length if path.is_pipe else None
    )
    if not content.start and not any(content.pieces):
        return  # a pipe that was closed before anything happened
    listing = list_graph(path, content, options._replace(horizon=first_edge.line))
    times.zone = listing.zone
    rows = _parsed(path, listing.edges, options, times)
    if not listing.in_order:
        rows = iter(_by_time(path, rows))
    ids: dict[str, None] = {}
    for row in islice(rows, _CHECKED):
        ids[row[1][0]] = ids[row[1][1]] = None
        yield row
    listing.check(ids)
    check_spellings(path, ids)
    yield from rows


def _by_time(path: InputPath, listed: Iterable[_TimedEdge]) -> list[_TimedEdge]:
    rows = []
    for row in listed:
        path.check()
        rows.append(row)
    untimed = [line for line, _, _, time in rows if time is None]
    if 0 < len(untimed) < len(rows):
        raise error_at(path, untimed[0], "this edge has no time, but others have. Give each edge one")
    return rows if untimed else sorted(rows, key=itemgetter(3))


def _parsed(
    path: InputPath, edges: Iterable[Edge], options: Options, times: TimeReader
) -> Iterator[_TimedEdge]:
    weighted = options.weight is not None
    signed = bool(options.signed)
    for line, u, v, weight, text in edges:
        try:
            if text is None and options.time is not None:
                raise ValueError(f"this edge has no {options.time!r}. Give each edge a time")
            time = None if text is None else times.read(text)
        except ValueError as error:
            raise error_at(path, line, str(error)) from None
        yield line, (u, v), parse_weight(path, line, weight, signed) if weighted else None, time
