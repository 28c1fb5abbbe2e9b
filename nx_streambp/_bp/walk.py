"""The paper's plain and bounded-distance streaming BP: after each arrival, messages spread for R steps."""

from __future__ import annotations

from nx_streambp._bp.adjacency import apply_arrival
from nx_streambp._bp.log import ARRIVE_WEIGHTED, HEAD
from nx_streambp._bp.model import Model
from nx_streambp._bp.state import (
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
from nx_streambp._bp.transmit import transmit, write_marginal
from nx_streambp._bp.update import BLOCK
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import inlined, kernel, uint32
from nx_streambp._system.threads import SLICE
from nx_streambp._system.types import Array


@kernel
def serve(log: Array, state: State, model: Model, radius: int, node: int) -> int:
    """Apply the log's arrivals. Then return the label of ``node``, unless that is negative."""
    if state.counts[BACKLOG]:
        return BEHIND
    stop = state.counts[WORK] + SLICE
    while log[0] < len(log):
        if state.counts[WORK] > stop:
            return AGAIN
        newcomer = apply_arrival(log, state, model)
        at = log[0]
        if at < len(log) and log[at] <= ARRIVE_WEIGHTED:  # the next arrival's neighbours load meanwhile
            for i in range(at + HEAD, at + HEAD + log[at + 3]):
                prefetch(state.nodes, log[i])
                prefetch(state.fields, log[i])
        if newcomer != NONE:
            _walk(state, model, newcomer, radius)
    return write_marginal(state.reals[BELIEF:], state, model, node) if node >= 0 else 0


@inlined
def _walk(state: State, model: Model, newcomer: int, radius: int) -> None:
    """Send from the neighbours to the newcomer, and then outwards along a breadth-first tree.

    The sends at one distance do not read each other's results, so they go in batches.
    """
    nodes = state.nodes
    links = state.links
    batch = state.batch
    found = state.queues[1]
    bounded = state.counts[SCHEDULE] == BOUNDED
    everyone = state.counts[NODES]
    found[0] = newcomer
    nodes[newcomer, VISITED] = newcomer
    position = 0
    end = 1
    frontier = 1
    distance = 0
    h = NONE
    while distance <= radius and (h != NONE or position < frontier):
        count = steps = 0
        while count < BLOCK and end < everyone:
            if h == NONE:
                if position == frontier:
                    break
                h = nodes[uint32(found[uint32(position)]), FIRST]
                position += 1
                continue
            if distance == 0:
                batch[uint32(count)] = h
                count += 1
            else:  # without a branch, which the processor could not predict
                v = uint32(links[uint32(h), TO])
                is_new = nodes[v, VISITED] != newcomer
                nodes[v, VISITED] = newcomer
                found[uint32(end)] = v
                batch[uint32(count)] = h ^ 1
                end, count = end + is_new, count + is_new
                prefetch(state.fields, v)
            prefetch(state.messages, h)
            h = links[uint32(h), NEXT]
            steps += 1
        state.counts[WORK] += 4 * steps + 8
        for i in range(frontier, end if distance < radius and count < BLOCK else 0):
            prefetch(links, nodes[uint32(found[i]), FIRST])
        if count:
            # A bounded edge's first layer is its sender's prior, which it has had since it was new.
            transmit(state, model, count, 2 if bounded and distance > 1 else 1, state.messages.shape[1])
        if end == everyone:
            break
        if h == NONE and position == frontier:
            position = position if distance else 0
            frontier = end
            distance += 1
