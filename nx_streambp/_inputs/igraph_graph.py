"""igraph graphs, read through their own methods. A node is a vertex's ``name``, or else its index."""

from __future__ import annotations

from collections import Counter
from itertools import chain
from typing import Any

import numpy as np

from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.source import Source, likely_weights
from nx_streambp._system.types import Array


def open_source(G: Any, bipartite: bool) -> Source:
    return IGraph(G)


class IGraph(Source):
    def __init__(self, G: Any) -> None:
        self._G = G
        self.is_directed = G.is_directed()
        self.nodes = G.vs["name"] if "name" in G.vs.attributes() else range(G.vcount())
        if isinstance(self.nodes, range):
            return
        fix = "Give each its own, or use indices after del G.vs['name']"
        if None in self.index:
            raise ValueError(f"vertex {self.index[None]} has no name, but others have. {fix}")
        if len(self.index) < len(self.nodes):
            raise ValueError(
                f"several vertices are named {Counter(self.nodes).most_common(1)[0][0]!r}. {fix}"
            )

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        ends = np.fromiter(chain.from_iterable(self._G.get_edgelist()), np.int32, 2 * self._G.ecount())
        first, second = ends[::2], ends[1::2]
        if weight is None:
            return first, second, None
        if not isinstance(weight, str):
            raise TypeError(f"weight must name an edge attribute, not {weight!r:.60}")
        if weight in self._G.es.attributes():
            values = [1 if _is_absent(value) else value for value in self._G.es[weight]]
            return first, second, self.as_weights(values, first, second)
        if weight != "weight" and len(first):
            raise ValueError(f"weight={weight!r}, but no edge has that attribute")
        return first, second, np.ones(len(first))

    def weight_names(self) -> list[Any]:
        return likely_weights(self._G.es.attributes())

    def attribute(self, name: str) -> list[Any]:
        if name not in self._G.vs.attributes():
            raise ValueError(f"no node has the attribute {name!r}")
        return [None if _is_absent(value) else value for value in self._G.vs[name]]

    def set_attribute(self, name: str, values: list[Any]) -> None:
        self._G.vs[name] = values

    def stated_sides(self) -> Any:
        """Return igraph's own attribute ``type``, if it holds truth values, or else ``bipartite``."""
        types = self._G.vs["type"] if "type" in self._G.vs.attributes() else [None]
        return types if all(kind in (0, 1) for kind in types) else super().stated_sides()


def _is_absent(value: Any) -> bool:
    """Whether the value is NaN or empty text, which igraph's readers put for an absent one."""
    return value == "" if isinstance(value, str) else is_missing(value)
