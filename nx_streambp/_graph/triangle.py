"""The short way from a sparse matrix to a simple graph, where it is symmetric and in canonical format."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph import kernels
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._system.threads import SLICE, Team, slices, thread_count
from nx_streambp._system.types import Array

_WORTH_IT = 100_000  # entries. With fewer, the general way is as quick
_WORTH_A_THREAD = 400_000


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
    columns = np.require(columns, np.int32 if columns.dtype == np.int32 else np.int64, ["C", "A"])
    degrees = np.empty(n, np.int32)
    before = np.zeros(n + 1, np.int64)
    with Team(min(thread_count(), 1 + size // _WORTH_A_THREAD)) as team:
        entries = [span for part in slices(size, SLICE, team.size) for span in part]
        rows = np.searchsorted(starts[:-1], entries).tolist()
        rows[-1][1] = n
        found = team.run(
            [(kernels.count_and_check_rows, (*span, starts, columns, degrees, before[1:])) for span in rows]
            + [(_without_zeros, (values[start:stop],)) for start, stop in entries]
        )
        if not all(is_canonical for is_canonical, _ in found) or sum(int(part) for _, part in found) % 2**64:
            return None
        ends = np.empty((np.cumsum(before, out=before)[-1], 2), np.uint32)
        team.run([(kernels.list_lower_triangle, (*span, starts, columns, before, ends)) for span in rows])
    return Graph(ends, NO_WEIGHTS, degrees)


def _without_zeros(values: Array) -> tuple[bool, int]:
    return not (values == 0).any(), 0
