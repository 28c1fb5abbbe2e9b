"""The direction of a graph's edges, for the quality functions that heed it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._graph.edges import Graph, simple_graph, summed
from nx_streambp._system.types import Array


class Arcs(NamedTuple):
    """Directed edges, each once, with self-loops. In a two-mode graph they run from the first side."""

    tails: Array
    heads: Array
    weights: Array

    @classmethod
    def from_sides(cls, graph: Graph, sides: Array) -> Arcs:
        """Return a two-mode graph's edges as arcs. ``sides`` says which nodes are on the second side."""
        first, second = graph.ends.T
        tails = np.where(sides[first], second, first)
        weights = graph.weights if len(graph.weights) else np.ones(len(tails))
        return cls(tails, first ^ second ^ tails, weights)

    def renumbered(self, order: Array) -> Arcs:
        """Return the arcs, sorted, with node ``order[i]`` called ``i``."""
        rank = np.argsort(order)
        tails = rank[self.tails]
        heads = rank[self.heads]
        by_ends = np.argsort(tails * len(order) + heads)
        return Arcs(tails[by_ends], heads[by_ends], self.weights[by_ends])

    def graph_and_loops(self, n: int) -> tuple[Graph, Array]:
        """Return the simple graph in which opposite arcs add up, and the weight of each node's self-loop."""
        is_loop = self.tails == self.heads
        loops = np.bincount(self.tails[is_loop], self.weights[is_loop], n).astype(float)
        return simple_graph(n, *summed(n, self.tails, self.heads, self.weights)), loops

    def surplus_shares(self, n: int, labels: Array | None = None) -> Array:
        """Return each node's outgoing less its incoming weight, as a share of both.

        With ``labels``, only the arcs between two nodes of one community count.
        """
        tails, heads, weights = self
        if labels is not None:
            weights = weights * ((labels[tails] == labels[heads]) & (tails != heads))
        outgoing = np.bincount(tails, weights, n)
        incoming = np.bincount(heads, weights, n)
        return np.round((outgoing - incoming) / np.maximum(outgoing + incoming, 1e-300), 6)
