"""Telling a matrix from a table of edges by its first entries."""

from __future__ import annotations

import numpy as np

from nx_streambp._system.types import Array


def is_adjacency(block: Array) -> bool:
    """Whether the first rows of a square table have a diagonal of zeros, or mirror each other."""
    corner = block[:, : len(block)]
    if block.shape[1] < 4:  # three weighted edges may mirror each other by chance
        return block.shape[1] == 3 and not corner.diagonal().any()
    return not corner.diagonal().any() or np.array_equal(corner, corner.T) or is_incidence(block)


def is_incidence(block: Array) -> bool:
    """Whether the first three columns are too full of zeros and ones to be two ends and a weight."""
    if min(block.shape) < 3:
        return False
    first = block[:, :3]
    is_sparse = (first == 0).mean(axis=0) >= 0.2
    is_binary = np.isin(first, (0, 1)).all(axis=0)
    if not (is_sparse | is_binary).all() or (block == 0).mean() < 0.2:
        return False
    loops = (first[:, 0] == first[:, 1]).mean()  # if it were read as edges
    return bool(loops >= 0.1 or is_binary.all() or (first == 0).mean() >= 0.5)
