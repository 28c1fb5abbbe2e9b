"""Planning the paper's walks on a graph whose arrivals are all known.

One walk is a chain of small batches, each waiting for the last. But walks in different parts of the graph
do not touch. So each send joins the first *wave* that comes after all that its sender has to receive, and
after all that its receiver has yet to pass on. Waves fill whole blocks, and give the bits that the walks do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp import kernels
from nx_streambp._bp.kernels import LAST_WALK, LIST_START, LIST_STOP, RECEIVES, SENDS, WAVE
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

_WINDOW = 1 << 15  # sends after which a plan takes no further arrival
_LAST_WAVE = 1 << 30


class Walks(NamedTuple):
    nodes: Array
    lists: Array  # each node's links, in order of arrival
    counts: Array
    found: Array  # the nodes that a walk has reached


class Plan(NamedTuple):
    """Some arrivals' sends. A wave has two groups: those from layer 1, and those past the first step."""

    sends: Array  # in the walks' order: the link, and its group
    groups: int


def new_walks(graph: Graph) -> Walks:
    """Return the state of a plan before any arrival. The edges must be sorted."""
    require_memory(56 * graph.n + 16 * len(graph.ends), f"planning the walks of {graph.n:,} arrivals")
    nodes = np.zeros((graph.n, 5), np.int32)
    lists = np.empty((graph.ends.size, 2), np.int32)
    nodes[:, LIST_START] = nodes[:, LIST_STOP] = starts = (
        np.cumsum(graph.degrees, dtype=np.int32) - graph.degrees
    )
    nodes[:, LAST_WALK] = NONE
    kernels.fill_walk_lists(graph.ends.reshape(-1), starts, lists)
    return Walks(nodes, lists, np.zeros(3, np.int64), np.empty(graph.n + 1, np.int32))


def room_for_sends(walks: Walks) -> Array:
    """Return room for one plan's sends. An arrival makes fewer than two for each node."""
    most = 2 * len(walks.nodes)
    return np.empty((min(_WINDOW, most * len(walks.nodes)) + most, 2), np.int32)


def write_plan(walks: Walks, room: Array, radius: int, stop: int) -> Plan:
    """Plan some of the next arrivals, before the node ``stop``."""
    if walks.counts[WAVE] > _LAST_WAVE:
        walks.nodes[:, RECEIVES] = walks.nodes[:, SENDS] = walks.counts[WAVE] = 0
    before = int(walks.counts[WAVE])
    count = kernels.plan_arrivals(walks, room, _WINDOW, radius, 0, stop)
    return Plan(room[:count], 2 * (int(walks.counts[WAVE]) - before))


def in_groups(plan: Plan) -> tuple[Array, Array]:
    """Return the links in the order of their groups, and where each group stops."""
    links = np.empty(len(plan.sends), np.int32)
    stops = np.zeros(plan.groups + 1, np.int32)
    kernels.sort_by_group(plan.sends, links, stops)
    return links, stops
