"""NetworkX graphs of all four kinds."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._inputs.source import LARGEST_WEIGHT, Source, checked_weight
from nx_streambp._system.types import Array


class NetworkX(Source):
    takes_arrays = False

    def __init__(self, G: nx.Graph) -> None:
        self._G = G
        nodes = self._listed = list(G)
        counted = set(map(type, nodes)) == {int} and nodes == list(range(len(nodes)))
        self.nodes = range(len(nodes)) if counted else nodes  # a range needs no look-ups

    def pairs(self, weight: Any) -> tuple[Array, Array, Array | None]:
        n, adjacency = len(self.nodes), self._G._adj  # the public views would triple the time
        rows = list(
            adjacency.values() if list(adjacency) == self._listed else map(adjacency.__getitem__, self.nodes)
        )
        counts = np.fromiter(map(len, rows), np.intp, n)
        neighbours: Any = chain.from_iterable(rows)
        if not isinstance(self.nodes, range):
            neighbours = map(self.index.__getitem__, neighbours)
        second = np.fromiter(neighbours, np.int32, counts.sum())
        first = np.repeat(np.arange(n, dtype=np.int32), counts)
        return first, second, None if weight is None else self._weights(rows, weight, first, second)

    def _weights(self, rows: list[Any], name: Hashable, first: Array, second: Array) -> Array:
        records = list(chain.from_iterable(row.values() for row in rows))
        place = np.arange(len(records))
        if self._G.is_multigraph():
            place = np.repeat(place, list(map(len, records)))
            records = [record for parallel in records for record in parallel.values()]
        if records and name != "weight" and not any(name in record for record in records):
            raise ValueError(f"weight={name!r}, but no edge has that attribute")
        values = [record.get(name, 1) for record in records]
        plain = set(map(type, values)) <= {int, float, np.float64, np.int64}
        if not plain or not all(0 <= value <= LARGEST_WEIGHT for value in values):
            for i, value in zip(place, values, strict=True):
                checked_weight(value, (self.nodes[first[i]], self.nodes[second[i]]))
        weights = np.zeros(len(first))
        np.maximum.at(weights, place, np.array(values, float))
        return weights

    def attribute(self, name: str) -> list[Any]:
        if self.nodes and not any(name in record for record in self._G.nodes.values()):
            raise ValueError(f"no node has the attribute {name!r}")
        return [value for _, value in self._G.nodes(data=name)]
