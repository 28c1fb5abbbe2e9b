"""Instructions that Numba has no function for. ``compiler`` supplies their machine code."""

from __future__ import annotations

from typing import Any


def prefetch(array: Any, row: int) -> None:
    """Start to load ``array[row]`` into the cache. It is only a hint, so any row is safe."""
