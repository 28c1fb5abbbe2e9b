"""What a reader lists, and the whole graph that is made of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import TYPE_CHECKING, NamedTuple

from nx_streambp._files.options import Edge
from nx_streambp._files.tables.packed import NO_ATTRIBUTES
from nx_streambp._files.text import InputPath, error_at, parse_number, shown
from nx_streambp._files.text.limits import WAY_OUT
from nx_streambp._files.text.values import NodeAttributes
from nx_streambp._inputs.source import LARGEST_WEIGHT
from nx_streambp._inputs.two_mode import UNNAMED_SIDES
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

if TYPE_CHECKING:
    from nx_streambp._files.tables.bulk import PlainRows

_EDGE_BYTES = 20


class Sides(NamedTuple):
    """What a table or a matrix says of an edge's two ends, which are the sides of a two-mode graph."""

    names: Sequence[str] = UNNAMED_SIDES
    first: Collection[str] = ()  # ids that are on this side even without an edge
    second: Collection[str] = ()


class Listing(NamedTuple):
    """What a reader finds in a file."""

    nodes: NodeAttributes  # all of them or none, and they may be filled in only when ``edges`` ends
    edges: Iterable[Edge]
    in_order: bool = True  # false where the order of the edges says nothing about their times
    check: Callable[[Collection[str]], None] = lambda ids: None  # given the ids, once the edges are read
    plain: PlainRows | None = None
    zone: tzinfo | None = None  # of the dates that name none
    sides: Sides | None = None  # None where an edge's first end may be on either side
    arrays: tuple[Array, Array | None] | None = None  # the same edges, as in a ``FileGraph``


@dataclass
class FileGraph:
    """A graph as its file lists it, with direction, repeats and self-loops."""

    nodes: NodeAttributes
    ends: Array  # a row for each edge, of two positions in ``nodes``
    weights: Array | None
    sides: Sides | None = None

    def add_nodes_from(self, ids: Collection[str]) -> None:
        if ids:
            self.nodes = {**self.nodes, **{node: NO_ATTRIBUTES for node in ids if node not in self.nodes}}


def require_edge_memory(count: int) -> None:
    """Refuse a file whose edges cannot be sorted and merged in the memory that is free."""
    require_memory(_EDGE_BYTES * count, f"the file's {count:,} edges", WAY_OUT)


def parse_weight(path: InputPath, line: int, text: str | None, signed: bool) -> float:
    """Return a weight's value, or raise an error that names its line."""
    if text is None:
        return 1.0  # as in NetworkX, for an edge without the attribute
    try:
        weight = parse_number(text, "weight")
    except ValueError as error:
        raise error_at(path, line, str(error)) from None
    lowest = -LARGEST_WEIGHT if signed else 0
    if not lowest <= weight <= LARGEST_WEIGHT:
        hint = ". To count negative weights against being together, give --signed" * (
            -LARGEST_WEIGHT <= weight < 0
        )
        problem = f"the weight {shown(text)} must be a number from {lowest:g} to {LARGEST_WEIGHT:g}"
        raise error_at(path, line, problem + hint)
    return weight
