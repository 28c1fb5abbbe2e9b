"""Tables of nodes and labels, as each group's side information."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side, plain_labels, with_known
from nx_streambp._dask.grid import Future, Grid, Nodes
from nx_streambp._dask.tables import label_table, read_ids
from nx_streambp._inputs.classes import (
    choose_classes,
    encode,
    encode_known,
    looks_missing,
    missing_values,
)
from nx_streambp._inputs.errors import NodeNotInGraph
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

pandas = lazy("pandas")

_ENCODERS = {"side_info": lambda *given: encode(*given)[0], "known": encode_known}


class Labelling(NamedTuple):
    classes: list[Hashable]
    tables: dict[str, Any]  # by the argument's name: Dask DataFrames of ``node`` and ``code``


def read_labelling(
    given: dict[str, Any], missing: Any, classes: list[Hashable] | None, dtype: str
) -> Labelling:
    """Find the classes, and number the labels. Only one row for each label comes to the client."""
    tables = {name: label_table(table, name) for name, table in given.items()}
    blanks = missing_values(missing, classes)
    seen = {name: _examples(table, blanks) for name, table in tables.items()}
    names = choose_classes(dict.fromkeys(label for one in seen.values() for label in one), classes, None)
    if not names:
        raise ValueError(f"{' or '.join(tables)} holds no label: give some, or name the classes")
    if classes is None and missing is None and looks_missing(names):
        warn("the label -1 is taken as a class. If it means no label, give missing=-1; if not, give classes=")
    position = dict(zip(names, range(len(names)), strict=True))
    for name, table in tables.items():
        codes = {label: _ENCODERS[name](label, position, node) for label, node in seen[name].items()}
        meta = {"node": dtype, "code": "int32"}
        tables[name] = table.map_partitions(_Encoder(codes, dtype, name), meta=meta)
    return Labelling(names, tables)


def group_sides(grid: Grid, placed: dict[str, list[Future]], classes: list[Hashable]) -> list[Future]:
    """Return each group's ``Side``, from its rows of the tables."""
    return [
        grid.submit(_side, nodes, {name: groups[i] for name, groups in placed.items()}, _Names(classes))
        for i, nodes in enumerate(grid.nodes)
    ]


class _Names:
    """A wrapper for the classes, so that Dask does not take them for keys or tasks."""

    def __init__(self, classes: list[Hashable]) -> None:
        self.classes = classes


def _examples(table: Any, blanks: tuple[Hashable, ...]) -> dict[Hashable, Hashable]:
    """Return the labels in the table, each with one node that has it."""
    rows = table.map_partitions(_first_rows, meta=table._meta).compute()
    pairs = zip(rows["label"].tolist(), rows["node"].tolist(), strict=True)
    return {label: node for label, node in pairs if label not in blanks}


def _first_rows(part: Any) -> Any:
    try:
        codes = pandas.Series(part["label"].factorize()[0])
    except TypeError as error:
        raise TypeError(f"on a cluster, a label must be one class, and hashable ({error})") from None
    return part.iloc[codes[codes >= 0].drop_duplicates().index]


class _Encoder:
    def __init__(self, codes: dict[Hashable, int], dtype: str, name: str) -> None:
        self._codes = codes
        self._dtype = dtype
        self._name = name

    def __call__(self, part: Any) -> Any:
        rows, labels = part["label"].factorize()
        codes = np.array([*(self._codes.get(label, UNKNOWN) for label in labels.tolist()), UNKNOWN], np.int32)
        return pandas.DataFrame(
            {"node": read_ids(part, "node", self._dtype, self._name), "code": codes[rows]}
        )


def _side(nodes: Nodes, tables: dict[str, Any], names: _Names) -> Side:
    index = pandas.Index(nodes.ids)
    k = len(names.classes)
    codes = {name: np.full(len(index), UNKNOWN, np.int32) for name in _ENCODERS}
    for name, table in tables.items():
        _fill(codes[name], index, table, name, names.classes)
    return plain_labels(with_known(codes["side_info"], codes["known"], k), k)


def _fill(codes: Array, index: Any, table: Any, name: str, classes: list[Hashable]) -> None:
    """Write the table's labels into ``codes``. Refuse a node outside the graph, or one with two labels."""
    rows = index.get_indexer(table["node"])
    given = table["code"].to_numpy()
    if (rows < 0).any():
        stranger = min(table["node"][rows < 0].tolist())
        raise NodeNotInGraph(f"{name} names node {stranger!r}, which is not in the graph")
    rows = rows[given != UNKNOWN]
    given = given[given != UNKNOWN]
    codes[rows] = given
    if (overwritten := codes[rows] != given).any():
        i = overwritten.argmax()
        both = " and ".join(repr(classes[code]) for code in sorted([given[i], codes[rows[i]]]))
        raise ValueError(f"{name} labels node {index[rows[i : i + 1]].item()!r} both {both}: keep one")
