"""What the caller has said about a graph file."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from nx_streambp._files.tables import Column


class Options(NamedTuple):
    """As in ``read_graph_file``. None leaves the choice to the reader."""

    weight: Column | None
    delimiter: str | None
    header: bool | None
    columns: Sequence[Column] | None
    comments: str | None
    node_key: str | None
    known: Container[str]  # ids from another file, which help to tell a first edge from a header

    @property
    def weight_attribute(self) -> str | None:
        return None if self.weight is None else str(self.weight)
