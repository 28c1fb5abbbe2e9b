"""Checking a whole batch of edges before any of it is applied."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from networkx.classes.reportviews import OutMultiEdgeView

from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.edge_frame import frame_ends
from nx_streambp._inputs.frames import Frame, is_frame
from nx_streambp._inputs.source import LARGEST_WEIGHT, SMALLEST_WEIGHT, checked_weight
from nx_streambp._system.caller import warn
from nx_streambp._system.types import Array
from nx_streambp._tracker.clock import Clock


class Batch(NamedTuple):
    ends: list[Hashable]  # two for each edge
    reals: Array  # its weight and its time


def checked_node(node: Any) -> Hashable:
    """Return a node, with NumPy's integers and strings as Python's. Refuse a missing or unhashable one."""
    if type(node) is int or type(node) is str:
        return node
    try:
        hash(node)
    except TypeError:
        raise TypeError(f"a node must be hashable, not {node!r:.60}") from None
    if is_missing(node):
        raise ValueError(f"{node!r} cannot be a node")
    return node.item() if isinstance(node, np.integer | np.str_) else node


def read_batch(pairs: Any, weights: Any, times: Any, clock: Clock) -> Batch:
    """Check and convert a batch. The clock moves on, even if a later row is bad: pass a copy."""
    if is_frame(pairs):
        pairs, weights = _from_frame(pairs, weights, needs_times=times is None and clock.window < np.inf)
    ends, own_weights = _ends_and_weights(pairs)
    if own_weights is not None:
        if weights is not None:
            raise ValueError("the edges are (u, v, weight), so leave out weights")
        weights = own_weights
    count = len(ends) // 2
    reals = np.ones((count, 2))
    if weights is not None:
        column = _column("weights", weights, count)
        plain = _as_numbers(column)
        if plain is None or not ((plain >= 0) & (plain <= LARGEST_WEIGHT)).all():
            plain = np.array(
                _by_row(lambda row: checked_weight(column[row], (ends[2 * row], ends[2 * row + 1])), count)
            )
        reals[:, 0] = np.where(plain > 0, np.maximum(plain, SMALLEST_WEIGHT), 0)
    if times is not None:
        moments = _column("times", times, count)
        plain = _as_numbers(moments)
        plain = None if plain is None else clock.all_at(plain)
        reals[:, 1] = _by_row(lambda row: clock.at(moments[row]), count) if plain is None else plain
    elif count:
        first, step = clock.untimed(count)
        reals[:, 1] = first + step * np.arange(count)
    return Batch(ends, reals)


def _from_frame(table: Any, weights: Any, needs_times: bool) -> tuple[Iterable[Any], Any]:
    """Return a table's pairs, and the weights that are given, or else those of its column ``weight``."""
    frame = Frame(table, "pairs")
    ends = frame_ends(frame.head())
    others = {str(name).strip().lower(): i for i, name in enumerate(frame.names) if i not in ends}
    column = others.pop("weight", None)
    if weights is None and column is not None:
        weights = frame.series(column).to_list()
    if others and needs_times:
        warn(f"the columns {list(others)!r:.100} are not read: if one holds times, pass it as times=")
    return zip(*(frame.series(end).to_list() for end in ends), strict=True), weights


def _ends_and_weights(pairs: Any) -> tuple[list[Hashable], list[Any] | None]:
    """Return two nodes for each edge, and the weights if the rows are ``(u, v, weight)``."""
    if isinstance(pairs, np.ndarray):
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise ValueError(
                f"an array of edges has the shape (m, 2), not {pairs.shape}; weights and times go apart"
            )
        if pairs.dtype.kind in "iu" and not np.ma.is_masked(pairs):
            return pairs.ravel().tolist(), None
    rows = _rows(pairs)
    if not set(map(type, rows)) <= {tuple, list}:
        rows = [tuple(row) if _is_sequence(row) else row for row in rows]
    width = 3 if rows and _width(rows[0]) == 3 else 2
    if not (set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) <= {width}):
        _by_row(lambda row: _check_width(rows[row], width), len(rows))
    ends = list(chain.from_iterable(rows))
    weights = None
    if width == 3:
        weights = ends[2::3]
        del ends[2::3]
        if isinstance(weights[0], Mapping):  # as from NetworkX's edges(data=True)
            weights = [data.get("weight", 1) if isinstance(data, Mapping) else data for data in weights]
    if not set(map(type, ends)) <= {int, str}:
        checked = _by_row(lambda row: list(map(checked_node, rows[row][:2])), len(rows))
        ends = list(chain.from_iterable(checked))
    return ends, weights


def _rows(pairs: Any) -> list[Any]:
    if isinstance(pairs, OutMultiEdgeView):  # its third entry would be a key
        return list(pairs())
    if isinstance(pairs, str | bytes) or not isinstance(pairs, Iterable):
        raise TypeError(f"pairs must hold pairs of nodes, not {pairs!r:.60}")
    return pairs.tolist() if isinstance(pairs, np.ndarray) else list(pairs)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _width(row: Any) -> int:
    return len(row) if type(row) in (tuple, list) else 0


def _check_width(row: Any, width: int) -> None:
    if _width(row) != width:
        raise ValueError(
            f"the edges must all be pairs of nodes, or all (u, v, weight), but one is {row!r:.60}"
        )


def _column(name: str, values: Any, count: int) -> Any:
    if not _is_sequence(values):
        raise TypeError(f"{name} must hold a value for each edge, not {values!r:.60}")
    column = values if type(values) is np.ndarray else list(values)
    if len(column) != count:
        raise ValueError(f"there are {count:,} edges but {len(column):,} {name}")
    return column


def _as_numbers(column: Any) -> Array | None:
    """Return a column of plain numbers as an array that can hold the largest weight, or else None."""
    if isinstance(column, list) and set(map(type, column)) <= {int, float}:
        column = np.array(column)
    if not isinstance(column, np.ndarray) or column.ndim != 1 or column.dtype.kind not in "iuf":
        return None
    return column.astype(np.promote_types(column.dtype, np.float32)) if column.dtype.kind == "f" else column


def _by_row(read: Callable[[int], Any], count: int) -> list[Any]:
    """Return ``read(row)`` for every row. An error gets the row's number."""
    values = []
    try:
        for row in range(count):
            values.append(read(row))
    except (TypeError, ValueError) as error:
        raise type(error)(f"row {len(values)} of the batch, of which nothing was added: {error}") from None
    return values
