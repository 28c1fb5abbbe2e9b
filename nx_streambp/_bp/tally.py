"""Adding up by community, in a hash table that is small enough to stay in the processor's cache."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._engine.jit import inlined, int64, uint64
from nx_streambp._graph.network import NONE
from nx_streambp._system.types import Array


class Tally(NamedTuple):
    """Whoever fills it leaves it empty again."""

    keys: Array  # int32: a community, or NONE
    sums: Array
    used: Array  # int32: the places that are taken, in the order in which that happened


def new_tally(most: int) -> Tally:
    """Room for ``most`` different keys."""
    size = table_mask(most) + 1
    return Tally(np.full(size, NONE, np.int32), np.zeros(size), np.zeros(most + 1, np.int32))


@inlined
def table_mask(most: int) -> int:
    size = 512
    while size < 3 * most:
        size *= 2
    return size - 1


@inlined
def place_of(keys: Array, mask: int, key: int) -> int:
    """Where the key is, or else where it would go."""
    at = uint64((int64(key) * 40503) & mask)
    while (keys[at] != key) & (keys[at] != NONE):
        at = uint64((int64(at) + 1) & mask)
    return at


@inlined
def add(keys: Array, sums: Array, used: Array, mask: int, count: int, key: int, amount: float) -> int:
    """Add to a key's sum, and return the new number of keys. It has no branch that is hard to predict."""
    at = place_of(keys, mask, key)
    used[uint64(count)] = at
    count += keys[at] == NONE
    keys[at] = key
    sums[at] += amount
    return count
