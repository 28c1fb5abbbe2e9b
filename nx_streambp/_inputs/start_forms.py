"""Earlier answers as tables, mappings and arrays: ours, and those of other tools."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Sequence, Set
from itertools import chain, pairwise
from typing import Any

import numpy as np

from nx_streambp._inputs.by_node import NodeValues, label_column, read_by_node
from nx_streambp._inputs.classes import is_missing, looks_missing, shortened
from nx_streambp._inputs.column_names import columns_named, named_ends
from nx_streambp._inputs.frames import Frame, ListFrame, factorize, is_frame
from nx_streambp._inputs.source import Source
from nx_streambp._inputs.start import Start, first_free_id
from nx_streambp._system.types import Array


def read_other_start(given: Any, source: Source) -> Start:
    """Read a start that is not one of our results. A node without a community counts as new."""
    given = Frame(given, "start") if is_frame(given) else given
    given = _row_for_each_member(source, given) if isinstance(given, Frame) else given
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given.endswith((".csv", ".parquet"))):
        raise TypeError(
            f"start={given!r} is the name of a file: pass the table that pandas or polars reads from it"
        )
    rows = read_by_node(source, given, "start", parts=(Set, list, tuple, np.ndarray))
    if not len(rows.nodes):
        raise ValueError("start is empty, so it shares no node with the graph: leave it out")
    if isinstance(rows.values, Frame):
        return _from_table(rows)
    return _flat(rows.nodes, rows.values.tolist() if hasattr(rows.values, "tolist") else rows.values)


def _row_for_each_member(source: Source, frame: Frame) -> Frame:
    """Unfold a table that has a row for each community, with a list of its nodes, as GraphRAG writes one."""
    kept = columns_named(list(map(str, frame.names)), ["community", "cluster", "level", "parent"])
    for column in range(len(frame.names)) if kept else ():
        cells = frame.values(column)
        if all(isinstance(cell, list | set | np.ndarray) for cell in cells):
            members = list(
                chain.from_iterable(cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in cells)
            )
            lists_communities = re.search("child|communit", str(frame.names[column]), re.IGNORECASE)
            if not lists_communities and any(node in source.index for node in members):
                row_of = np.repeat(np.arange(len(cells)), list(map(len, cells))).tolist()
                others = [list(map(frame.values(i).__getitem__, row_of)) for i in kept]
                return ListFrame(["node", *(frame.names[i] for i in kept)], [members, *others], frame.place)
    return frame


def _from_table(rows: NodeValues) -> Start:
    """Read a tree if nodes have rows at several levels, and else a partition."""
    frame = rows.values
    names = [str(name) if i in rows.columns else "" for i, name in enumerate(frame.names)]
    level, parent, path = (
        next(map(frame.values, columns_named(names, words)), None)
        for words in (["level"], ["parent", "parentcluster"], ["path"])
    )
    column = label_column(rows)
    if column is None and path is not None:  # Infomap's 2:1:5, whose first step is the top module
        return _flat(rows.nodes, [int(str(one).strip("([").replace(",", ":").split(":")[0]) for one in path])
    header = frame.head().names
    if column is None and (not rows.columns or (header and (len(rows.columns) > 1 or named_ends(header)))):
        raise ValueError(
            "start needs the columns node and community, and level for a tree, "
            f"but has {shortened(frame.names)}"
        )
    communities = frame.values(rows.columns[0] if column is None else column)
    if level is None or len(set(rows.nodes)) == len(rows.nodes):
        return _flat(rows.nodes, communities)
    return _tree(rows.nodes, level, communities, parent or ())


def _flat(nodes: Sequence[Hashable], communities: Sequence[Any]) -> Start:
    if len(set(nodes)) < len(nodes):
        places, distinct = factorize(nodes)
        raise ValueError(f"start is no partition: it has {distinct[np.bincount(places).argmax()]!r} twice")
    codes, ids = _community_codes(communities)
    if (codes < 0).any():
        nodes = [nodes[row] for row in np.flatnonzero(codes >= 0).tolist()]
    return Start(nodes, codes[codes >= 0][None], ids, first_free_id(ids))


def _community_codes(communities: Sequence[Any]) -> tuple[Array, list[Any]]:
    """Return each row's place among the ids, and those. A missing value, or -1, has the place -1."""
    try:
        codes, ids = factorize(communities)
    except TypeError:
        raise TypeError("start is no partition: each community must be one hashable value") from None
    if looks_missing(ids):
        codes, ids = factorize(None if _text(one) == "-1" else one for one in communities)
    if not ids:
        raise ValueError("start is no partition: it gives no node a community")
    return codes, [int(one) if isinstance(one, float) and one.is_integer() else one for one in ids]


def _tree(
    row_nodes: Sequence[Hashable],
    row_levels: Sequence[Any],
    communities: Sequence[Any],
    row_parents: Sequence[Any],
) -> Start:
    """Read a row for each node and level. A leaf's rows need not be repeated in the finer levels."""
    codes, ids = _community_codes(communities)
    kept = np.flatnonzero(codes >= 0).tolist()
    places, nodes = factorize(row_nodes[row] for row in kept)
    depths, depth_names = factorize(_text(row_levels[row]) for row in kept)
    if (places < 0).any():
        raise ValueError("start is no tree: a node is missing")
    if set(depth_names) != set(map(str, range(len(depth_names)))):
        raise ValueError(
            f"start is no tree: its levels must be 0, 1, 2 and so on, not {', '.join(depth_names[:6])}"
        )
    depths = np.array(depth_names, int)[depths]
    counts = np.zeros((len(depth_names), len(nodes)), np.int64)
    np.add.at(counts, (depths, places), 1)
    levels = np.full(counts.shape, -1, np.int32)
    levels[depths, places] = codes[kept]
    for depth, level in enumerate(levels):
        if depth:
            is_leaf = ~np.isin(levels[depth - 1], levels[depth - 1, level >= 0])
            level[is_leaf] = levels[depth - 1, is_leaf]
        for place in np.flatnonzero((level < 0) | (counts[depth] > 1))[:1].tolist():
            raise ValueError(
                f"start is no tree: {nodes[place]!r} has {counts[depth, place]} rows at level {depth}"
            )
    parents = _checked_parents(levels, ids)
    for row, (code, parent) in enumerate(zip(codes.tolist(), row_parents, strict=False)):
        expected = None if parents[code] < 0 else ids[parents[code]]
        if code >= 0 and _text(parent) not in (("", "-1") if expected is None else (_text(expected),)):
            raise ValueError(
                f"start is no tree: the parent of {ids[code]!r} is {expected!r} by its members, "
                f"but {parent!r} in row {row}"
            )
    return Start(nodes, levels, ids, first_free_id(ids))


def _text(value: Any) -> str:
    """Return a number or an id as text, which a column with gaps cannot have changed."""
    return "" if is_missing(value) else str(value).removesuffix(".0")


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
