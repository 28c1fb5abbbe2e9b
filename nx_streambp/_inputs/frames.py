"""Tables in memory: pandas as it is, and polars, Arrow and the others through narwhals."""

from __future__ import annotations

import sys
from collections.abc import Container, Hashable
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.column_names import ID_WORDS, NODE_WORDS, is_index, key_word
from nx_streambp._inputs.columns import EVIDENCE, Head, choose_node
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

pandas = lazy("pandas")
narwhals = lazy("narwhals.stable.v2")


def is_frame(given: object) -> bool:
    """Whether this is a data frame or an Arrow table, of any library."""
    if not hasattr(type(given), "columns"):
        return False
    if _is_pandas(given) or hasattr(given, "__arrow_c_stream__"):
        return True
    return narwhals.from_native(given, pass_through=True) is not given


def _is_pandas(given: object) -> bool:
    return isinstance(given, getattr(sys.modules.get("pandas"), "DataFrame", ()))


class Frame:
    """A table's columns, by position. ``index`` is a pandas frame's own, and None for other libraries.

    pandas does not go through narwhals, which refuses columns that share a name.
    """

    def __init__(self, given: Any, place: str) -> None:
        self.place = place  # what messages call the table
        self._table = given if _is_pandas(given) else _collected(given)
        self.index = self._table.index if _is_pandas(self._table) else None
        self.names: list[Hashable] = list(self._table.columns)

    def __len__(self) -> int:
        return len(self._table)

    def series(self, column: int) -> Any:
        """Return a column as a pandas or narwhals series. Use its ``head`` and ``to_list``."""
        return (
            self._table.get_column(self.names[column]) if self.index is None else self._table.iloc[:, column]
        )

    def is_numeric(self, column: int) -> bool:
        """Whether a column's type is one of numbers or of truth values."""
        dtype = self.series(column).dtype
        return dtype.is_numeric() or dtype == narwhals.Boolean if self.index is None else dtype.kind in "buif"

    def numbers(self, column: int) -> Array:
        """Return a numeric column as floats, with NaN for a null."""
        if self.index is None:
            return self.series(column).cast(narwhals.Float64).to_numpy()
        return self.series(column).to_numpy(float, na_value=np.nan)

    def factorize(self, *columns: int) -> tuple[Array, list[Any]]:
        """Number the distinct values of these columns as they come up, row by row.

        Return each cell's number, or -1 for a null, and the values.
        """
        parts = [self.series(column) for column in columns]
        by_row = np.arange(len(parts) * len(self)).reshape(len(parts), -1).T.ravel()
        is_uniform = all(part.dtype == parts[0].dtype for part in parts)
        if self.index is not None:
            if not is_uniform:  # a common type could change a value
                parts = [part.astype(object) for part in parts]
            codes, values = pandas.concat(parts, ignore_index=True).take(by_row).factorize()
            return codes, values.tolist()
        if is_uniform and (parts[0].dtype.is_integer() or parts[0].dtype == narwhals.String):
            return _factorize_series(
                narwhals.concat([part.alias("all").to_frame() for part in parts])["all"][by_row]
            )
        cells = chain.from_iterable(zip(*(part.to_list() for part in parts), strict=True))
        number: dict[Any, int] = {}
        codes = (-1 if is_missing(cell) else number.setdefault(cell, len(number)) for cell in cells)
        return np.fromiter(codes, np.int64), list(number)

    def to_pandas(self) -> Any:
        return self._table.to_pandas() if self.index is None else self._table

    def head(self) -> Head:
        """Return what the rule for columns looks at. Columns that are only numbered have no names."""
        is_numbered = self.names == list(range(len(self.names)))
        names = [] if is_numbered else [str(name).strip() for name in self.names]
        values = cache(lambda column: self.series(column).head(EVIDENCE).to_list())
        return Head(self.place, names, len(self.names), values)

    def row_nodes(self, nodes: Container[Hashable]) -> tuple[list[Hashable] | None, list[int]]:
        """Return the node of each row, and the columns that say something of the nodes.

        The nodes are in a column of ids, or else in a pandas index. Without either, they are None.
        """
        head = self.head()
        column = choose_node(head, nodes) if head.names else None
        if self.index is not None and (column is None or self._is_indexed_by(nodes, column)):
            return self.index.tolist(), list(range(head.width))
        if column is None:
            return None, list(range(head.width))
        others = [i for i, name in enumerate(head.names) if i != column and not is_index(name)]
        return self.series(column).to_list(), others

    def _is_indexed_by(self, nodes: Container[Hashable], rival: int) -> bool:
        """Whether the index holds the nodes, and not row numbers beside a ``rival`` column of ids."""
        index: Any = self.index
        if not all(node in nodes for node in index[:EVIDENCE]):
            return False
        if index.name is not None or index.dtype.kind != "i":
            return True
        name = self.names[rival]
        is_default = np.array_equal(index, np.arange(len(index)))
        if key_word(str(name)) in (NODE_WORDS if is_default else ID_WORDS):
            return False
        if is_default and self.series(rival).dtype.kind != "f":
            warn(f"{self.place} is read by its index. If the column {name!r} holds the nodes, name it 'node'")
        return True


def _factorize_series(series: Any) -> tuple[Array, list[Any]]:
    values = series.drop_nulls().unique(maintain_order=True).to_list()
    if not values:
        return np.full(len(series), -1), values
    codes = series.replace_strict(values, list(range(len(values))), return_dtype=narwhals.Int64)
    return codes.fill_null(-1).to_numpy(), values


def _collected(given: Any) -> Any:
    """Return the table as a narwhals frame in memory."""
    table = narwhals.from_native(given, pass_through=True)
    if not hasattr(table, "collect") and not isinstance(table, narwhals.DataFrame):
        return narwhals.from_arrow(given, backend="pyarrow")
    return table.collect() if hasattr(table, "collect") else table
