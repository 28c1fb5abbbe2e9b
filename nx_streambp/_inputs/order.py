"""The order of arrival."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.seeds import Seed, random_generator
from nx_streambp._inputs.source import Source
from nx_streambp._system.types import Array


def read_order(source: Source, order: Any, seed: Seed) -> Array:
    """Return the nodes' positions in their order of arrival."""
    n = len(source.nodes)
    if order is None:
        return np.arange(n)
    if isinstance(order, str) and order == "random":
        return random_generator(seed).permutation(n)
    times = source.values_of(order)
    if times is not None:
        return _by_time(source, times)
    if isinstance(order, Mapping):
        raise TypeError("order is a mapping: if these are side labels, pass them as side_info=")
    if isinstance(order, set | frozenset) or not isinstance(order, Iterable):
        raise TypeError(
            f"order must be a sequence of nodes, an attribute's name or 'random', not {order!r:.60}"
        )
    positions = _positions(source, order)
    counts = np.bincount(positions, minlength=n)
    if counts.max(initial=1) > 1:
        hint = " (side labels go in side_info=)" if np.count_nonzero(counts) < n / 2 else ""
        raise ValueError(f"order repeats node {source.nodes[int(counts.argmax())]!r}{hint}")
    if len(positions) < n:
        raise ValueError(
            f"order is missing node {source.nodes[int(counts.argmin())]!r} ({n - len(positions):,} in all)"
        )
    return positions


def _positions(source: Source, order: Any) -> Array:
    """Return the position of each node that ``order`` lists."""
    nodes = order if isinstance(order, np.ndarray | list) else list(order)
    if isinstance(source.nodes, range) and (isinstance(nodes, np.ndarray) or set(map(type, nodes)) == {int}):
        array = np.asarray(nodes)
        if (
            array.ndim == 1
            and array.dtype.kind in "iu"
            and ((array >= 0) & (array < len(source.nodes))).all()
        ):
            return array.astype(np.intp)
    try:
        return np.fromiter(map(source.index.__getitem__, nodes), np.intp, len(nodes))
    except KeyError as error:
        raise source.absent(error.args[0], "order names node") from None
    except TypeError:
        hint = ": a partition goes in side_info=" if any(isinstance(node, Set) for node in nodes) else ""
        raise TypeError(f"order must list nodes, but holds something unhashable{hint}") from None


def _by_time(source: Source, times: Sequence[Any] | Array) -> Array:
    """Return the nodes' positions sorted by time. Equal times keep the graph's order."""
    if isinstance(times, np.ndarray) and times.ndim == 1 and not np.isnan(times).any():
        return np.argsort(times, kind="stable")
    for node, time in zip(source.nodes, times, strict=True):
        if is_missing(time):
            raise ValueError(f"node {node!r} has no value for the attribute that gives the order")
    try:
        return np.array(sorted(range(len(times)), key=times.__getitem__), np.intp)
    except (TypeError, ValueError) as error:
        raise TypeError(f"the attribute that gives the order cannot be sorted: {error}") from None
