"""What the columns of a matrix of features stand for, and one node's features in terms of them."""

from __future__ import annotations

import datetime
import numbers
from collections import Counter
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
    news: list[tuple[Hashable, str | int]]  # what the schema lacks: a field, with a new level or its width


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

    @classmethod
    def unnamed(cls, width: int) -> Schema:
        """Return the schema of plain vectors."""
        return cls({UNNAMED: Field(0, width)}, width)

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
        blocks = [(np.zeros(0, int), np.zeros(0))]
        news: list[tuple[Hashable, str | int]] = []
        free = self.width  # the next column to be added
        for name, value in self._by_name(given, node).items():
            known, what = self.fields.get(name), described(node, name)
            if known is None and not self.is_open:
                raise ValueError(f"{what} is not one of {shortened(self.fields)}")
            if known is not None and known.width:
                columns, values = _entries(value, known.width, what)
                blocks.append((known.start + columns, values))
            elif is_missing(value) or (known is not None and known.levels is None):
                continue
            elif known is None and not (isinstance(value, str) or is_tags(value)):
                values = as_vector(value, what)
                blocks.append((free + np.arange(len(values)), values))
                news.append((name, len(values)))
                free += len(values)
            else:
                for level in _checked_levels(value, what):
                    column = (known.levels or {}).get(level, free) if known else free
                    blocks.append((np.array([column]), np.ones(1)))
                    if column == free:
                        news.append((name, level))
                        free += 1
        columns, values = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        if self.ids:
            values[np.isin(columns, self.ids)] = 0
        return Row(columns[values != 0].astype(np.int32), values[values != 0], news)

    def extend(self, row: Row) -> None:
        """Add the columns that a row needs."""
        for name, news in row.news:
            if isinstance(news, str):
                self.add_level(name, news)
            else:
                self.add_numbers(name, news)

    def _by_name(self, given: Any, node: Hashable) -> Mapping[Hashable, Any]:
        """Return the value of each field, whether they were given by name, in order or as one vector."""
        names = list(self.fields) if len(self.fields) == 1 or not self.is_open else []
        if self.is_open and UNNAMED not in self.fields and is_tags(given) and len(given):
            return dict(sorted(Counter(given).items(), key=repr))
        if is_record(given) and UNNAMED not in self.fields:
            record = as_record(given, node)
            for name in ("node", "id"):
                if (
                    name not in self.fields and name in record and record[name] == node
                ):  # a row of the table, with its column of ids
                    del record[name]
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


def is_tags(value: Any) -> bool:
    """Whether one node's value is a set, or a list of texts."""
    if isinstance(value, Set):
        return True
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    return is_list and all(isinstance(tag, str) for tag in value)


def _checked_levels(value: Any, what: str) -> list[str]:
    if is_tags(value):
        return sorted(set(map(level_text, value)))
    if hasattr(value, "__len__") and not isinstance(value, str | bytes):
        raise TypeError(f"{what} is a category, so it takes one value or a list of texts, not {value!r:.60}")
    return [level_text(value)]


def filled(array: Array) -> Array:
    """Return an array of numbers with NaN in the cells that are masked."""
    if not hasattr(array, "mask"):
        return np.asarray(array)
    return np.ma.filled(array.astype(np.promote_types(array.dtype, np.float32)), np.nan)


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
    if isinstance(value, datetime.time):
        return 3600 * value.hour + 60 * value.minute + value.second
    return value.total_seconds() if isinstance(value, datetime.timedelta) else None


def as_vector(value: Any, what: str) -> Array:
    """Return a number, or a flat sequence of numbers, as finite floats with NaN in gaps."""
    if isinstance(value, str | bytes | Set | Mapping):
        raise TypeError(f"{what} must be a number or a vector of numbers, not {value!r:.60}")
    try:
        cells = np.asanyarray(value) if hasattr(value, "__len__") else np.array([value], object)
    except ValueError:
        raise ValueError(f"{what} must be a flat vector, not the ragged {value!r:.60}") from None
    if cells.size != max(cells.shape, default=1):
        raise ValueError(f"{what} must be a flat vector, not of shape {cells.shape}")
    if cells.dtype.kind in "biuf":
        vector = filled(cells).astype(float).ravel()
    elif None in (converted := list(map(as_number, cells.ravel()))):
        raise TypeError(f"{what} must be a number or a vector of numbers, not {value!r:.60}")
    else:
        vector = np.array(converted, float)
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
