"""Side information, in any of its forms, as arrays."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side, plain_labels
from nx_streambp._inputs.by_node import NodeValues, label_column, read_by_node
from nx_streambp._inputs.classes import choose_classes, encode, encode_rows, is_missing, shortened
from nx_streambp._inputs.column_names import key_word
from nx_streambp._inputs.frames import Frame
from nx_streambp._inputs.source import Source
from nx_streambp._system.caller import warn
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

Classes = list[Hashable]


class Naming(NamedTuple):
    """What decides the classes, besides the labels being read."""

    classes: Classes | None = None
    k: int | None = None
    missing: tuple[Hashable, ...] = ()  # values that mean no label
    known: tuple[Hashable, ...] = ()  # the known labels, which are classes too

    def choose(self, seen: Iterable[Hashable]) -> Classes:
        return choose_classes(dict.fromkeys([*seen, *self.known]), self.classes, self.k)


def read_side_info(
    source: Source,
    side_info: Any,
    classes: Classes | None = None,
    k: int | None = None,
    name: str = "side_info",
) -> tuple[Side, Classes]:
    """Return each node's label, with no value taken to mean missing, and the classes' names."""
    return read_values(source, side_info, Naming(classes, k), name)


def read_values(source: Source, given: Any, naming: Naming, name: str) -> tuple[Side, Classes]:
    """Read the argument called ``name``, in any of its forms."""
    is_list = type(given) in (list, tuple)
    if is_list and given and isinstance(given[0], list | np.ndarray):
        given = _numbers(given, name)
    rows = read_by_node(source, given, name)
    if is_list and not source.takes_arrays and _lists_the_nodes(source, given):
        raise TypeError(f"{name} lists the nodes themselves: give a mapping from node to label")
    positions = rows.positions(source, name)
    for row in np.flatnonzero(positions < 0)[:1].tolist():
        raise source.absent(rows.nodes[row], f"{name} names node")
    values = rows.values
    if isinstance(values, Frame):
        if (column := _label_column(rows)) is None:
            return _from_probabilities(source, rows, positions, naming)
        values = values.values(column)
    elif hasattr(values, "toarray"):
        values = values.toarray()
    if isinstance(values, np.ndarray):
        if values.ndim == 2:
            return _from_table(source, values, positions, naming, name)
        if values.dtype.kind in "biuf" and rows.nodes is source.nodes and not hasattr(values, "mask"):
            return _from_numbers(source, values, naming)
        values = values.tolist()
    if rows.nodes is not source.nodes:
        values = list(map(dict(zip(positions.tolist(), values, strict=True)).get, range(len(source.nodes))))
    return _from_objects(source.nodes, values, naming, _seen(source, values))


def _lists_the_nodes(source: Source, items: Sequence[Any]) -> bool:
    return (
        len(items) > 2
        and all(isinstance(item, Hashable) for item in items)
        and set(items) == set(source.nodes)
    )


def _seen(source: Source, values: Sequence[Any]) -> list[Any]:
    """Return the distinct labels. Those that cannot be sorted come in the order of their nodes' ids."""
    seen = _distinct(values)
    try:
        sorted(label for label in seen if not is_missing(label))
    except TypeError:
        if source.sorted_order is not None:
            return _distinct([values[i] for i in source.sorted_order.tolist()])
    return seen


def _distinct(values: Sequence[Any]) -> list[Any]:
    try:
        return list(dict.fromkeys(values))
    except TypeError:  # probabilities, or a mistake that encode will name
        return list(dict.fromkeys(label for value in values for label in _labels_in(value)))


def _from_objects(
    nodes: Sequence[Hashable], values: Sequence[Any], naming: Naming, seen: list[Any]
) -> tuple[Side, Classes]:
    """Encode a label or a mapping of probabilities for each node. ``seen`` has the distinct labels."""
    blanks = dict.fromkeys([*naming.missing, *filter(is_missing, seen)], UNKNOWN)
    names = naming.choose(label for label in seen if label not in blanks)
    codes = dict(zip(names, range(len(names)), strict=True))
    quick = codes | blanks
    try:
        return plain_labels(
            np.fromiter(map(quick.__getitem__, values), np.int32, len(values)), len(names)
        ), names
    except (KeyError, TypeError):
        pass
    require_memory(4 * len(values) * len(names), f"side probabilities for {len(names):,} classes")
    side = Side(np.empty(len(values), np.int32), np.zeros((len(values), len(names)), np.float32))
    for i, value in enumerate(values):
        blank = isinstance(value, Hashable) and value in blanks
        side.codes[i], row = encode(None if blank else value, codes, nodes[i])
        if row is not None:
            side.soft[i] = row
    return side, names


