"""Checking a whole batch of edges before any of it is applied."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.source import LARGEST_WEIGHT, SMALLEST_WEIGHT, checked_weight
from nx_streambp._system.types import Array
from nx_streambp._tracker.clock import Clock


class Batch(NamedTuple):
    ends: list[Hashable]  # two for each edge
    reals: Array  # its weight and its time


def checked_node(node: Any) -> Hashable:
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
    """The clock moves on, even if a later row is bad: pass a copy."""
    ends = _ends(pairs)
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


def _ends(pairs: Any) -> list[Hashable]:
    if hasattr(pairs, "itertuples"):  # a DataFrame would give its columns' names
        pairs = pairs.itertuples(index=False, name=None)
    if isinstance(pairs, np.ndarray):
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise ValueError(f"an array of edges has the shape (m, 2), not {pairs.shape}")
        if pairs.dtype.kind in "iu" and not np.ma.is_masked(pairs):
            return pairs.ravel().tolist()
        pairs = pairs.tolist()
    if isinstance(pairs, str | bytes) or not isinstance(pairs, Iterable):
        raise TypeError(f"pairs must hold pairs of nodes, not {pairs!r:.60}")
    rows = list(pairs)
    if set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) == {2}:
        ends = list(chain.from_iterable(rows))
        if set(map(type, ends)) <= {int, str}:
            return ends
    return list(chain.from_iterable(_by_row(lambda row: _pair(rows[row]), len(rows))))


def _pair(row: Any) -> list[Hashable]:
    ends = [] if isinstance(row, str | bytes | Mapping) or not isinstance(row, Iterable) else list(row)
    if len(ends) != 2:
        raise ValueError(
            f"an edge is a pair of nodes, not {row!r:.60}; weights and times have their own arguments"
        )
    return list(map(checked_node, ends))


def _column(name: str, values: Any, count: int) -> Any:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must hold a value for each edge, not {values!r:.60}")
    column = values if type(values) is np.ndarray else list(values)
    if len(column) != count:
        raise ValueError(f"there are {count:,} edges but {len(column):,} {name}")
    return column


def _as_numbers(column: Any) -> Array | None:
    if isinstance(column, list) and set(map(type, column)) <= {int, float}:
        column = np.array(column)
    return (
        column if isinstance(column, np.ndarray) and column.ndim == 1 and column.dtype.kind in "iuf" else None
    )


def _by_row(read: Callable[[int], Any], count: int) -> list[Any]:
    values = []
    try:
        for row in range(count):
            values.append(read(row))
    except (TypeError, ValueError) as error:
        raise type(error)(f"row {len(values)} of the batch, of which nothing was added: {error}") from None
    return values
