"""Planning the paper's walks on a graph whose arrivals are all known.

One walk is a chain of small batches, each waiting for the last. But walks in different parts of the graph
do not touch. So each send joins the first *wave* that comes after all that its sender has to receive, and
after all that its receiver has yet to pass on. Waves fill whole blocks, and give the bits that the walks do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.state import NONE
from nx_streambp._bp.vector_math import larger, smaller
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import inlined, int64, tiered, uint32, uint64
from nx_streambp._graph.edges import Graph
from nx_streambp._system.memory import require_memory
from nx_streambp._system.threads import SLICE
from nx_streambp._system.types import Array

# Columns of Walks.nodes: the part of its list that has arrived, the last walk to reach it, and the last
# waves in which it receives and sends.
_START, _STOP, _VISITED, _RECEIVES, _SENDS = range(5)
_NEIGHBOUR, _LINK = 0, 1  # columns of Walks.lists
ARRIVED, STEPS, _WAVE = range(3)  # entries of Walks.counts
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
    nodes[:, _START] = nodes[:, _STOP] = starts = np.cumsum(graph.degrees, dtype=np.int32) - graph.degrees
    nodes[:, _VISITED] = NONE
    _fill_lists(graph.ends.reshape(-1), starts, lists)
    return Walks(nodes, lists, np.zeros(3, np.int64), np.empty(graph.n + 1, np.int32))


def room_for_sends(walks: Walks) -> Array:
    """Return room for one plan's sends. An arrival makes fewer than two for each node."""
    most = 2 * len(walks.nodes)
    return np.empty((min(_WINDOW, most * len(walks.nodes)) + most, 2), np.int32)


def write_plan(walks: Walks, room: Array, radius: int, stop: int) -> Plan:
    """Plan some of the next arrivals, before the node ``stop``."""
    if walks.counts[_WAVE] > _LAST_WAVE:
        walks.nodes[:, _RECEIVES] = walks.nodes[:, _SENDS] = walks.counts[_WAVE] = 0
    before = int(walks.counts[_WAVE])
    count = plan_arrivals(walks, room, radius, 0, stop)
    return Plan(room[:count], 2 * (int(walks.counts[_WAVE]) - before))


def in_groups(plan: Plan) -> tuple[Array, Array]:
    """Return the links in the order of their groups, and where each group stops."""
    links = np.empty(len(plan.sends), np.int32)
    stops = np.zeros(plan.groups + 1, np.int32)
    _sort_by_group(plan.sends, links, stops)
    return links, stops


@tiered
def _fill_lists(ends: Array, places: Array, lists: Array) -> None:
    for h in range(len(ends)):
        at = uint32(places[ends[h]])
        lists[at, _NEIGHBOUR] = ends[h ^ 1]
        lists[at, _LINK] = h
        places[ends[h]] += 1


@tiered
def plan_arrivals(walks: Walks, sends: Array, radius: int, first: int, stop: int) -> int:
    """Let nodes arrive, and list the sends of those from ``first`` on. Return how many sends there are."""
    nodes, lists, counts = walks.nodes, walks.lists, walks.counts
    count = 0
    floor = counts[_WAVE]
    enough = counts[STEPS] + SLICE
    while counts[ARRIVED] < stop and count < _WINDOW and counts[STEPS] < enough:
        newcomer = counts[ARRIVED]
        at = int64(nodes[newcomer, _START])
        end = nodes[newcomer + 1, _START] if newcomer + 1 < len(nodes) else len(lists)
        while at < end and lists[at, _NEIGHBOUR] < newcomer:
            nodes[uint32(lists[at, _NEIGHBOUR]), _STOP] += 1
            at += 1
        nodes[newcomer, _STOP] = at
        counts[ARRIVED] = newcomer + 1
        for i in range(end, smaller(end + 8, len(lists))):
            prefetch(nodes, lists[i, _NEIGHBOUR])
        if newcomer >= first:
            count = _plan_walk(walks, sends, newcomer, radius, count, floor)
    return count


@inlined
def _plan_walk(walks: Walks, sends: Array, newcomer: int, radius: int, count: int, floor: int) -> int:
    """List the sends of ``walk._walk``, each with its wave. Waves up to ``floor`` belong to earlier plans."""
    nodes, lists, counts, found = walks
    top = floor
    for i in range(uint64(nodes[newcomer, _START]), uint64(nodes[newcomer, _STOP])):
        u = uint32(lists[i, _NEIGHBOUR])
        wave = larger(int64(nodes[u, _RECEIVES]), floor) + 1
        sends[uint32(count), 0] = lists[i, _LINK]
        sends[uint32(count), 1] = 2 * (wave - floor - 1)
        nodes[u, _SENDS] = larger(int64(nodes[u, _SENDS]), wave)
        top = larger(top, wave)
        count += 1
    found[0] = newcomer
    nodes[newcomer, _VISITED] = newcomer
    nodes[newcomer, _RECEIVES] = top
    position = 0
    end = 1
    steps = 0
    distance = 0
    while distance < radius and position < end:
        frontier = end
        group = (distance > 0) - 2 * floor - 2
        while position < frontier and end <= newcomer:
            u = uint32(found[uint32(position)])
            position += 1
            last = 0
            ready = larger(int64(nodes[u, _RECEIVES]), floor)
            for i in range(uint64(nodes[u, _START]), uint64(nodes[u, _STOP])):
                v = uint32(lists[i, _NEIGHBOUR])  # without a branch, which the processor could not predict
                is_new = int64(nodes[v, _VISITED] != newcomer)
                wave = (larger(ready, int64(nodes[v, _SENDS])) + 1) * is_new
                nodes[v, _VISITED] = newcomer
                nodes[v, _RECEIVES] = larger(int64(nodes[v, _RECEIVES]), wave)
                sends[uint32(count), 0] = lists[i, _LINK] ^ 1
                sends[uint32(count), 1] = 2 * wave + group
                found[uint32(end)] = v
                last = larger(last, wave)
                end += is_new
                count += is_new
                steps += 1
                prefetch(lists, nodes[v, _START])
            nodes[u, _SENDS] = larger(int64(nodes[u, _SENDS]), last)
            top = larger(top, last)
        position = frontier
        distance += 1
    counts[STEPS] += steps + 2
    counts[_WAVE] = larger(counts[_WAVE], top)
    return count


@tiered
def _sort_by_group(sends: Array, links: Array, stops: Array) -> None:
    """Write the links in the order of their groups, by a counting sort."""
    for i in range(len(links)):
        stops[uint32(sends[i, 1] + 1)] += 1
    for group in range(1, len(stops)):
        stops[group] += stops[group - 1]
    for i in range(len(links)):
        group = uint32(sends[i, 1])
        links[uint32(stops[group])] = sends[i, 0]
        stops[group] += 1
