"""Distances to the nearest label, which tell the nodes that no label reaches."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp import kernels
from nx_streambp._bp.side import UNKNOWN
from nx_streambp._system.types import Array


def steps_to_label(ends: Array, codes: Array, radius: int) -> Array:
    """Return each node's distance from the nearest label, or -1 where that is above ``radius``."""
    steps = np.where(codes == UNKNOWN, np.int32(-1), np.int32(0))
    left = np.count_nonzero(steps)
    for step in range(1, radius + 1):
        found = kernels.expand_frontier(ends, steps, step) if left else 0
        if not found:
            break
        left -= found
    return steps
