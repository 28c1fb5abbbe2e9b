"""What the caller has said about a graph file."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from nx_streambp._inputs.columns import Column

Edge = tuple[int, str, str, str | None, str | None]  # line, the two ends, and the weight and time as written


class Options(NamedTuple):
    """As in ``read_graph``. None leaves the choice to the reader."""

    weight: Column | None = None
    signed: bool | None = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    columns: Sequence[Column] | None = None
    comments: str | None = None
    node_key: str | None = None
    directed: bool = False
    bipartite: bool = False
    known: Container[str] = ()  # ids from another file, which help to tell a first edge from a header
    feed: bool = False  # whether the edges are wanted one by one, with their times
    time: Column | None = None
    date_order: str | None = None
    horizon: int | None = None  # on a pipe: the last line that may be awaited to settle the layout

    def weight_and_time(self, stated: Mapping[str, str]) -> tuple[str | None, str | None]:
        """Return the weight and the time among an edge's attributes, or None for one that is absent."""
        weight = None if self.weight is None else stated.get(str(self.weight))
        time = None if self.time is None else stated.get(str(self.time))
        return weight or None, time or None

    def arcs(self, edge: Edge, is_directed: bool) -> list[Edge]:
        """Return the edge, and the opposite one too if direction counts and the file gives it none."""
        line, u, v, weight, time = edge
        return [edge, (line, v, u, weight, time)] if self.directed and not is_directed and u != v else [edge]
