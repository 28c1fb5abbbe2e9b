"""Side information, in any of its forms, as arrays."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from nx_streambp._engine.arrays import UNKNOWN, Side, plain_labels
from nx_streambp._inputs.classes import choose_classes, encode, encode_rows, is_missing
from nx_streambp._inputs.source import Source
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

Classes = list[Hashable]


def read_side_info(
    source: Source,
    side_info: Any,
    classes: Classes | None = None,
    k: int | None = None,
    name: str = "side_info",
) -> tuple[Side, Classes]:
    """The side information of each node, and the classes' names."""
    values = source.values_of(side_info)
    if values is None:
        values = _aligned(source, side_info, name)
    if len(values) != len(source.nodes):
        raise ValueError(f"{name} has {len(values):,} entries, but the graph has {len(source.nodes):,} nodes")
    if isinstance(values, np.ndarray):
        if values.ndim == 2:
            return _from_table(source, values, classes, k)
        if values.dtype.kind in "biuf" and not isinstance(values, np.ma.MaskedArray):
            return _from_numbers(source, values, classes, k)
        values = values.tolist()
    return _from_objects(source.nodes, values, classes, k)


def _aligned(source: Source, side_info: Any, name: str) -> Sequence[Any] | Array:
    """A value for each node, in the graph's order."""
    if hasattr(side_info, "to_dict") and hasattr(side_info, "index"):  # pandas, keyed by its index
        if not side_info.index.is_unique:
            raise ValueError(f"{name} has node {side_info.index[side_info.index.duplicated()][0]!r} twice")
        side_info = side_info.to_dict() if side_info.ndim == 1 else side_info.to_dict("index")
    if not isinstance(side_info, Mapping | np.ndarray) and isinstance(side_info, Iterable):
        names, side_info = getattr(side_info, "names", None), list(side_info)
        if all(isinstance(part, Set) for part in side_info):
            side_info = partition_labels(side_info, names or range(len(side_info)), name)
    if isinstance(side_info, Mapping):
        return _by_node(source, side_info, name)
    if source.takes_arrays and isinstance(side_info, list):
        return np.array(side_info, float) if side_info and isinstance(side_info[0], list) else side_info
    if source.takes_arrays and isinstance(side_info, np.ndarray) and side_info.ndim in (1, 2):
        return side_info
    array = ", an array" if source.takes_arrays else ""
    raise TypeError(
        f"{name} must be a mapping from node to label, a node attribute's name{array} or a list of sets, "
        f"not {side_info!r:.60}"
    )


def _by_node(source: Source, mapping: Mapping[Any, Any], name: str) -> list[Any]:
    if len(mapping) == len(source.nodes) and list(mapping) == list(source.nodes):
        return list(mapping.values())
    values: list[Any] = [None] * len(source.nodes)
    index = source.index
    for node, value in mapping.items():
        if node not in index:
            raise source.absent(node, f"{name} names node")
        values[index[node]] = value
    return values


def partition_labels(
    parts: list[Set[Hashable]], names: Iterable[Hashable], name: str
) -> dict[Hashable, Hashable]:
    labels: dict[Hashable, Hashable] = {}
    for label, part in zip(names, parts, strict=True):
        if repeated := labels.keys() & part:
            raise ValueError(
                f"{name} is not a partition: node {min(repeated, key=repr)!r} is in two of its sets"
            )
        labels.update(dict.fromkeys(part, label))
    return labels


def _from_objects(
    nodes: Sequence[Hashable], values: Sequence[Any], classes: Classes | None, k: int | None
) -> tuple[Side, Classes]:
    try:
        distinct: Iterable[Any] = dict.fromkeys(values)
    except TypeError:  # probabilities, or a mistake that encode names below
        distinct = dict.fromkeys(label for value in values for label in _labels_in(value))
    names = choose_classes([label for label in distinct if not is_missing(label)], classes, k)
    codes = dict(zip(names, range(len(names)), strict=True))
    try:
        quick = codes | {label: UNKNOWN for label in distinct if is_missing(label)}
        return plain_labels(
            np.fromiter(map(quick.__getitem__, values), np.int32, len(values)), len(names)
        ), names
    except (KeyError, TypeError):
        pass
    require_memory(4 * len(values) * len(names), f"side probabilities for {len(names):,} classes")
    side = Side(np.empty(len(values), np.int32), np.zeros((len(values), len(names)), np.float32))
    for i, value in enumerate(values):
        side.codes[i], row = encode(value, codes, nodes[i])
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


def _from_numbers(
    source: Source, values: Array, classes: Classes | None, k: int | None
) -> tuple[Side, Classes]:
    if values.dtype.kind == "i" and 0 <= values.min(initial=0) <= values.max(initial=0) < len(values):
        present = np.bincount(values) > 0  # the usual case, without a sort
        distinct, place = np.flatnonzero(present), (np.cumsum(present) - 1)[values]
    else:
        distinct = np.unique(values)
        place = np.searchsorted(distinct, values)
    if classes is None and len(distinct) > 2 and distinct[0] == -1 and distinct[1] >= 0:
        warnings.warn("the side label -1 is taken as a class: use NaN or None for unknown", stacklevel=5)
    example = np.empty(len(distinct), np.intp)
    example[place] = np.arange(len(values))
    side, names = _from_objects([source.nodes[i] for i in example.tolist()], distinct.tolist(), classes, k)
    return side.take(place), names


def _from_table(source: Source, table: Array, classes: Classes | None, k: int | None) -> tuple[Side, Classes]:
    """A row of probabilities for each node, with a column for each class."""
    names = choose_classes(range(table.shape[1]), classes, k)
    if table.shape[1] != len(names) or (table.shape[1] == 1 and table.dtype.kind not in "f"):
        raise ValueError(
            f"side_info has {table.shape[1]} columns: give one label a node as a flat array, "
            f"or a column of probabilities for each of the {len(names)} classes"
        )
    rows = np.ma.filled(table.astype(float), np.nan)
    rows[np.isnan(rows).all(axis=1)] = 0
    return Side(*encode_rows(np.ascontiguousarray(rows), source.nodes)), names
