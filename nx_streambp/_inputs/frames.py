"""Tables in memory: pandas as it is, and polars, Arrow and the others through narwhals."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import chain, repeat
from typing import Any

import numpy as np

from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.columns import EVIDENCE, Head
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

arrow = lazy("pyarrow")
pandas = lazy("pandas")
narwhals = lazy("narwhals.stable.v2")


def is_frame(given: object) -> bool:
    """Whether this is a data frame or an Arrow table, of any library."""
    if not hasattr(type(given), "columns"):
        return False
    if hasattr(type(given), "divisions"):  # Dask's series have columns too
        return getattr(given, "ndim", 0) == 2
    if _is_pandas(given) or hasattr(given, "__arrow_c_stream__"):
        return True
    return narwhals.from_native(given, pass_through=True) is not given


def _is_pandas(given: object) -> bool:
    return isinstance(given, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def as_pandas(given: Any) -> Any:
    """Return a frame or a series of Dask or cuDF as one of pandas, with its index. Others stay."""
    if hasattr(type(given), "divisions"):
        given = given.compute()
        if given.index.name is None and given.index.dtype.kind == "i" and not given.index.is_unique:
            given = given.reset_index(drop=True)  # each partition has numbered its own rows
    return given.to_pandas() if hasattr(type(given), "iloc") and hasattr(type(given), "to_pandas") else given


class Frame:
    """A table's columns, by position. ``index`` is a pandas frame's own, and None for other libraries.

    pandas does not go through narwhals, which refuses columns that share a name.
    """

    index: Any = None
    node_column: int | None = None  # if the table's reader has found it already

    def __init__(self, given: Any, place: str) -> None:
        self.place = place  # what messages call the table
        given = as_pandas(given)
        self._table = given if _is_pandas(given) else _collected(given)
        self.index = self._table.index if _is_pandas(self._table) else None
        self.names: list[Hashable] = list(self._table.columns)

    def __len__(self) -> int:
        return len(self._table)

    def series(self, column: int) -> Any:
        """Return a column as a pandas or narwhals series."""
        return (
            self._table.get_column(self.names[column]) if self.index is None else self._table.iloc[:, column]
        )

    def values(self, column: int, count: int | None = None) -> Sequence[Any]:
        """Return a column's cells, or the first ``count``. A cell that holds a list comes as an array."""
        series = self.series(column) if count is None else self.series(column).head(count)
        has_lists = self.index is None and series.dtype in (narwhals.List, narwhals.Array)
        return list(series.to_numpy()) if has_lists else series.to_list()

    def kind(self, column: int) -> str:
        """Return the name of a column's type, in lower case."""
        return str(self.series(column).dtype).lower()

    def is_numeric(self, column: int) -> bool:
        """Whether a column's type is one of numbers or of truth values."""
        dtype = self.series(column).dtype
        return dtype.is_numeric() or dtype == narwhals.Boolean if self.index is None else dtype.kind in "buif"

    def numbers(self, column: int, dtype: Any = float) -> Array:
        """Return a numeric column as floats, with NaN for a null."""
        series = self.series(column)
        if self.index is not None:
            return series.to_numpy(dtype, na_value=np.nan)
        if series.dtype == narwhals.Boolean or series.dtype == narwhals.Int128:
            series = series.cast(narwhals.Float64)
        return series.to_numpy().astype(dtype, copy=False)  # Arrow's own cast refuses to round

    def factorize(self, *columns: int) -> tuple[Array, list[Any]]:
        """Number the distinct values of these columns as they come up, row by row.

        Return each cell's number, or -1 for a null, and the values.
        """
        parts = [self.series(column) for column in columns]
        by_row = np.arange(len(parts) * len(self)).reshape(len(parts), -1).T.ravel()
        is_uniform = all(part.dtype == parts[0].dtype for part in parts)
        if self.index is not None and not any("_view[pyarrow]" in self.kind(column) for column in columns):
            if not is_uniform:  # a common type could change a value
                parts = [part.astype(object) for part in parts]
            cells = pandas.concat(parts, ignore_index=True).take(by_row)
            codes, values = pandas.factorize(cells if is_uniform else cells.to_numpy())
            return codes, values.tolist()
        if (
            is_uniform
            and self.index is None
            and parts[0].dtype in (narwhals.String, narwhals.Int32, narwhals.Int64)
        ):
            return _factorize_series(
                narwhals.concat([part.alias("all").to_frame() for part in parts])["all"][by_row]
            )
        return factorize(chain.from_iterable(zip(*(part.to_list() for part in parts), strict=True)))

    def to_pandas(self) -> Any:
        return self._table.to_pandas() if self.index is None else self._table

    def head(self) -> Head:
        """Return what the rule for columns looks at. Columns that are only numbered have no names."""
        is_numbered = self.names == list(range(len(self.names)))
        names = [] if is_numbered else [str(name).strip() for name in self.names]
        return Head(self.place, names, len(self.names), cache(lambda column: self.values(column, EVIDENCE)))


