"""Parquet files and folders, through pyarrow. Values come as text, and messages count rows as lines."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import count, islice, repeat
from typing import Any

from nx_streambp._files.formats.parts import list_parts, partition_values
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing, Sides, require_edge_memory
from nx_streambp._files.text import InputPath, error_at, shown
from nx_streambp._files.text.unpacking import seekable
from nx_streambp._inputs.columns import ENDS, EVIDENCE, Head, check_ends, choose_ends, find_column, given_pair
from nx_streambp._system.extras import lazy, optional
from nx_streambp._system.progress import progress

arrow = lazy("pyarrow")
compute = lazy("pyarrow.compute")

_BATCH = 1 << 14


def read(path: InputPath, blocks: Iterator[bytes], options: Options) -> Listing:
    """List the edges in the table's rows."""
    optional("pyarrow.parquet")
    names: list[str] = []
    return Listing({}, _edges(path, blocks, options, names), sides=Sides(names))


def _edges(path: InputPath, blocks: Iterator[bytes], options: Options, names: list[str]) -> Iterator[Edge]:
    """Yield the edges, and put the names of their ends' columns into ``names``."""
    with open_parquet(path, blocks) as table:
        if not options.feed:
            require_edge_memory(table.length)
        columns = edge_columns(table.head(), options)
        names += [table.names[column] for column in columns[:2] if column is not None]
        for edge in table.rows(columns):
            if not edge[1] or not edge[2]:
                raise error_at(path, edge[0], "an edge needs two ids, but this row lacks one. Remove it")
            yield edge


def edge_columns(head: Head, options: Options) -> list[int | None]:
    """Return the columns of the two ends, the weight and the time."""
    taken = [None if name is None else find_column(head, name) for name in (options.weight, options.time)]
    if options.columns is None:
        pair, is_guess = choose_ends(head, taken)
    else:
        pair = given_pair(head, options.columns, ENDS)
        is_guess = False
    if max(pair) >= head.width or not {*pair}.isdisjoint(taken):
        raise ValueError(
            f"{head.place} needs two columns for an edge's ends, besides weights and times. Check --columns"
        )
    if is_guess and options.time is None and pair[1] + 1 not in taken:
        check_ends(head, pair)
    return [*pair, *taken]


@contextmanager
def open_parquet(path: InputPath, blocks: Iterator[bytes]) -> Iterator[ParquetTable]:
    """Open a folder of parts, or else the file that has these bytes."""
    optional("pyarrow.parquet")
    try:
        if os.path.isdir(path.name):
            found = os.walk(path.name, followlinks=True, onerror=_raise)
            files = [os.path.join(folder, name) for folder, _, names in found for name in names]
            parts = list_parts(path.name, files, partial(open, mode="rb"))
            yield ParquetTable(path, {part: partition_values(path.name, part) for part in parts})
        else:
            with seekable(path, blocks) as file:
                yield ParquetTable(path, {file: {}})
    except PermissionError:
        raise
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise ValueError(f"{path} is a damaged or incomplete Parquet file ({error}): get it again") from None


def _raise(error: OSError) -> None:
    raise error


class ParquetTable:
    """The rows of one file or of several parts. Each part comes with its partition's values."""

    def __init__(self, path: InputPath, parts: dict[Any, dict[str, str | None]]) -> None:
        self.path = path
        self._parts = parts
        self._open = optional("pyarrow.parquet").ParquetFile
        first = next(iter(parts))
        stored = self._open(first).schema_arrow.names
        self.names: list[str] = [*stored, *(key for key in parts[first] if key not in stored)]
        self.length = sum(self._open(part).metadata.num_rows for part in parts)

    def head(self) -> Head:
        @cache
        def values(column: int) -> list[str]:
            batches = self._batches([column], lenient=True)
            return list(islice((value for (texts,) in batches for value in texts), EVIDENCE))

        return Head(str(self.path), self.names, len(self.names), values, self.path.flag("columns"))

    def column(self, column: int) -> list[Any]:
        """Return a whole column as text, or as arrays if it holds lists."""
        return [cell for (cells,) in self._batches([column], keeps_lists=True) for cell in cells]

    def rows(self, columns: Sequence[int | None]) -> Iterator[Any]:
        """Yield each row's number and its values in these columns, with None for a column that is None."""
        row = 1
        with progress(f"Reading {self.path}", self.length) as advance:
            for batch in self._batches([column for column in columns if column is not None]):
                texts = iter(batch)
                yield from zip(count(row), *(repeat(None) if i is None else next(texts) for i in columns))
                row += len(batch[0])
                advance(len(batch[0]))

    def _batches(
        self, columns: Sequence[int], lenient: bool = False, keeps_lists: bool = False
    ) -> Iterator[list[list[Any]]]:
        names = [self.names[column] for column in columns]
        for part, keys in self._parts.items():
            file = self._open(part)
            stored = file.schema_arrow.names
            for name in names:
                if (found := stored.count(name) or int(name in keys)) != 1:
                    place = part if isinstance(part, str) else self.path
                    raise ValueError(f"{place} has {found} columns named {shown(name)}, and needs one")
            for batch in file.iter_batches(_BATCH, columns=[name for name in {*names} if name in stored]):
                self.path.check()
                yield [
                    self._cells(batch, name, lenient, keeps_lists)
                    if name in stored
                    else [keys[name] or ""] * len(batch)
                    for name in names
                ]

    def _cells(self, batch: Any, name: str, lenient: bool, keeps_lists: bool) -> list[Any]:
        """Return the values as a CSV file would spell them, with nothing for a null."""
        column = batch.column(name)
        if keeps_lists and "list<" in str(column.type):
            return [() if cell is None else cell for cell in column.to_numpy(zero_copy_only=False)]
        if arrow.types.is_floating(column.type):  # ids become floats beside a missing one; weights stay exact
            values = column.cast("float64").fill_null(float("nan")).to_pylist()
            return ["" if value != value else repr(value).removesuffix(".0") for value in values]
        try:
            return compute.utf8_trim_whitespace(column.cast("large_string")).fill_null("").to_pylist()
        except arrow.ArrowException:
            if lenient:
                return [""] * len(batch)
            problem = f"the column {shown(name)} holds {column.type}, not text or numbers"
            raise ValueError(f"{self.path}: {problem}. Check {self.path.flag('columns')}") from None
