"""NetworkX graphs of all four kinds."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._inputs.source import Source
from nx_streambp._system.types import Array


def open_source(G: Any, bipartite: bool) -> Source:
    return NetworkX(G)


class NetworkX(Source):
    takes_arrays = False

    def __init__(self, G: nx.Graph) -> None:
        self._G = G
        self.is_directed = G.is_directed()
        nodes = self._listed = list(G)
        counted = set(map(type, nodes)) == {int} and nodes == list(range(len(nodes)))
        self.nodes = range(len(nodes)) if counted else nodes  # a range needs no look-ups

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        n = len(self.nodes)
        adjacency = self._G._adj  # the public views would triple the time
        rows = list(
            adjacency.values() if list(adjacency) == self._listed else map(adjacency.__getitem__, self.nodes)
        )
        if rows and not isinstance(rows[0], dict):  # a view's row may count neighbours that it hides
            rows = [{neighbour: row[neighbour] for neighbour in row} for row in rows]
        counts = np.fromiter(map(len, rows), np.intp, n)
        neighbours: Any = chain.from_iterable(rows)
        if not isinstance(self.nodes, range):
            neighbours = map(self.index.__getitem__, neighbours)
        second = np.fromiter(neighbours, np.int32, counts.sum())
        first = np.repeat(np.arange(n, dtype=np.int32), counts)
        records = (
            [] if weight is None and not once else list(chain.from_iterable(row.values() for row in rows))
        )
        if records and self._G.is_multigraph():
            first, second = (np.repeat(ends, list(map(len, records))) for ends in (first, second))
            records = [record for parallel in records for record in parallel.values()]
        weights = None if weight is None else self._weights(records, weight, first, second)
        kept = first >= second if once and not self.is_directed else slice(None)
        return first[kept], second[kept], None if weights is None else weights[kept]

    def weight_names(self) -> list[Any]:
        return ["weight", *next((record for *_, record in self._G.edges(data=True) if record), ())]

    def _weights(self, records: list[Any], name: Hashable, first: Array, second: Array) -> Array:
        if records and name != "weight" and not any(name in record for record in records):
            raise ValueError(f"weight={name!r}, but no edge has that attribute")
        return self.as_weights([record.get(name, 1) for record in records], first, second)

    def attribute(self, name: str) -> list[Any]:
        if self.nodes and not any(name in record for record in self._G.nodes.values()):
            raise ValueError(f"no node has the attribute {name!r}")
        return [value for _, value in self._G.nodes(data=name)]

    def set_attribute(self, name: str, values: list[Any]) -> None:
        for node, value in zip(self.nodes, values, strict=True):
            self._G.nodes[node][name] = value
