"""From the edges that a file lists to a simple graph, in an order that does not depend on the file's."""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import int64, tiered, uint64
from nx_streambp._graph.edges import summed
from nx_streambp._system.types import Array

_AHEAD = 32  # edges between asking the memory for a value and using it


def simple_edges(
    rank: Array, ends: Array, weights: Array | None, parallel: str
) -> tuple[Array, Array, Array | None]:
    """Rename the nodes by ``rank``, drop direction and self-loops, and merge repeats.

    Return the upper triangle in sorted rows: where each row starts, its columns and their weights.
    """
    if parallel == "sum":
        first, second, weights = summed(len(rank), ends[:, 0], ends[:, 1], weights)
        ends = np.column_stack([first, second])
    bits = len(rank).bit_length()
    keys = np.empty(len(ends), np.int64)
    _pair_keys(rank, ends, bits, keys)
    if weights is None:
        keys.sort()
        kept = np.empty(0)
    else:
        keys, kept = _sorted_together(keys, weights, 2 * bits)
    starts = np.zeros(len(rank) + 1, np.int64)
    columns = np.empty(len(keys), np.int32)
    count = _merge(keys, bits, starts, columns, kept)
    starts = starts.cumsum().astype(np.int32 if count < 2**31 else np.int64)
    return starts, columns[:count], None if weights is None else kept[:count]


def _sorted_together(keys: Array, values: Array, bits: int) -> tuple[Array, Array]:
    """Sort values by their keys. Each key's place is packed into its lowest bits, to avoid ``argsort``."""
    place_bits = len(keys).bit_length()
    lost = max(0, bits + place_bits - 64)
    packed = np.empty(len(keys), np.uint64)
    ordered = np.empty_like(values)
    _pack(keys, lost, place_bits, packed)
    packed.sort()
    _unpack(packed, lost, place_bits, keys, values, ordered)
    keys = packed.view(np.int64)
    if not lost:
        return keys, ordered
    order = np.argsort(keys, kind="stable")  # quick on what is nearly sorted
    return keys[order], ordered[order]


@tiered
def _pack(keys: Array, lost: int, place_bits: int, packed: Array) -> None:
    for i in range(len(keys)):
        packed[i] = uint64(keys[i] >> lost) << uint64(place_bits) | uint64(i)


@tiered
def _unpack(packed: Array, lost: int, place_bits: int, keys: Array, values: Array, ordered: Array) -> None:
    mask = uint64((1 << place_bits) - 1)
    for i in range(len(packed)):
        prefetch(values, int64(packed[min(i + _AHEAD, len(packed) - 1)] & mask))
        place = packed[i] & mask
        packed[i] = uint64(keys[place]) if lost else packed[i] >> uint64(place_bits)
        ordered[i] = values[place]


@tiered
def _pair_keys(rank: Array, ends: Array, bits: int, keys: Array) -> None:
    for i in range(len(ends)):
        coming = uint64(min(i + _AHEAD, len(ends) - 1))
        prefetch(rank, int64(ends[coming, 0]))
        prefetch(rank, int64(ends[coming, 1]))
        u, v = int64(rank[uint64(ends[i, 0])]), int64(rank[uint64(ends[i, 1])])
        keys[i] = min(u, v) << bits | max(u, v)


@tiered
def _merge(keys: Array, bits: int, counts: Array, columns: Array, weights: Array) -> int:
    """Of a repeated edge keep the weight that is largest in size, and of two such the positive one."""
    count = 0
    for i in range(len(keys)):
        row, column = keys[i] >> bits, keys[i] & ((1 << bits) - 1)
        if row == column:
            continue
        if i == 0 or keys[i] != keys[i - 1]:
            counts[uint64(row + 1)] += 1
            columns[uint64(count)] = column
            count += 1
        elif len(weights) and not (
            abs(weights[i]) > abs(weights[count - 1]) or weights[i] == -weights[count - 1] > 0
        ):
            continue
        if len(weights):
            weights[count - 1] = weights[i]
    return count
