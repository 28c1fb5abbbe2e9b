"""Parquet tables of edges, through pyarrow. Messages count rows as lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count, repeat
from typing import Any

from nx_streambp._files.options import Options
from nx_streambp._files.records import Edge, Listing
from nx_streambp._files.tables.headers import named_edge_columns
from nx_streambp._files.tables.layout import Column, check_pair, find_column
from nx_streambp._files.text import InputPath, error_at, shown, warn_about
from nx_streambp._files.text.content import PARQUET
from nx_streambp._files.text.unpacking import seekable
from nx_streambp._system.extras import lazy, optional
from nx_streambp._system.progress import progress

arrow = lazy("pyarrow")
compute = lazy("pyarrow.compute")

SIGNATURE = re.compile(rf"\A{PARQUET}")
_BATCH = 1 << 14


def read(path: InputPath, blocks: Iterator[bytes], options: Options) -> Listing:
    return Listing({}, _edges(path, blocks, options, optional("pyarrow.parquet")))


def _edges(path: InputPath, blocks: Iterator[bytes], options: Options, parquet: Any) -> Iterator[Edge]:
    with seekable(path, blocks) as file:
        try:
            table, row = parquet.ParquetFile(file), 1
            names = choose_columns(path, table.schema_arrow.names, options)
            with progress(f"Reading {path}", table.metadata.num_rows) as advance:
                for batch in table.iter_batches(_BATCH, columns=list(filter(None, dict.fromkeys(names)))):
                    columns = [
                        repeat(None) if name is None else _as_text(path, batch, name) for name in names
                    ]
                    for edge in zip(count(row), *columns):
                        if not edge[1] or not edge[2]:
                            raise error_at(
                                path, edge[0], "an edge needs two ids, but this row lacks one. Remove it"
                            )
                        yield edge
                    row += len(batch)
                    advance(len(batch))
        except (arrow.ArrowException, OSError, UnicodeError) as error:
            raise ValueError(
                f"{path} is a damaged or incomplete Parquet file ({error}): get it again"
            ) from None


def choose_columns(path: InputPath, names: list[str], options: Options) -> list[str | None]:
    """The names of the columns of the two ends, the weight and the time."""

    def name_of(column: Column | None) -> str | None:
        name = None if column is None else names[find_column(path, names, len(names), column)]
        if name is not None and names.count(name) > 1:
            raise ValueError(f"{path} has several columns named {shown(name)}. Rename them")
        return name

    weight, time = name_of(options.weight), name_of(options.time)
    check_pair(path, options.columns, "an edge's two ends")
    named = named_edge_columns(names)
    free = [i for i, name in enumerate(names) if name not in (weight, time) and not name.startswith("__")]
    ends = [name_of(column) for column in options.columns or (i + 1 for i in named or free[:2])]
    if len({*ends} - {weight, time}) < 2:
        raise ValueError(
            f"{path} needs two columns for an edge's ends, besides weights and times. Check --columns"
        )
    if not options.columns and not named and len(free) > 2:
        warn_about(
            path,
            f"took the columns {ends[0]!r} and {ends[1]!r} for an edge's two ends. "
            "To choose others, give --columns",
        )
    return [*ends, weight, time]


def _as_text(path: InputPath, batch: Any, name: str) -> list[str]:
    """The values as a CSV file would spell them, with nothing for a null."""
    column = batch.column(name)
    if arrow.types.is_floating(column.type):  # ids become floats beside a missing one, and weights stay exact
        values = column.cast("float64").fill_null(float("nan")).to_pylist()
        return ["" if value != value else repr(value).removesuffix(".0") for value in values]
    try:
        return compute.utf8_trim_whitespace(column.cast("large_string")).fill_null("").to_pylist()
    except arrow.ArrowException:
        raise ValueError(
            f"{path}: the column {shown(name)} holds {column.type}, not text or numbers. Check --columns"
        ) from None