class ListFrame(Frame):
    """A table whose columns are lists or arrays of numbers, as a file gives them. The ids come first."""

    node_column = 0

    def __init__(self, names: Sequence[Hashable], columns: list[Any], place: str) -> None:
        self.names = list(names)
        self.place = place
        self._columns = columns

    def __len__(self) -> int:
        return len(self._columns[0])

    def with_ids(self, ids: list[Any]) -> ListFrame:
        return ListFrame(self.names, [ids, *self._columns[1:]], self.place)

    def values(self, column: int, count: int | None = None) -> Sequence[Any]:
        cells = self._columns[column][:count]
        return cells.tolist() if self.is_numeric(column) else cells

    def kind(self, column: int) -> str:
        return "object"

    def is_numeric(self, column: int) -> bool:
        return isinstance(self._columns[column], np.ndarray)

    def numbers(self, column: int, dtype: Any = float) -> Array:
        return self._columns[column]


def factorize(values: Iterable[Any]) -> tuple[Array, list[Any]]:
    """Return each value's place among the distinct ones, or -1 for a missing one, and those."""
    cells = list(values)
    distinct = [value for value in dict.fromkeys(cells) if not is_missing(value)]
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return np.fromiter(map(places.get, cells, repeat(-1)), np.int32, len(cells)), distinct


def _factorize_series(series: Any) -> tuple[Array, list[Any]]:
    values = series.drop_nulls().unique(maintain_order=True).to_list()
    if not values:
        return np.full(len(series), -1), values
    codes = series.replace_strict(values, list(range(len(values))), return_dtype=narwhals.Int64)
    return codes.fill_null(-1).to_numpy(), values


def _collected(given: Any) -> Any:
    """Return the table as a narwhals frame in memory."""
    table = narwhals.from_native(given, pass_through=True)
    if hasattr(table, "collect"):
        table = table.collect()
    elif not isinstance(table, narwhals.DataFrame):
        table = narwhals.from_arrow(given, backend="pyarrow")
    if not table.implementation.is_pyarrow():
        return table
    native = table.to_native()
    return narwhals.from_native(arrow.table(list(map(_plain_column, native.columns)), native.column_names))


def _plain_column(column: Any) -> Any:
    """Return an Arrow column in a type that all of Arrow's functions, and Python's own types, can take."""
    kind = str(column.type)
    if kind.startswith("run_end_encoded"):
        return _plain_column(arrow.chunked_array([column.to_pylist()], column.type.value_type))
    if kind.startswith("timestamp[ns"):
        return column.cast(arrow.timestamp("us", column.type.tz), safe=False)
    if kind == "halffloat":
        return arrow.chunked_array([column.to_numpy().astype(np.float32)])
    plainer = {"string": "large_string", "string_view": "large_string", "binary_view": "large_binary"}
    return column.cast(plainer[kind]) if kind in plainer else column
