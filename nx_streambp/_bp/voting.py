"""The paper's baseline: each node joins the class that most of its earlier neighbours chose."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp import kernels
from nx_streambp._bp.side import UNKNOWN, Beliefs, Side
from nx_streambp._graph.edges import Graph
from nx_streambp._system.memory import require_memory
from nx_streambp._system.threads import SLICE, slices
from nx_streambp._system.types import Array


def run_voting(graph: Graph, side: Side, delta: float) -> tuple[Beliefs, Array]:
    """Nodes arrive in the order of their numbers. Return shares of the votes, and whom a label reached."""
    needed = 2 * 8 * graph.n * side.k  # the result is a copy, in the graph's order
    require_memory(needed, f"the votes of {graph.n:,} nodes for k={side.k:,} classes")
    beliefs = Beliefs(np.empty(graph.n, np.int32), np.zeros((graph.n, side.k)))
    edge = 0
    reached = side.codes != UNKNOWN
    for ((start, stop),) in slices(graph.n, SLICE // max(side.k, 1)):
        edge = kernels.vote(start, stop, edge, graph.ends, graph.weights, *side, delta, *beliefs, reached)
    return beliefs, reached
