"""Runs without labels whose communities keep the ids of an earlier answer."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from nx_streambp._graph.kernels import NONE
from nx_streambp._hierarchy.incremental import community_sizes, inherit
from nx_streambp._inputs.start import Start
from nx_streambp._system.types import Array


class Identities(NamedTuple):
    """What is known of each community, by its number."""

    ids: list[Any]
    is_changed: Array  # whether it is new, or has other members than before
    next_id: int


def identify(levels: Array, start: Start | None, old: Array | None) -> Identities:
    """Give each community the id of the one in ``start`` that it has most of, or else an unused one.

    ``old`` is the start's levels for the same nodes as ``levels``.
    """
    count = int(levels.max(initial=NONE)) + 1
    if start is None or old is None:
        return Identities(list(range(count)), np.ones(count, bool), count)
    ancestors, is_same = inherit(levels, old, community_sizes(start.levels[: len(old)], len(start.ids)))
    ids = np.fromiter(start.ids, object, len(start.ids))[ancestors]
    born = np.flatnonzero(ancestors == NONE)
    ids[born] = range(start.next_id, start.next_id + len(born))
    return Identities(ids.tolist(), ~is_same, start.next_id + len(born))
