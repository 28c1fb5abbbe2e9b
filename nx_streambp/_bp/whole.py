"""Filling the live arrays for a whole graph at once, which is quicker than event by event."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp import kernels
from nx_streambp._bp.kernels import (
    CODE,
    DEGREE,
    EDGE_SLOTS,
    EDGES,
    FIRST,
    LAST,
    NODE_SLOTS,
    NODES,
    REACH,
    REPORTED,
    UNIT_WEIGHT_BITS,
    VISITED,
    LiveView,
)
from nx_streambp._bp.offline import Rounds, threads_for
from nx_streambp._bp.side import Side
from nx_streambp._bp.state import State
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._graph.kernels import NONE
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
            team.run(
                [
                    (kernels.link_to_previous, back),
                    (kernels.link_to_next, (*mirrored, ends, first, state.links)),
                ]
            )
    nodes[:, FIRST] = first
    nodes[:, LAST] = last
    nodes[:, DEGREE] = graph.degrees
    nodes[:, CODE] = codes
    nodes[:, REPORTED] = nodes[:, VISITED] = NONE
    state.counts[[NODES, NODE_SLOTS, EDGES, EDGE_SLOTS]] = graph.n, graph.n, len(graph.ends), len(graph.ends)


def send_all(live: LiveView) -> None:
    """Replace every layer with that of an offline run, which reads less memory and uses all threads."""
    state = live.state
    model = live.model
    n = int(state.counts[NODE_SLOTS])
    count = int(state.counts[EDGES])
    ends = np.empty((count, 2), np.uint32)
    weights = np.empty(count, np.int32)
    edges = np.empty(count, np.int32)
    kernels.list_live_edges(live, ends, weights, edges)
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
                        (kernels.copy_messages, (*span, rounds.messages, edges, state.messages, layer - 1))
                        for span in part
                    ]
                )
                if layer < layers:  # the last is passed on to nobody
                    state.reals[REACH] = max(state.reals[REACH], *sizes)
            advance(1)