def _labels_in(value: Any) -> Iterable[Hashable]:
    if isinstance(value, Mapping):
        return value
    try:
        return {value}
    except TypeError:
        return ()


def _from_numbers(source: Source, values: Array, naming: Naming) -> tuple[Side, Classes]:
    if values.dtype.kind == "i" and 0 <= values.min(initial=0) <= values.max(initial=0) < len(values):
        present = np.bincount(values) > 0  # the usual case, without a sort
        distinct = np.flatnonzero(present)
        place = (np.cumsum(present) - 1)[values]
    else:
        distinct = np.unique(values)
        place = np.searchsorted(distinct, values)
    example = np.empty(len(distinct), np.intp)
    seen = distinct.tolist()
    example[place] = np.arange(len(values))
    side, names = _from_objects([source.nodes[i] for i in example.tolist()], seen, naming, seen)
    return side.take(place), names


def _from_table(
    source: Source, table: Array, positions: Array, naming: Naming, name: str
) -> tuple[Side, Classes]:
    """Read a row of probabilities for each node, with a column for each class."""
    names = choose_classes(_column_names(table.shape[1], naming), naming.classes, naming.k)
    if table.shape[1] != len(names) or (table.shape[1] == 1 and table.dtype.kind not in "f"):
        raise ValueError(
            f"{name} has {table.shape[1]} columns: give one label a node as a flat array, "
            f"or a column of probabilities for each of the {len(names)} classes"
        )
    rows = np.zeros((len(source.nodes), len(names)))
    rows[positions] = _numbers(np.where(np.ma.getmaskarray(table), 0, np.ma.getdata(table)), name)
    if source.takes_arrays:  # release 0.1 took these graphs' rows of NaN for no label
        rows[np.isnan(rows).all(axis=1)] = 0
    return Side(*encode_rows(rows, source.nodes)), names


def _column_names(count: int, naming: Naming) -> Iterable[Hashable]:
    """Return the classes of a bare array's columns: their numbers, or else the known labels."""
    if naming.classes is not None or set(naming.known) <= set(range(count)):
        return range(count)
    if len(naming.known) != count:
        raise ValueError(
            f"side_info has {count} columns without names, and the known labels are "
            f"{shortened(naming.known)}: name the columns, as with classes=model.classes_"
        )
    warn(f"side_info's columns are taken to be {shortened(naming.known)}. To settle it, give classes=")
    return naming.known


def _label_column(rows: NodeValues) -> int | None:
    """Return a table's column of labels, or None if its columns are classes."""
    frame = rows.values
    has_id_column = len(rows.columns) < len(frame.names)
    named = label_column(rows)
    if named is not None and has_id_column:
        return named
    column = rows.columns[0] if named is None and len(rows.columns) == 1 else named
    if column is None or not frame.is_numeric(column):
        return column
    is_alone = len(rows.columns) == 1 and named is not None
    is_keyed = has_id_column or is_alone or key_word(str(frame.names[column])) == "label"
    return column if is_keyed and not np.any(frame.numbers(column) % 1 > 0) else None


def _from_probabilities(
    source: Source, given: NodeValues, positions: Array, naming: Naming
) -> tuple[Side, Classes]:
    """Read a column for each class. Classes without a column share what is left over."""
    frame = given.values
    name = frame.place
    columns = [frame.names[i] for i in given.columns]
    names = naming.choose(columns)
    if len(set(columns)) < len(columns) or not set(columns) <= set(names):
        raise ValueError(
            f"{name} needs one column for each of the classes ({shortened(names)}), not {shortened(columns)}"
        )
    cells = [frame.numbers(i) if frame.is_numeric(i) else frame.values(i) for i in given.columns]
    table = _numbers(cells, name).reshape(len(columns), len(positions)).T
    require_memory(12 * len(source.nodes) * len(names), f"side probabilities for {len(names):,} classes")
    rows = np.zeros((len(source.nodes), len(names)))
    if len(names) > len(columns):
        rows[positions] = np.maximum(1 - table.sum(axis=1, keepdims=True), 0) / (len(names) - len(columns))
    rows[positions[:, None], [names.index(column) for column in columns]] = table
    return Side(*encode_rows(rows, source.nodes)), names


def _numbers(table: Any, name: str) -> Array:
    try:
        return np.array(table, float, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"{name} is a table, so it must hold a probability for each class in each row ({error}). "
            "Give labels as a mapping, a Series or a flat array"
        ) from None
