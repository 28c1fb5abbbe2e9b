"""An earlier answer to start from: a partition or a tree."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from itertools import repeat
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._inputs.source import Source, lookalike
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

start_forms = lazy("nx_streambp._inputs.start_forms")

_WHOLE = re.compile(r"([0-9]{1,18})(?:\.0*)?")


class Start(NamedTuple):
    """Nested partitions. A flat one has one level."""

    nodes: Sequence[Hashable]
    levels: Array  # (levels, nodes) int32: places in ``ids``
    ids: Sequence[Any]
    next_id: int  # above every number that was ever an id

    def for_nodes(self, source: Source) -> Array:
        """Return the levels for the graph's nodes, with -1 for those that are new."""
        if not len(self.nodes):  # the answer for an empty graph
            return np.full((1, len(source.nodes)), -1, np.int32)
        if type(self.nodes) is type(source.nodes) and self.nodes == source.nodes:
            return self.levels
        place = dict(zip(self.nodes, range(len(self.nodes)), strict=True))
        places = np.fromiter(map(place.get, source.nodes, repeat(-1)), np.intp, len(source.nodes))
        if len(places) and not (places >= 0).any():
            node = self.nodes[0]
            hint = lookalike(node, source.index)
            raise ValueError(
                f"start shares no node with the graph: it has {node!r}, which is not there{hint}"
            )
        return np.where(places >= 0, self.levels[:, places], np.int32(-1))


def read_start(given: Any, source: Source) -> Start:
    """Read a result, a tree, or anything that gives nodes a community. The ids come sorted."""
    start = given if isinstance(given, Start) else given._as_start() if hasattr(given, "_as_start") else None
    nodes, levels, ids, next_id = start or start_forms.read_other_start(given, source)
    order = sorted(
        range(len(ids)), key=lambda i: (0, ids[i]) if isinstance(ids[i], Real) else (1, repr(ids[i]))
    )
    rank = np.argsort(order).astype(np.int32)
    return Start(nodes, rank[levels], [ids[i] for i in order] or [None], next_id)  # one id, if only unused


def first_free_id(ids: Sequence[Any]) -> int:
    """Return the number after the largest of the ids that are whole numbers, or are written like one."""
    wholes = filter(None, (_WHOLE.fullmatch(one.strip()) for one in ids if isinstance(one, str)))
    numbers = (int(one) for one in ids if isinstance(one, int | float | np.integer) and one % 1 == 0)
    return max([-1, *numbers, *(int(whole[1]) for whole in wholes)]) + 1
