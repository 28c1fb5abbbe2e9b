"""Instructions that Numba has no function for. ``instructions`` has their machine code."""

from __future__ import annotations

from typing import Any


def prefetch(array: Any, row: int) -> None:
    """Start to load ``array[row]`` into the cache. It is only a hint, so any row is safe."""


TILE = 4


def gather_tile(out: Any, table: Any, rows: Any, factors: Any, less: Any, s: int, j: int) -> None:
    """For a tile of 4 x 4 from ``[s, j]``: ``out = table[rows].T - factors * less``, in 64 bits."""
    down = slice(s, s + TILE)
    across = slice(j, j + TILE)
    out[down, across] = table[rows[across], down].T - factors[across].astype(float) * less[down, across]


def scatter_tile(kept: Any, table: Any, rows: Any, values: Any, s: int, j: int) -> None:
    """Copy ``values`` to ``kept``, each two columns swapped, and add it to ``table[rows].T``."""
    for column in range(j, j + TILE):
        kept[s : s + TILE, column] = values[s : s + TILE, column ^ 1]
        table[rows[column], s : s + TILE] += kept[s : s + TILE, column]
