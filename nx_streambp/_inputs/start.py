"""An earlier answer to start from: a partition or a tree, in any of its forms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from itertools import pairwise, repeat
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._inputs.classes import is_missing, shortened
from nx_streambp._inputs.frames import Frame, is_frame
from nx_streambp._inputs.side_info import partition_labels
from nx_streambp._inputs.source import Source, lookalike
from nx_streambp._system.types import Array


class Start(NamedTuple):
    """Nested partitions. A flat one has one level."""

    nodes: Sequence[Hashable]
    levels: Array  # (levels, nodes) int32: places in ``ids``
    ids: Sequence[Any]
    next_id: int  # above every number that was ever an id

    def for_nodes(self, source: Source) -> Array:
        """Return the levels for the graph's nodes, with -1 for those that are new."""
        if type(self.nodes) is type(source.nodes) and self.nodes == source.nodes:
            return self.levels
        place = dict(zip(self.nodes, range(len(self.nodes)), strict=True))
        places = np.fromiter(map(place.get, source.nodes, repeat(-1)), np.intp, len(source.nodes))
        if not (places >= 0).any():
            node = self.nodes[0]
            hint = lookalike(node, source.index)
            raise ValueError(
                f"start shares no node with the graph: it has {node!r}, which is not there{hint}"
            )
        return np.where(places >= 0, self.levels[:, places], np.int32(-1))


def read_start(given: Any) -> Start:
    """Read a result, a tree, the table of either, a list of sets, or a mapping from node to community."""
    if isinstance(given, Start):
        return given
    if hasattr(given, "_as_start"):
        return given._as_start()
    if is_frame(given):
        frame = Frame(given, "start")
        return start_from_columns({name: frame.series(i).to_list() for i, name in enumerate(frame.names)})
    if hasattr(given, "to_dict") and hasattr(given, "index"):  # a pandas Series
        return _flat(given.index.tolist(), given.tolist())
    if isinstance(given, Iterable) and not isinstance(given, Mapping | str):
        parts = list(given)
        if all(isinstance(part, Set | list | tuple) for part in parts):
            given = partition_labels(parts, range(len(parts)), "start")
    if not isinstance(given, Mapping):
        raise TypeError(
            "start must be an earlier result, its table, a list of sets of nodes, "
            f"or a mapping from node to community, not {given!r:.60}"
        )
    return _flat(list(given), list(given.values()))


def start_from_columns(columns: Mapping[Any, list[Any]]) -> Start:
    """Read a table of ``node`` and ``label``, or one of ``node``, ``level`` and ``community``."""
    if {"node", "level", "community"} <= columns.keys():
        return _tree(columns)
    for name in ("label", "community"):
        if {"node", name} <= columns.keys():
            return _flat(columns["node"], columns[name])
    raise ValueError(
        f"start needs the columns node and label, or node, level and community, but has {shortened(columns)}"
    )


def first_free_id(ids: Iterable[Any]) -> int:
    """Return the number after the largest of the ids that are whole numbers."""
    return (
        max((int(one) for one in ids if isinstance(one, Integral | float) and one % 1 == 0), default=-1) + 1
    )


def _flat(nodes: list[Any], labels: list[Any]) -> Start:
    rows, distinct = _factorize(nodes, "node")
    if len(distinct) < len(nodes):
        raise ValueError(f"start is no partition: it has {distinct[np.bincount(rows).argmax()]!r} twice")
    codes, ids = _factorize(labels, "community")
    return Start(nodes, codes[None], ids, first_free_id(ids))


def _tree(columns: Mapping[Any, list[Any]]) -> Start:
    places, nodes = _factorize(columns["node"], "node")
    codes, ids = _factorize(columns["community"], "community")
    depths, depth_names = _factorize(columns["level"], "level")
    if set(depth_names) != set(range(len(depth_names))):
        raise ValueError(
            f"start is no tree: its levels must be 0, 1, 2 and so on, not {shortened(depth_names)}"
        )
    depths = np.array(depth_names, int)[depths]
    rows = np.zeros((len(depth_names), len(nodes)), np.int64)
    np.add.at(rows, (depths, places), 1)
    for depth, place in np.argwhere(rows != 1)[:1].tolist():
        raise ValueError(f"start is no tree: {nodes[place]!r} has {rows[depth, place]} rows at level {depth}")
    levels = np.empty(rows.shape, np.int32)
    levels[depths, places] = codes
    parents = _checked_parents(levels, ids)
    for row, (code, parent) in enumerate(zip(codes.tolist(), columns.get("parent", ()), strict=False)):
        expected = None if parents[code] < 0 else ids[parents[code]]
        if (None if is_missing(parent) else parent) != expected:
            raise ValueError(
                f"start is no tree: the parent of {ids[code]!r} is {expected!r} by its members, "
                f"but {parent!r} in row {row}"
            )
    return Start(nodes, levels, ids, first_free_id(ids))


def _checked_parents(levels: Array, ids: list[Any]) -> Array:
    """Return each community's parent, or -1, if all levels nest and only a whole leaf appears again."""
    parents = np.full(len(ids), -1)
    is_used = np.zeros(len(ids), bool)
    is_used[levels[0]] = True
    for depth, (coarser, finer) in enumerate(pairwise(levels), 1):
        is_new = finer != coarser
        parents[finer[is_new]] = coarser[is_new]
        is_split = np.zeros(len(ids), bool)
        is_split[coarser[is_new]] = True
        is_wrong = np.where(is_new, is_used[finer] | (parents[finer] != coarser), is_split[finer])
        for code in finer[is_wrong][:1].tolist():
            raise ValueError(
                f"start is no tree: community {ids[code]!r} of level {depth} is neither a part of "
                "one community of the level above, nor the whole of a leaf there"
            )
        is_used[finer] = True
    return parents


def _factorize(values: list[Any], what: str) -> tuple[Array, list[Any]]:
    """Return each value's place among the distinct ones, and those."""
    if not values:
        raise ValueError("start is empty, so it shares no node with the graph: leave it out")
    try:
        distinct = list(dict.fromkeys(values))
    except TypeError:
        raise TypeError(f"start is no partition: each {what} must be one hashable value") from None
    if any(map(is_missing, distinct)):
        raise ValueError(f"start is no partition: a {what} is missing")
    place = dict(zip(distinct, range(len(distinct)), strict=True))
    return np.fromiter(map(place.__getitem__, values), np.int32, len(values)), distinct
