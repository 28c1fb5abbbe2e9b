"""Side information, in any of its forms, as arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side, plain_labels
from nx_streambp._inputs.classes import choose_classes, encode, encode_rows, is_missing, shortened
from nx_streambp._inputs.column_names import LABEL_WORDS, columns_named, key_word, named_label
from nx_streambp._inputs.columns import choose_label
from nx_streambp._inputs.frames import Frame, is_frame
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
    if is_frame(given):
        return _from_frame(source, Frame(given, name), naming)
    if hasattr(given, "to_dict") and hasattr(given, "index"):  # a pandas Series, keyed by its index
        _check_unique(given.index.tolist(), name)
        given = given.to_dict()
    elif hasattr(given, "to_pylist"):  # an Arrow array
        given = given.to_pylist()
    values = source.values_of(given)
    if values is None:
        values = _aligned(source, given, name)
    table = isinstance(values, np.ndarray) and values.ndim == 2
    if len(values) != len(source.nodes):
        what = "rows" if table else "entries"
        raise ValueError(f"{name} has {len(values):,} {what}, but the graph has {len(source.nodes):,} nodes")
    if isinstance(values, np.ndarray):
        if table:
            return _from_table(source, values, naming, name)
        if values.dtype.kind in "biuf" and not isinstance(values, np.ma.MaskedArray):
            return _from_numbers(source, values, naming)
        values = values.tolist()
    return _from_objects(source.nodes, values, naming, _seen(source, values))


def _aligned(source: Source, given: Any, name: str) -> Sequence[Any] | Array:
    """Return a value for each node, in the graph's order."""
    if not isinstance(given, Mapping | np.ndarray) and isinstance(given, Iterable):
        names = getattr(given, "names", None)
        given = list(given)
        if all(isinstance(part, Set) for part in given):
            given = partition_labels(given, names or range(len(given)), name)
        elif isinstance(given[0], list | np.ndarray):
            given = _numbers(given, name)
    if isinstance(given, Mapping):
        return _by_node(source, given, name)
    if source.takes_arrays and isinstance(given, list):
        return given
    if isinstance(given, np.ndarray) and given.ndim in (1, 2):
        nodes = source.nodes
        if not isinstance(nodes, range) and len(given) == len(nodes) and _are_shuffled_positions(nodes):
            warn(
                f"{name} is read in the graph's order of nodes ({shortened(nodes)}), and not by their "
                "numbers. To settle it, give a mapping by node, or a DataFrame with the nodes as its index"
            )
        return given
    raise TypeError(
        f"{name} must be a mapping from node to label, a node attribute's name, an array or a list of sets, "
        f"not {given!r:.60}"
    )


def _are_shuffled_positions(nodes: Sequence[Hashable]) -> bool:
    return set(nodes) == set(range(len(nodes))) and list(nodes) != list(range(len(nodes)))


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


def _from_table(source: Source, table: Array, naming: Naming, name: str) -> tuple[Side, Classes]:
    """Read a row of probabilities for each node, with a column for each class."""
    names = choose_classes(_column_names(table.shape[1], naming), naming.classes, naming.k)
    if table.shape[1] != len(names) or (table.shape[1] == 1 and table.dtype.kind not in "f"):
        raise ValueError(
            f"{name} has {table.shape[1]} columns: give one label a node as a flat array, "
            f"or a column of probabilities for each of the {len(names)} classes"
        )
    rows = _numbers(np.where(np.ma.getmaskarray(table), 0, np.ma.getdata(table)), name)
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


def _check_unique(nodes: Sequence[Hashable], name: str) -> None:
    if len(set(nodes)) < len(nodes):
        raise ValueError(f"{name} has node {Counter(nodes).most_common(1)[0][0]!r} twice")


def _from_frame(source: Source, frame: Frame, naming: Naming) -> tuple[Side, Classes]:
    """Read a table with a row for some of the nodes: their labels, or a probability for each class."""
    nodes, columns = frame.row_nodes(source.index)
    if nodes is None and len(frame) != len(source.nodes):
        raise ValueError(
            f"{frame.place} needs a column named 'node', or a row for each node in the graph's order"
        )
    nodes = list(source.nodes) if nodes is None else nodes
    _check_unique(nodes, frame.place)
    label = _label_column(frame, columns)
    if label is None:
        return _from_probabilities(source, frame, nodes, columns, naming)
    return read_values(
        source, dict(zip(nodes, frame.series(label).to_list(), strict=True)), naming, frame.place
    )


def _label_column(frame: Frame, columns: list[int]) -> int | None:
    """Return the column of labels, or None if the columns are classes."""
    head = frame.head()
    named = [i for i in columns_named(head.names, LABEL_WORDS) if i in columns]
    if named and len(columns) < head.width:
        return choose_label(head)[1] if named_label(head.names) else named[0]
    for column in named[:1] or (columns if len(columns) == 1 else ()):
        is_keyed = len(columns) < head.width or key_word(str(frame.names[column])) == "label"
        if not frame.is_numeric(column) or (is_keyed and not np.any(frame.numbers(column) % 1 > 0)):
            return column
    return None


def _from_probabilities(
    source: Source, frame: Frame, ids: list[Hashable], positions: list[int], naming: Naming
) -> tuple[Side, Classes]:
    """Read a column for each class. Classes without a column share what is left over."""
    name = frame.place
    columns = [frame.names[i] for i in positions]
    names = naming.choose(columns)
    if len(set(columns)) < len(columns) or not set(columns) <= set(names):
        raise ValueError(
            f"{name} needs one column for each of the classes ({shortened(names)}), not {shortened(columns)}"
        )
    cells = [frame.numbers(i) if frame.is_numeric(i) else frame.series(i).to_list() for i in positions]
    table = _numbers(cells, name).reshape(len(columns), len(ids)).T
    listed = _by_node(source, dict(zip(ids, range(len(table)), strict=True)), name)
    nodes = np.flatnonzero([row is not None for row in listed])
    table = table[[row for row in listed if row is not None]]
    require_memory(12 * len(listed) * len(names), f"side probabilities for {len(names):,} classes")
    rows = np.zeros((len(listed), len(names)))
    if len(names) > len(columns):
        rows[nodes] = np.maximum(1 - table.sum(axis=1, keepdims=True), 0) / (len(names) - len(columns))
    rows[nodes[:, None], [names.index(column) for column in columns]] = table
    return Side(*encode_rows(rows, source.nodes)), names


def _numbers(table: Any, name: str) -> Array:
    try:
        return np.array(table, float, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"{name} is a table, so it must hold a probability for each class in each row ({error}). "
            "Give labels as a mapping, a Series or a flat array"
        ) from None
