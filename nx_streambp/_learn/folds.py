"""Hiding labels, so that a model is scored on what nothing in it has seen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side
from nx_streambp._graph.edges import Graph
from nx_streambp._system.types import Array

_ENOUGH = 6000  # scored labels: they give an accuracy to about half a point
_SMALL_GRAPH = 100_000  # numbers in a round. Below this, hiding only a tenth at a time is cheap


class Fold(NamedTuple):
    side: Side  # what is left in view
    scored: Array  # hidden nodes


def make_folds(graph: Graph, side: Side, only_known: bool) -> list[Fold]:
    """Return folds until enough labels are scored. With ``only_known``, a hidden node keeps its guess."""
    nodes = np.flatnonzero(((side.known if only_known else side.codes) >= 0) & (graph.degrees > 0))
    nodes = nodes[np.random.RandomState(0).permutation(len(nodes))]
    parts = 10 if graph.ends.size * side.k < _SMALL_GRAPH else 5
    count = min(parts, max(len(nodes), 1), -(-parts * _ENOUGH // max(len(nodes), 1)))
    found = []
    for hidden in (nodes[i::parts] for i in range(count)):
        codes = side.codes.copy()
        codes[hidden] = side.take(hidden).guesses.codes if only_known else UNKNOWN
        found.append(Fold(Side(codes, side.soft), hidden[:_ENOUGH]))
    return found
