"""Random copies of a graph that keep its degrees, and the number of edges between any two blocks."""

from __future__ import annotations

import numpy as np

from nx_streambp._graph import kernels
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import as_labels, running_sums
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

# Rounds, in each of which an edge is in four tries. Lower: structure is left over. Higher: slower.
_ROUNDS = 2


def rewired(graph: Graph, blocks: Array, seed: int, scheduler: Scheduler) -> Graph:
    """Return a random copy. The weights are shuffled too, among the edges between the same two blocks."""
    ends = graph.ends.copy()
    blocks = as_labels(blocks)
    of_end = blocks.take(ends.ravel())
    by_block = np.argsort(of_end.astype(np.min_scalar_type(blocks.max())), kind="stable").astype(np.int64)
    firsts = running_sums(np.bincount(of_end))
    tally = np.zeros(8 << len(ends).bit_length(), np.uint8)
    kernels.tally_edges(ends, tally)
    random = np.random.RandomState(seed)
    for start, stop in scheduler.chunks(_ROUNDS * ends.size, 8):
        draws = random.randint(2**32, size=stop - start, dtype=np.uint32)
        kernels.swap_ends(ends.ravel(), blocks, by_block, firsts, draws, start, tally)
    weights = graph.weights.copy()
    if len(weights):
        pairs = np.sort(of_end.reshape(-1, 2)).T
        weights[np.lexsort(pairs)] = weights[np.lexsort((random.rand(len(weights)), *pairs))]
    return Graph(ends, weights, graph.degrees)
