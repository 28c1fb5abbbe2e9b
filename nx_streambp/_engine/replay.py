"""Feeding a whole graph to the live engine, one arrival after another."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence

from nx_streambp._engine.arrays import Graph, Side
from nx_streambp._engine.cost import walk_seconds
from nx_streambp._engine.live import Live
from nx_streambp._engine.model import message_width
from nx_streambp._system.progress import progress

SLOW_SECONDS = 60
_REFUSED_SECONDS = 1800
WAY_OUT = 'use variant="exact", whose cost does not depend on hubs, or a smaller R'


def replay(live: Live, graph: Graph, side: Side, stops: Sequence[int]) -> Iterator[int]:
    """Add the nodes in the order of their numbers, and pause at each of the rising ``stops``."""
    live.prepare_for(graph, side)
    if live.variant != "exact":
        _foresee(live, graph)
    with progress("streaming", graph.n) as advance:
        for stop in stops:
            live.add_arrivals(graph, side, stop, advance)
            yield stop


def _foresee(live: Live, graph: Graph) -> None:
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
