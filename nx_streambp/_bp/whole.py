"""Filling the live arrays for a whole graph at once, which is quicker than event by event."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp.model import Model
from nx_streambp._bp.offline import Rounds, threads_for
from nx_streambp._bp.side import Side
from nx_streambp._bp.state import (
    CODE,
    DEGREE,
    EDGE_SLOTS,
    EDGES,
    FIRST,
    LAST,
    NEXT,
    NODE_SLOTS,
    NODES,
    NONE,
    PREVIOUS,
    REACH,
    REPORTED,
    TO,
    UNIT_WEIGHT_BITS,
    VISITED,
    WEIGHT_BITS,
    State,
)
from nx_streambp._bp.update import BLOCK
from nx_streambp._bp.vector_math import larger
from nx_streambp._engine.jit import tiered, uint32, uint64
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import SLICE, Team, slices, thread_count
from nx_streambp._system.types import Array


def lay_out(state: State, graph: Graph, codes: Array) -> None:
    """In an empty state with room, make the lists that the nodes' arrivals would."""
    nodes = state.nodes[: graph.n]
    ends = graph.ends.reshape(-1)
    last, first = np.full((2, graph.n), NONE, np.int32)
    with Team(min(thread_count(), 1 + (len(ends) > SLICE // 8))) as team:
        spans = [span for (span,) in slices(len(ends), SLICE)]
        for span, mirrored in zip(spans, reversed(spans), strict=True):
            back = (*span, ends, graph.weights.view(np.int32), last, state.links)
            team.run([(_link_to_previous, back), (_link_to_next, (*mirrored, ends, first, state.links))])
    nodes[:, FIRST] = first
    nodes[:, LAST] = last
    nodes[:, DEGREE] = graph.degrees
    nodes[:, CODE] = codes
    nodes[:, REPORTED] = nodes[:, VISITED] = NONE
    state.counts[[NODES, NODE_SLOTS, EDGES, EDGE_SLOTS]] = graph.n, graph.n, len(graph.ends), len(graph.ends)


@tiered
def _link_to_previous(
    start: int, stop: int, ends: Array, weight_bits: Array, last: Array, links: Array
) -> None:
    for h in range(start, stop):
        links[h, TO] = ends[h ^ 1]
        links[h, PREVIOUS] = last[ends[h]]
        last[ends[h]] = h
        links[h, WEIGHT_BITS] = weight_bits[h >> 1] if len(weight_bits) else UNIT_WEIGHT_BITS


@tiered
def _link_to_next(start: int, stop: int, ends: Array, first: Array, links: Array) -> None:
    for h in range(stop - 1, start - 1, -1):
        links[h, NEXT] = first[ends[h]]
        first[ends[h]] = h


def send_all(state: State, model: Model) -> None:
    """Replace every layer with that of an offline run, which reads less memory and uses all threads."""
    n = int(state.counts[NODE_SLOTS])
    count = int(state.counts[EDGES])
    ends = np.empty((count, 2), np.uint32)
    weights = np.empty(count, np.int32)
    edges = np.empty(count, np.int32)
    _list_edges(state.links[: 2 * state.counts[EDGE_SLOTS]], ends, weights, edges)
    graph = Graph(
        ends,
        NO_WEIGHTS if (weights == UNIT_WEIGHT_BITS).all() else weights.view(np.float32),
        state.nodes[:n, DEGREE].copy(),
    )
    side = Side(state.nodes[:n, CODE].copy(), state.soft)
    layers = state.messages.shape[1]
    with Team(threads_for(graph, side.k)) as team, progress("propagating", layers) as advance:
        rounds = Rounds(graph, side, model, team)
        for layer in range(1, layers + 1):
            rounds.gather()
            rounds.send(model.rules[min(layer, len(model.rules)) - 1])
            state.fields[:n, layer] = rounds.sums.sum(axis=0)
            for part in slices(len(rounds.messages), SLICE // rounds.messages[0].size, team.size):
                sizes = team.run(
                    [
                        (_copy_messages, (*span, rounds.messages, edges, state.messages, layer - 1))
                        for span in part
                    ]
                )
                if layer < layers:  # the last is passed on to nobody
                    state.reals[REACH] = max(state.reals[REACH], *sizes)
            advance(1)


@tiered
def _list_edges(links: Array, ends: Array, weight_bits: Array, edges: Array) -> None:
    count = 0
    for edge in range(len(links) // 2):
        if links[2 * edge, TO] != NONE:
            ends[count, 0] = links[2 * edge + 1, TO]
            ends[count, 1] = links[2 * edge, TO]
            weight_bits[count] = links[2 * edge, WEIGHT_BITS]
            edges[count] = edge
            count += 1


@tiered
def _copy_messages(
    start: int, stop: int, blocks: Array, edges: Array, messages: Array, layer: int
) -> np.float32:
    """Copy a range of blocks. Return the largest size of a message."""
    largest = np.float32(0)
    for i in range(start, stop):
        pairs = edges[i * BLOCK // 2 : (i + 1) * BLOCK // 2]
        for s in range(messages.shape[2]):
            values = blocks[i, s]
            kept = messages[:, layer, s]
            size = np.float32(0)
            for j in range(uint64(len(pairs))):
                h = uint32(2 * pairs[j])
                there = values[uint32(2 * j)]
                back = values[uint32(2 * j + 1)]
                kept[h] = there
                kept[uint32(h + 1)] = back
                size = larger(size, larger(abs(there), abs(back)))
            largest = larger(largest, size)
    return largest
