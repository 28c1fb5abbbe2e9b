"""The paper's baseline: each node joins the class that most of its earlier neighbours chose."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Beliefs, Side, known_of
from nx_streambp._engine.jit import tiered
from nx_streambp._graph.edges import Graph
from nx_streambp._system.memory import require_memory
from nx_streambp._system.threads import SLICE, slices
from nx_streambp._system.types import Array


def run_voting(graph: Graph, side: Side, delta: float) -> tuple[Beliefs, Array]:
    """Nodes arrive in the order of their numbers. Return shares of the votes, and whom a label reached."""
    require_memory(8 * graph.n * side.k, f"the votes of {graph.n:,} nodes for k={side.k:,} classes")
    beliefs = Beliefs(np.empty(graph.n, np.int32), np.zeros((graph.n, side.k)))
    edge = 0
    reached = side.codes != UNKNOWN
    for ((start, stop),) in slices(graph.n, SLICE // max(side.k, 1)):
        edge = _vote(start, stop, edge, graph.ends, graph.weights, *side, delta, *beliefs, reached)
    return beliefs, reached


@tiered
def _vote(
    start: int,
    stop: int,
    edge: int,
    ends: Array,
    weights: Array,
    codes: Array,
    soft: Array,
    delta: float,
    labels: Array,
    shares: Array,
    reached: Array,
) -> int:
    k = shares.shape[1]
    for v in range(start, stop):
        votes, code = shares[v], codes[v]
        while edge < len(ends) and ends[edge, 0] == v:
            votes[labels[ends[edge, 1]]] += weights[edge] if len(weights) else 1.0
            reached[v] |= reached[ends[edge, 1]]
            edge += 1
        if code >= 2 * k:
            code = known_of(code, k)
            for s in range(k):
                votes[s] = s == code
        elif code >= k:
            for s in range(k):
                votes[s] += delta * soft[v, s]
        elif code >= 0:
            votes[code] += delta
        best = max(code, 0) % k
        total = 0.0
        for s in range(k):
            total += votes[s]
            if votes[s] > votes[best]:
                best = s
        labels[v] = best
        for s in range(k):
            votes[s] = votes[s] / total if total > 0 else 1 / k
    return edge
