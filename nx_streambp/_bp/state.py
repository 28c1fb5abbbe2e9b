"""The arrays of a graph that changes, and of its messages.

Edge ``e`` is the links ``2e`` and ``2e + 1``, one in each end's doubly linked list, so that an edge is
added or removed in constant time and its space is used again. A link holds the messages that its node
*receives* along it. Link ``h ^ 1`` is the other direction. ``state.pxi`` names the columns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.kernels import ANSWER, BLOCK, FREE_EDGE, MARKS, QUEUES, SCHEDULE, TOLERANCE
from nx_streambp._bp.model import message_width, new_block
from nx_streambp._graph.kernels import NONE
from nx_streambp._system.types import Array


class State(NamedTuple):
    counts: Array
    reals: Array
    nodes: Array
    fields: Array  # (node, 1 + layer, width): the prior, then each layer's sum of received messages
    soft: Array
    queues: Array
    links: Array
    messages: Array  # (link, layer, width); layer 1 is at index 0
    fresh: Array  # edges that have carried nothing yet
    batch: Array  # the links whose messages are in the block
    block: Array


def state_bytes(nodes: int, edges: int, k: int, layers: int) -> int:
    """Return the memory for this many nodes and edges."""
    width = message_width(k)
    return nodes * (4 * MARKS + (layers + 1) * (8 + 8 * width)) + edges * (33 + 8 * layers * width)


def empty_state(k: int, layers: int, schedule: int, tolerance: float) -> State:
    width = message_width(k)
    counts = np.zeros(QUEUES + 2 * (layers + 1), np.int64)
    reals = np.zeros(ANSWER + k)
    counts[SCHEDULE] = schedule
    counts[FREE_EDGE] = NONE
    reals[TOLERANCE] = tolerance
    return State(
        counts,
        reals,
        nodes=np.zeros((0, MARKS + layers + 1), np.int32),
        fields=np.zeros((0, layers + 1, width)),
        soft=np.zeros((0, k), np.float32),
        queues=np.zeros((layers + 1, 0), np.int32),
        links=np.zeros((0, 4), np.int32),
        messages=np.zeros((0, layers, width), np.float32),
        fresh=np.zeros(fresh_limit(0), np.int32),
        batch=np.zeros(BLOCK, np.int32),
        block=new_block(width),
    )


def fresh_limit(edges: int) -> int:
    """Return how many fresh edges are listed before a sweep of all edges is cheaper."""
    return edges // 4 + 64


def enlarged(state: State, nodes: int, edges: int, soft: bool) -> State:
    """Return the same state with room for this many nodes and edges, and if asked, for probabilities."""
    return state._replace(
        nodes=_padded(state.nodes, nodes),
        fields=_padded(state.fields, nodes),
        soft=_padded(state.soft, nodes if soft or len(state.soft) else 0),
        queues=_padded(state.queues, nodes, axis=1),
        links=_padded(state.links, 2 * edges),
        messages=_padded(state.messages, 2 * edges),
        fresh=_padded(state.fresh, fresh_limit(edges)),
    )


def _padded(array: Array, size: int, axis: int = 0) -> Array:
    if array.shape[axis] >= size:
        return array
    larger = np.zeros((*array.shape[:axis], size, *array.shape[axis + 1 :]), array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger
