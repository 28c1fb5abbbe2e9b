"""The canonical order of the nodes, in which the order of their insertion has no say in a result."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._system.types import Array


class NodeOrder(NamedTuple):
    """The way from the caller's order of the nodes to the sorted one, and back."""

    positions: Array | None  # of the nodes, by id. None where the caller's order is the sorted one

    def indices(self, n: int) -> Array:
        """Return the caller's position of each of the ``n`` sorted nodes."""
        return np.arange(n) if self.positions is None else self.positions

    def sort(self, rows: Any) -> Any:
        """Return the nodes' rows, given in the caller's order, in the sorted order."""
        return rows if self.positions is None else rows[self.positions]

    def restore(self, rows: Any) -> Any:
        """Return the nodes' rows, given in the sorted order, in the caller's order."""
        return rows if self.positions is None else rows[np.argsort(self.positions)]

    def sort_graph(self, graph: Graph) -> Graph:
        """Return the graph with its nodes and its edges sorted."""
        later, earlier = graph.ends.T
        if self.positions is None and ((earlier[1:] > earlier[:-1]) | (later[1:] > later[:-1])).all():
            return graph
        return renumbered(graph, self.indices(graph.n))
