"""What the columns of a matrix of features stand for, and one node's features in terms of them."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._inputs.classes import is_missing, shortened
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")

UNNAMED = None  # the name of the one field of an array, or of plain vectors


class Field(NamedTuple):
    """One of the caller's features: ``width`` numbers from the column ``start`` on, or a category."""

    start: int
    width: int  # 0 for a category, and for a field that is passed over
    levels: dict[str, int] | None = None  # the column that is 1 for each of a category's values


class Row(NamedTuple):
    """One node's features as a sparse row."""

    columns: Array
    values: Array
    news: list[tuple[Hashable, Any]]  # the fields and values for which the schema needs further columns


@dataclass
class Schema:
    """The fields by name. A category's new value adds a column.

    An *open* schema is for mappings such as word counts: a name that is left out is 0, and a new name adds
    a column. Otherwise the first is a gap, and the second an error.
    """

    fields: dict[Hashable, Field] = field(default_factory=dict)
    width: int = 0
    is_open: bool = False
    ids: list[int] = field(default_factory=list)  # columns that only number the nodes, and are set to 0

    def add_numbers(self, name: Hashable, width: int) -> None:
        self.fields[name] = Field(self.width, width)
        self.width += width

    def add_level(self, name: Hashable, value: Any) -> int:
        """Return the column of a category's value, which is added if it is new."""
        levels = self.fields.setdefault(name, Field(self.width, 0, {})).levels
        assert levels is not None
        column = levels.setdefault(level_text(value), self.width)
        self.width = max(self.width, column + 1)
        return column

    def names(self, columns: Array) -> list[Any]:
        """Return what the caller calls these columns: a position, ``age``, ``vector[3]`` or ``city=Oslo``."""
        if UNNAMED in self.fields:
            return columns.tolist()
        names: dict[int, Any] = {}
        for name, (start, width, levels) in self.fields.items():
            names |= {start + i: name if width == 1 else f"{name}[{i}]" for i in range(width)}
            names |= {column: f"{name}={level}" for level, column in (levels or {}).items()}
        return [names[column] for column in columns.tolist()]

    def encode(self, given: Any, node: Hashable) -> Row:
        """Check one node's features, and return them as a row. Nothing changes until :meth:`extend`."""
        named = self._by_name(given, node)
        cells: dict[int, float] = {}
        blocks, news, width = [], [], self.width
        for name, value in named.items():
            known = self.fields.get(name)
            if known is None and not self.is_open:
                names = shortened(self.fields)
                raise ValueError(f"node {node!r} has the feature {name!r}, which is not one of {names}")
            if known is not None and known.levels is None:
                if known.width:
                    columns, values = _entries(value, known.width, described(node, name))
                    blocks.append((known.start + columns, values))
            elif is_missing(value):
                continue
            elif known is not None and level_text(value) in (known.levels or {}):
                cells[(known.levels or {})[level_text(value)]] = 1
            else:
                is_level = known is not None or isinstance(value, str)
                values = np.ones(1) if is_level else as_vector(value, described(node, name))
                blocks.append((width + np.arange(len(values)), values))
                news.append((name, level_text(value) if is_level else len(values)))
                width += len(values)
        blocks.append((np.array(list(cells), int), np.ones(len(cells))))
        columns, values = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        kept = (values != 0) & ~np.isin(columns, self.ids) if self.ids else values != 0
        return Row(columns[kept].astype(np.int32), values[kept], news)

    def extend(self, row: Row) -> None:
        """Add the columns that a row needs."""
        for name, news in row.news:
            if isinstance(news, str):
                self.add_level(name, news)
            else:
                self.add_numbers(name, news)

    def _by_name(self, given: Any, node: Hashable) -> Mapping[Hashable, Any]:
        names = list(self.fields) if len(self.fields) == 1 or not self.is_open else []
        if is_record(given) and UNNAMED not in self.fields:
            record = as_record(given, node)
            return record if self.is_open else dict.fromkeys(names) | record
        if not self.fields:
            return {UNNAMED: given}
        if len(names) == 1 and (self.fields[names[0]].width or np.ndim(given) == 0):
            return {names[0]: given}
        if sparse.issparse(given):
            given = given.toarray().ravel()
        if not names or not isinstance(given, list | tuple | np.ndarray):
            raise TypeError(f"the features of node {node!r} must map names to values, not {given!r:.60}")
        if len(given) != len(names):
            raise ValueError(
                f"node {node!r} has {len(given):,} features, but there are {len(names):,}: {shortened(names)}"
            )
        return dict(zip(names, given, strict=True))


