"""From the edges that a file lists to a simple graph, in an order that does not depend on the file's."""

from __future__ import annotations

import numpy as np

from nx_streambp._files import kernels
from nx_streambp._graph.edges import summed
from nx_streambp._system.types import Array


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
    kernels.write_pair_keys(rank, np.ascontiguousarray(ends, np.int32), bits, keys)
    if weights is None:
        keys.sort()
        kept = np.empty(0)
    else:
        keys, kept = _sorted_together(keys, weights, 2 * bits)
    starts = np.zeros(len(rank) + 1, np.int64)
    columns = np.empty(len(keys), np.int32)
    count = kernels.merge_keys(keys, bits, starts, columns, kept)
    starts = starts.cumsum().astype(np.int32 if count < 2**31 else np.int64)
    return starts, columns[:count], None if weights is None else kept[:count]


def _sorted_together(keys: Array, values: Array, bits: int) -> tuple[Array, Array]:
    """Sort values by their keys. Each key's place is packed into its lowest bits, to avoid ``argsort``."""
    place_bits = len(keys).bit_length()
    lost = max(0, bits + place_bits - 64)
    packed = np.empty(len(keys), np.uint64)
    ordered = np.empty_like(values)
    kernels.pack_places(keys, lost, place_bits, packed)
    packed.sort()
    kernels.unpack_places(packed, lost, place_bits, keys, values, ordered)
    keys = packed.view(np.int64)
    if not lost:
        return keys, ordered
    order = np.argsort(keys, kind="stable")  # quick on what is nearly sorted
    return keys[order], ordered[order]
