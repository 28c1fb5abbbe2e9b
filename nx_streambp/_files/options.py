"""What the caller has said about a graph file."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from nx_streambp._files.tables import Column


class Options(NamedTuple):
    """As in ``read_graph_file``. None leaves the choice to the reader."""

    weight: Column | None = None
    signed: bool | None = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    columns: Sequence[Column] | None = None
    comments: str | None = None
    node_key: str | None = None
    known: Container[str] = ()  # ids from another file, which help to tell a first edge from a header
    feed: bool = False  # whether the edges are wanted one by one, with their times
    time: Column | None = None
    horizon: int | None = None  # on a pipe: the last line that may be awaited to settle the layout

    @property
    def weight_attribute(self) -> str | None:
        return None if self.weight is None else str(self.weight)

    @property
    def time_attribute(self) -> str | None:
        return None if self.time is None else str(self.time)
