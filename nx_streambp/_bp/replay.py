"""Feeding a whole graph to the live engine, one arrival after another."""

from __future__ import annotations

import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence

from nx_streambp._bp import kernels
from nx_streambp._bp.cost import walk_seconds
from nx_streambp._bp.kernels import (
    ARRIVED,
    BY_DEGREE,
    CONSTANT,
    EDGE_SLOTS,
    EDGES,
    NODE_SLOTS,
    NODES,
    STEPS,
    WORK,
)
from nx_streambp._bp.live import Live
from nx_streambp._bp.model import message_width
from nx_streambp._bp.plan import Plan, in_groups, new_walks, room_for_sends, write_plan
from nx_streambp._bp.side import Side
from nx_streambp._graph.edges import Graph
from nx_streambp._system.progress import progress
from nx_streambp._system.threads import SLICE, Team, slices, thread_count

_WORTH_A_THREAD = 10_000  # edges
SLOW_SECONDS = 60
_REFUSED_SECONDS = 1800
WAY_OUT = 'use variant="exact", whose cost does not depend on hubs, or a smaller R'


def replay(live: Live, graph: Graph, side: Side, stops: Sequence[int]) -> Iterator[int]:
    """Add the nodes in the order of their numbers, and pause at each of the rising ``stops``."""
    if live.variant != "exact":
        _warn_or_refuse_if_slow(live, graph)
    with progress("streaming", graph.n) as advance:
        if live.variant != "exact" and live.model.numbers[BY_DEGREE] == CONSTANT:
            yield from _in_waves(live, graph, side, stops, advance)
            return
        live.prepare_for(graph, side)  # here an arrival also changes its neighbours' priors and gains
        for stop in stops:
            live.add_arrivals(graph, side, stop, advance)
            yield stop


def _in_waves(
    live: Live, graph: Graph, side: Side, stops: Sequence[int], advance: Callable[[int], None]
) -> Iterator[int]:
    """Replay with one thread planning arrivals while another sends. At a pause, later edges are hidden."""
    with Team(min(thread_count(), 1 + (len(graph.ends) > _WORTH_A_THREAD))) as team:
        _, walks = team.run([(live.take_whole, (graph, side)), (new_walks, (graph,))])
        counts = live.state.counts
        room = room_for_sends(walks)
        spare = room_for_sends(walks)
        for stop in stops:
            plan = Plan(room[:0], 0)
            while walks.counts[ARRIVED] < stop or len(plan.sends):
                before = int(walks.counts[ARRIVED])
                room, spare = spare, room
                _, plan = team.run(
                    [(_send_plan, (plan, live, team)), (write_plan, (walks, room, live.radius, stop))]
                )
                advance(int(walks.counts[ARRIVED]) - before)
            edges = bisect_left(graph.ends[:, 0], stop)
            counts[[NODES, NODE_SLOTS, EDGES, EDGE_SLOTS]] = stop, stop, edges, edges
            yield stop
    counts[WORK] += 4 * walks.counts[STEPS]


def _send_plan(plan: Plan, live: Live, team: Team) -> None:
    shared = (*in_groups(plan), live.view)
    spans = slices(len(plan.sends), SLICE // (live.state.messages[:1].size + 8))
    team.member().run([(kernels.send_planned, (*span, *shared)) for (span,) in spans])


def _warn_or_refuse_if_slow(live: Live, graph: Graph) -> None:
    seconds = walk_seconds(graph, live.radius, live.state.messages.shape[1], message_width(live.k))
    time = f"{seconds / 3600:,.1f} hours" if seconds > _REFUSED_SECONDS else f"{seconds / 60:.0f} minutes"
    message = (
        f"the {live.variant} variant would take about {time} here: at R={live.radius} an arrival reaches "
        f"much of the graph, whose largest hub has degree {graph.degrees.max(initial=0):,}; {WAY_OUT}"
    )
    if seconds > _REFUSED_SECONDS:
        raise ValueError(message)
    if seconds > SLOW_SECONDS:
        warnings.warn(message, RuntimeWarning, stacklevel=5)
