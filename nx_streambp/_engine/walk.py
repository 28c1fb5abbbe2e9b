"""The paper's two schedules: after each arrival, messages spread outwards for R steps."""

from __future__ import annotations

from numpy import uint32

from .._types import Array
from .adjacency import arrive
from .jit import inlined, kernel
from .model import Model
from .state import (
    AGAIN,
    BACKLOG,
    BEHIND,
    BELIEF,
    BOUNDED,
    FIRST,
    NEXT,
    NODES,
    NONE,
    SCHEDULE,
    TO,
    VISITED,
    WORK,
    State,
)
from .threads import SLICE
from .transmit import believe, transmit
from .update import BLOCK


@kernel
def serve(log: Array, state: State, model: Model, radius: int, node: int) -> int:
    """Apply the log's arrivals. Then return the label of ``node``, unless that is negative."""
    if state.counts[BACKLOG]:
        return BEHIND
    stop = state.counts[WORK] + SLICE
    while log[0] < len(log):
        if state.counts[WORK] > stop:
            return AGAIN
        newcomer = arrive(log, state, model)
        if newcomer != NONE:
            _walk(state, model, newcomer, radius)
    return believe(state.reals[BELIEF:], state, model, node) if node >= 0 else 0


@inlined
def _walk(state: State, model: Model, newcomer: int, radius: int) -> None:
    """The neighbours send to the newcomer. Then each node in reach receives from the one that found it.

    The sends at one distance do not read each other's results, so they go in batches.
    """
    nodes, links, batch, found = state.nodes, state.links, state.batch, state.queues[1]
    layers, everyone = state.messages.shape[1], state.counts[NODES]
    found[0], nodes[newcomer, VISITED] = newcomer, newcomer
    start, end, steps = 0, 1, 0
    for distance in range(radius + 1):
        # A bounded edge's first layer is its sender's prior, which it has had since it was new.
        first = 2 if distance > 1 and state.counts[SCHEDULE] == BOUNDED else 1
        count, frontier = 0, end
        for i in range(start, frontier):
            h = nodes[uint32(found[i]), FIRST]
            while h != NONE and end < everyone:
                v = uint32(links[uint32(h), TO])
                if distance == 0:
                    batch[count] = h
                    count += 1
                elif nodes[v, VISITED] != newcomer:
                    nodes[v, VISITED], found[end], batch[count] = newcomer, v, h ^ 1
                    end, count = end + 1, count + 1
                if count == BLOCK:
                    transmit(state, model, count, first, layers)
                    count = 0
                h, steps = links[uint32(h), NEXT], steps + 1
        if count:
            transmit(state, model, count, first, layers)
        start = frontier if distance else 0
        if start == end:
            break
    state.counts[WORK] += 4 * steps + 8
