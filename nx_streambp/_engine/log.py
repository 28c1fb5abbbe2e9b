"""The log of events that kernels have yet to apply: an array of 32-bit integers.

Entry 0 is the position of the next event, so a kernel can stop anywhere and go on later. Floats are
written as their bits. The events:

======================================================  ===============================================
``ARRIVE, node, code, count, *neighbours``              a new node
``ARRIVE_WEIGHTED, node, code, count, *neighbours, *w``  the same, with a weight for each neighbour
``ADD_EDGE, u, v, weight``                              an edge, or a new weight for it
``REMOVE_EDGE, u, v``
``REMOVE_NODE, node``
``SET_CODE, node, code``                                new side information
``SET_SOFT, node, *probabilities``                      comes before the event whose code refers to it
======================================================  ===============================================
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from .arrays import Graph

ARRIVE, ARRIVE_WEIGHTED, ADD_EDGE, REMOVE_EDGE, REMOVE_NODE, SET_CODE, SET_SOFT = range(7)
HEAD = 4  # entries of an arrival before its neighbours
EMPTY = array("i", [1])


def float_bits(values: Iterable[float]) -> list[int]:
    return array("i", array("f", values).tobytes()).tolist()


def arrival_entries(graph: Graph, codes: np.ndarray, start: int, stop: int) -> bytes:
    """The arrivals of the nodes ``start .. stop - 1`` of a graph whose edges are sorted."""
    later = graph.ends[:, 0]
    edges = slice(bisect_left(later, start), bisect_left(later, stop))
    owner = later[edges].astype(np.intp) - start
    counts = np.bincount(owner, minlength=stop - start)
    columns = 2 if len(graph.weights) else 1
    before = np.cumsum(counts) - counts
    heads = HEAD * np.arange(stop - start) + columns * before
    entries = np.empty(HEAD * len(counts) + columns * len(owner), np.int32)
    entries[heads] = ARRIVE_WEIGHTED if len(graph.weights) else ARRIVE
    entries[heads + 1], entries[heads + 2], entries[heads + 3] = (
        np.arange(start, stop),
        codes[start:stop],
        counts,
    )
    places = (heads + HEAD - before)[owner] + np.arange(len(owner))
    entries[places] = graph.ends[edges, 1]
    if len(graph.weights):
        entries[places + counts[owner]] = graph.weights[edges].view(np.int32)
    return entries.tobytes()
