"""Foreseeing how long the paper's walks will take. An early hub makes them quadratic in its degree."""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.jit import kernel
from nx_streambp._system.types import Array

SECONDS_PER_WORK = 1.5e-9  # roughly, for the unit in which kernels count their work
_SAMPLES = 48
_NEGLIGIBLE = 20.0  # seconds


def walk_seconds(graph: Graph, radius: int, layers: int, width: int) -> float:
    """Estimate the time of all arrivals, in the order of their numbers, from a sample of their walks."""
    per_send = layers * (width + 8) * SECONDS_PER_WORK
    widest = float(graph.degrees.max(initial=0)) ** min(radius, 32)
    if graph.n * min(widest, graph.ends.size) * per_send < _NEGLIGIBLE:
        return 0.0
    starts = np.zeros(graph.n + 1, np.int64)
    np.cumsum(graph.degrees, out=starts[1:])
    neighbours = np.empty(graph.ends.size, np.uint32)
    _list_neighbours(graph.ends, starts[:-1].copy(), neighbours)
    visited, found = np.full(graph.n, -1, np.int32), np.empty(graph.n, np.uint32)
    sample = np.unique(np.random.RandomState(0).randint(graph.n, size=_SAMPLES))
    sends, steps = np.mean(
        [_count_walk(starts, neighbours, v, radius, visited, found) for v in sample], axis=0
    )
    return float(graph.n * (sends * per_send + 4 * steps * SECONDS_PER_WORK))


@kernel
def _list_neighbours(ends: Array, places: Array, neighbours: Array) -> None:
    """From sorted edges, each list comes out in order of arrival."""
    for edge in range(len(ends)):
        for side in range(2):
            neighbours[places[ends[edge, side]]] = ends[edge, 1 - side]
            places[ends[edge, side]] += 1


@kernel
def _count_walk(
    starts: Array, neighbours: Array, newcomer: int, radius: int, visited: Array, found: Array
) -> tuple[int, int]:
    found[0], visited[newcomer] = newcomer, newcomer
    start, end, steps = 0, 1, 0
    for _ in range(min(radius, newcomer)):
        frontier = end
        for u in found[start:frontier]:
            for v in neighbours[starts[u] : starts[u + 1]]:
                if v > newcomer or end > newcomer:
                    break
                steps += 1
                if visited[v] != newcomer:
                    visited[v], found[end] = newcomer, v
                    end += 1
        start = frontier
    return end, steps
