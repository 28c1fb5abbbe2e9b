"""graph-tool graphs and views, read through their arrays. A node is a vertex's index."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from nx_streambp._inputs.source import Source, likely_weights
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

graph_tool = lazy("graph_tool")

_PROPERTY_TYPES = {int: "int64_t", float: "double", str: "string"}


def open_source(G: Any, bipartite: bool) -> Source:
    return GraphTool(G)


class GraphTool(Source):
    def __init__(self, G: Any) -> None:
        self._G = G
        self.is_directed = G.is_directed()
        self._vertices = np.asarray(G.get_vertices(), np.int64)
        self._slots = G.num_vertices(ignore_filter=True)
        self.nodes = range(self._slots) if len(self._vertices) == self._slots else self._vertices.tolist()

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        maps = [] if weight is None else [self._property(weight, "e")]
        if maps and maps[0].get_array() is None:
            raise TypeError(f"weights must be numbers, not a property map of {maps[0].value_type()}")
        edges = self._G.get_edges(maps).reshape(-1, 2 + len(maps))
        position = np.zeros(self._slots, np.int32)
        position[self._vertices] = np.arange(len(self._vertices))
        first, second = (position[edges[:, end].astype(np.int64)] for end in (0, 1))
        return first, second, edges[:, 2].astype(float) if maps else None

    def weight_names(self) -> list[Any]:
        return likely_weights(self._G.ep.keys())

    def values_of(self, argument: object) -> Sequence[Any] | Array | None:
        return self.attribute(argument) if isinstance(argument, str | graph_tool.PropertyMap) else None

    def vectors(self, name: Any) -> Sequence[Any] | Array:
        values = self._G.own_property(self._property(name, "v"))
        if values.value_type().startswith("vector") and values.value_type() != "vector<string>":
            return [vector.a for vector in values]
        return self.attribute(name)

    def attribute(self, name: Any) -> Sequence[Any] | Array:
        values = self._G.own_property(self._property(name, "v"))
        kind = values.value_type()
        if values.get_array() is not None:
            array = np.asarray(values.get_array())[self._vertices]
            return array.astype(bool) if kind == "bool" else array
        if kind.startswith("vector") and kind != "vector<string>":
            return _rows(values)
        # Strings and objects have no array, and a string that was never set is empty.
        return [value or None for value in values] if kind == "string" else list(values)

    def set_attribute(self, name: str, values: list[Any]) -> None:
        kinds = set(map(type, values))
        kind = _PROPERTY_TYPES.get(kinds.pop(), "object") if len(kinds) == 1 else "object"
        self._G.vp[name] = self._G.new_vertex_property(kind, vals=values)

    def property_map(self, nodes: Sequence[Hashable], values: Array) -> Any:
        vertices = np.asarray(nodes)
        if not np.array_equal(np.sort(vertices), self._vertices):
            raise ValueError("the graph's vertices are not this result's nodes")
        result = self._G.new_vertex_property("int32_t")
        result.a[vertices.astype(np.int64)] = values
        return result

    def _property(self, name: Any, key: str) -> Any:
        kind, maps = ("vertex", self._G.vp) if key == "v" else ("edge", self._G.ep)
        if isinstance(name, str):
            if name not in maps:
                raise ValueError(f"the graph has no {kind} property {name!r}; it has {list(maps.keys())}")
            return maps[name]
        if not isinstance(name, graph_tool.PropertyMap) or name.key_type() != key:
            raise TypeError(f"expected a {kind} property map or its name, not {name!r}")
        owner = name.get_graph()
        if owner is not None and owner.base is not self._G.base:
            raise ValueError(f"that {kind} property map belongs to another graph")
        return name


def _rows(values: Any) -> Array:
    """Return vectors of probabilities as a table. An empty one becomes zeros, which mean unknown."""
    rows = [vector.a for vector in values]
    table = np.zeros((len(rows), max(map(len, rows), default=0)))
    for row, vector in zip(table, rows, strict=True):
        row[: len(vector)] = vector
    return table