def is_record(given: Any) -> bool:
    """Whether one node's features come by name: as a mapping, or as a row of a pandas frame."""
    return not sparse.issparse(given) and (isinstance(given, Mapping) or hasattr(given, "iloc"))


def as_record(given: Any, node: Hashable) -> dict[Hashable, Any]:
    if getattr(given, "ndim", 1) == 2:
        if len(given) != 1:
            raise ValueError(f"the features of node {node!r} must be one row, not {len(given):,}")
        return {name: column.iloc[0] for name, column in given.items()}
    return dict(given.items())


def level_text(value: Any) -> str:
    """Return the text by which a category's value is known. 1, 1.0 and "1" are one value."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if is_whole else value)


def as_number(value: Any) -> float | None:
    """Return a cell as a number, with NaN for a gap and seconds for a time. None if it is anything else."""
    if is_missing(value):
        return np.nan
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, numbers.Number | np.bool_) and not isinstance(value, complex | np.complexfloating):
        return float(value) if abs(value) < 1e308 else np.inf  # type: ignore[arg-type]
    if isinstance(value, datetime.datetime):
        return (value if value.tzinfo else value.replace(tzinfo=datetime.timezone.utc)).timestamp()
    if isinstance(value, datetime.date):
        return (value - datetime.date(1970, 1, 1)).total_seconds()
    return value.total_seconds() if isinstance(value, datetime.timedelta) else None


def as_vector(value: Any, what: str) -> Array:
    """Return a number, or a flat sequence of numbers, as finite floats with NaN in gaps."""
    if isinstance(value, str | bytes | Set | Mapping):
        raise TypeError(f"{what} must be a number or a vector of numbers, not {value!r:.60}")
    try:
        cells = np.asarray(value) if hasattr(value, "__len__") else np.array([value], object)
    except ValueError:
        raise ValueError(f"{what} must be a flat vector, not the ragged {value!r:.60}") from None
    if cells.size != max(cells.shape, default=1):
        raise ValueError(f"{what} must be a flat vector, not of shape {cells.shape}")
    if cells.dtype.kind in "biuf":
        vector = cells.astype(float).ravel()
    elif None in (numbers_ := list(map(as_number, cells.ravel()))):
        raise TypeError(f"{what} must be a number or a vector of numbers, not {value!r:.60}")
    else:
        vector = np.array(numbers_, float)
    if np.isinf(vector).any():
        raise ValueError(f"{what} holds infinity: give a finite number, or NaN for a gap")
    return vector


def _entries(value: Any, width: int, what: str) -> tuple[Array, Array]:
    """Return the positions and values of a vector that must have this width. It may be sparse."""
    if sparse.issparse(value):
        if value.shape not in ((width,), (1, width)):
            raise ValueError(f"{what} has the shape {value.shape}, where a row of {width:,} is expected")
        row = value.tocsr()
        if not row.has_canonical_format:
            row = row.copy()
            row.sum_duplicates()
        return row.indices, as_vector(row.data, what)
    if isinstance(value, Mapping):
        for position in value:
            if not str(position).isdecimal() or int(position) >= width:
                raise ValueError(f"{what} names the column {position!r}, but columns are 0 to {width - 1}")
        return np.array(list(map(int, value)), int), as_vector(list(value.values()), what)
    vector = np.full(width, np.nan) if is_missing(value) else as_vector(value, what)
    if len(vector) != width:
        raise ValueError(f"{what} has {len(vector):,} columns, where {width:,} are expected")
    return np.arange(width), vector


def described(node: Hashable, name: Hashable) -> str:
    feature = "feature vector" if name is UNNAMED else f"feature {name!r}"
    return f"the {feature} of node {node!r}"
