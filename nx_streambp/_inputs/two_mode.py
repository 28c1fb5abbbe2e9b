"""Two-mode graphs: which nodes are on which side."""

from __future__ import annotations

import copy
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import compress, repeat
from typing import Any, TypeVar

import numpy as np

from nx_streambp._inputs.classes import is_missing, shortened
from nx_streambp._inputs.column_names import name_two_kinds
from nx_streambp._inputs.columns import is_number
from nx_streambp._inputs.source import Source
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")
csgraph = lazy("scipy.sparse.csgraph")

AnySource = TypeVar("AnySource", bound=Source)

MATRIX_SIDES = ("row", "column")
UNNAMED_SIDES = ("left", "right")


def name_sides(
    source: Source, names: Sequence[Hashable], first: Iterable[Any], second: Iterable[Any]
) -> None:
    """Give the source the nodes ``(side's name, id)``: those of the first side, and then of the second."""
    left, right = names if len(set(names)) == 2 else UNNAMED_SIDES
    nodes = list(zip(repeat(left), first))
    count = len(nodes)
    nodes += zip(repeat(right), second)
    source.nodes = nodes
    source.has_paired_nodes = True
    source.sides = np.arange(len(nodes)) >= count
    source.side_names = left, right


def with_sides(source: AnySource) -> AnySource:
    """Return the same nodes with sides: those of a node attribute, or else those of a colouring."""
    first, second, _ = source.pairs(None, once=False)
    stated = source.stated_sides()
    sides, names = (_colouring(source, first, second), (0, 1)) if stated is None else _stated(source, stated)
    within = np.flatnonzero(sides[first] == sides[second])
    if len(within):
        u, v = first[within[0]], second[within[0]]
        cause = (
            "is on a cycle of odd length"
            if stated is None
            else f"lies within the side {names[int(sides[u])]!r}"
        )
        raise ValueError(
            f"the graph is not bipartite: the edge {(source.nodes[u], source.nodes[v])!r} {cause}"
        )
    source = copy.copy(source)
    source.sides = sides
    source.side_names = names
    return source


def _stated(source: Source, values: Sequence[Any] | Array) -> tuple[Array, tuple[Hashable, Hashable]]:
    """Return the sides that an attribute gives, and their names."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    for node, value in zip(source.nodes, values, strict=True):
        if is_missing(value) or not isinstance(value, Hashable):
            raise ValueError(f"the attribute 'bipartite' gives node {node!r} no side: it is {value!r:.60}")
    names = [0, 1] if set(values) <= {0, 1} else sorted(set(values), key=str)
    if len(names) != 2:
        raise ValueError(
            f"the attribute 'bipartite' must have two values, one a side, not {shortened(names)}"
        )
    return np.array([value == names[1] for value in values], bool), (names[0], names[1])


def _colouring(source: Source, first: Array, second: Array) -> Array:
    """Return whether each node is an odd number of steps from the node of least id in its component."""
    n = len(source.nodes)
    if not n:
        return np.zeros(0, bool)
    links = sparse.csr_array((np.ones(len(first)), (first.astype(np.int32), second.astype(np.int32))), (n, n))
    order = np.arange(n) if source.sorted_order is None else source.sorted_order
    components = csgraph.connected_components(links, directed=False)[1]
    roots = order[np.unique(components[order], return_index=True)[1]]
    return csgraph.dijkstra(links, directed=False, indices=roots, unweighted=True, min_only=True) % 2 == 1


def warn_of_two_kinds(
    place: str, names: Sequence[Hashable], ends: Array, ids: Collection[Any], fix: str
) -> None:
    """Warn if a table's columns are named like two kinds of node, and a number is an id in both."""
    first, second = map(str, names)
    if not name_two_kinds(first, second):
        return
    is_left, is_right = (np.bincount(column, minlength=len(ids)) > 0 for column in ends.T)
    shared = (node for node in compress(ids, (is_left & is_right).tolist()) if is_number(str(node)))
    if (example := next(shared, None)) is not None:
        warn(
            f"{place}: {first} {example} and {second} {example} were read as one node. "
            f"If {first!r} and {second!r} are two kinds of node, give {fix}; "
            "if not, name the columns 'source' and 'target'"
        )
