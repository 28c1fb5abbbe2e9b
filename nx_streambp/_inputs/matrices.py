"""Telling a matrix from a table of edges by its first entries."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nx_streambp._inputs.column_names import is_measure
from nx_streambp._system.types import Array

_EDGE_COLUMNS = 5  # the most that a table of edges commonly has
_CHANCE_ROWS = 20  # up to which a table of edges may look like a matrix by chance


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


def has_shape_of_edges(width: int, header: Sequence[str]) -> bool:
    """Whether a table is as narrow as one of edges, or its header names a weight or a time."""
    return width <= _EDGE_COLUMNS or _names_a_measure(header)


def is_likelier_a_matrix(block: Array, header: Sequence[str]) -> bool:
    """Decide on a table that could be either. It lists edges, unless the evidence is strong.

    That takes a zero in each of the first three columns, and either nothing but zeros and ones, or too many
    rows for chance.
    """
    if _names_a_measure(header) or block[:, :3].all(axis=0).any():
        return False
    return len(block) > _CHANCE_ROWS or set(block.flat) == {0, 1}


def _names_a_measure(header: Sequence[str]) -> bool:
    """Whether a weight or a time is named where a table of edges has it: just after the ends."""
    return any(map(is_measure, header[2:4]))
