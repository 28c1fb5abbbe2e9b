"""Estimating how long the paper's walks will take. An early hub makes them quadratic in its degree."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp.kernels import STEPS, plan_arrivals
from nx_streambp._bp.plan import new_walks, room_for_sends
from nx_streambp._graph.edges import Graph

SECONDS_PER_WORK = 1.5e-9  # roughly, for the unit in which kernels count their work
_SAMPLES = 48
_NEGLIGIBLE = 20.0  # seconds


def walk_seconds(graph: Graph, radius: int, layers: int, width: int) -> float:
    """Estimate the time of all arrivals, in the order of their numbers, from a sample of their walks."""
    per_send = layers * (width + 8) * SECONDS_PER_WORK
    widest = float(graph.degrees.max(initial=0)) ** min(radius, 32)
    if graph.n * min(widest, graph.ends.size) * per_send < _NEGLIGIBLE:
        return 0.0
    walks = new_walks(graph)
    sends = []
    room = room_for_sends(walks)
    for v in np.unique(np.random.RandomState(0).randint(graph.n, size=_SAMPLES)).tolist():
        sends.append(plan_arrivals(walks, room, 1, radius, v, v + 1))
    steps = walks.counts[STEPS] / len(sends)
    return float(graph.n * (np.mean(sends) * per_send + 4 * steps * SECONDS_PER_WORK))
