"""The short way from a sparse matrix to a simple graph, where it is symmetric and in canonical format."""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.jit import kernel, uint64
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._system.threads import SLICE, Team, slices, thread_count
from nx_streambp._system.types import Array

_WORTH_IT = 100_000  # entries. Fewer are not worth compiling for
_WORTH_A_THREAD = 400_000
_ODD = uint64(0x9E3779B97F4A7C15), uint64(0xD6E8FEB86659FD93)  # multipliers that mix well


def lower_triangle(starts: Array, columns: Array, values: Array) -> Graph | None:
    """Return what ``simple_graph`` makes of a compressed matrix without its weights.

    None if the matrix is small or not symmetric, stores a zero, or has a row that is not strictly sorted.
    """
    n = len(starts) - 1
    size = int(starts[-1])
    if (
        not _WORTH_IT < size <= min(len(columns), len(values))
        or starts[0]
        or (starts[1:] < starts[:-1]).any()
    ):
        return None
    starts = starts.astype(np.int64)
    columns = np.require(columns, requirements=["C", "W", "A"])
    degrees = np.empty(n, np.int32)
    before = np.zeros(n + 1, np.int64)
    with Team(min(thread_count(), 1 + size // _WORTH_A_THREAD)) as team:
        entries = [span for part in slices(size, SLICE, team.size) for span in part]
        rows = np.searchsorted(starts[:-1], entries).tolist()
        rows[-1][1] = n
        found = team.run(
            [(_count_and_check_rows, (*span, starts, columns, degrees, before[1:])) for span in rows]
            + [(_without_zeros, (values[start:stop],)) for start, stop in entries]
        )
        if not all(is_canonical for is_canonical, _ in found) or sum(int(part) for _, part in found) % 2**64:
            return None
        ends = np.empty((np.cumsum(before, out=before)[-1], 2), np.uint32)
        team.run([(_list_edges, (*span, starts, columns, before, ends)) for span in rows])
    return Graph(ends, NO_WEIGHTS, degrees)


def _without_zeros(values: Array) -> tuple[bool, int]:
    return not (values == 0).any(), 0


@kernel
def _count_and_check_rows(
    start: int, stop: int, starts: Array, columns: Array, degrees: Array, earlier: Array
) -> tuple[bool, int]:
    """Count each row's entries, and those left of the diagonal. Return whether all are in order, and a sum.

    Each entry adds a 64-bit hash of its pair, and its mirror image takes that away again. So the sums of a
    matrix that is not symmetric cancel with a chance of 2 ** -64, and nothing is read at random.
    """
    is_canonical = True
    total = uint64(0)
    half = uint64(32)
    for v in range(start, stop):
        last = -1
        left = 0
        right = 0
        for i in range(uint64(starts[v]), uint64(starts[v + 1])):
            u = columns[i]
            mixed = (uint64(max(u, v)) << half | uint64(min(u, v))) * _ODD[0]
            mixed = (mixed ^ mixed >> half) * _ODD[1]
            mixed = (mixed ^ mixed >> half) * _ODD[1]
            total += (mixed ^ mixed >> half) * uint64((u < v) - (u > v))
            is_canonical &= u > last
            last = u
            left += u < v
            right += u > v
        degrees[v] = left + right
        earlier[v] = left
        is_canonical &= last < len(degrees)
    return is_canonical, total


@kernel
def _list_edges(start: int, stop: int, starts: Array, columns: Array, before: Array, ends: Array) -> None:
    for v in range(start, stop):
        for edge in range(uint64(before[v]), uint64(before[v + 1])):
            ends[edge, 0] = v
            ends[edge, 1] = columns[edge + uint64(starts[v] - before[v])]
