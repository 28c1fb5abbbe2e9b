"""Data frames with an edge in each row. The nodes are in the order in which the rows bring them up."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from nx_streambp._inputs.column_names import Pair, named_ends
from nx_streambp._inputs.columns import EVIDENCE, Head, check_ends, choose_ends
from nx_streambp._inputs.frames import Frame
from nx_streambp._inputs.matrices import has_shape_of_edges, is_incidence, is_likelier_a_matrix
from nx_streambp._inputs.source import POINTS, TWO_MODES, Source, likely_weights
from nx_streambp._inputs.two_mode import name_sides, warn_of_two_kinds
from nx_streambp._system.caller import warn
from nx_streambp._system.types import Array


def open_source(G: Any, bipartite: bool) -> Source:
    return EdgeFrame(G, bipartite)


class EdgeFrame(Source):
    takes_arrays = False
    is_directed = True

    def __init__(self, table: Any, bipartite: bool = False) -> None:
        self._frame = frame = Frame(table, "the table of edges")
        head = frame.head()
        if head.width > 1 and not named_ends(head.names):
            _check_for_matrix(frame)
        self._pair = frame_ends(head)
        names = [frame.names[column] for column in self._pair]
        if bipartite:
            (first, left), (second, right) = (self._number([column]) for column in self._pair)
            self._ends = np.hstack([first, second + len(left)])
            name_sides(self, names, left, right)
        else:
            self._ends, self.nodes = self._number(self._pair)
            warn_of_two_kinds("the table of edges", names, self._ends, self.nodes, "bipartite=True")

    def _number(self, columns: Sequence[int]) -> tuple[Array, list[Hashable]]:
        """Return the position of each cell of these columns among the ids, and the ids."""
        frame = self._frame
        codes, ids = frame.factorize(*columns)
        if (codes < 0).any():
            rows = range(len(frame)) if frame.index is None else frame.index.tolist()
            raise ValueError(f"the edge in row {rows[np.argmin(codes) // len(columns)]!r} lacks an end")
        _check_types(ids)
        return codes.astype(np.int32).reshape(-1, len(columns)), ids

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        first, second = self._ends.T
        if weight is None:
            return first, second, None
        names = self._frame.names
        if weight is True or names.count(weight) != 1 or names.index(weight) in self._pair:
            others = [name for column, name in enumerate(names) if column not in self._pair]
            raise ValueError(
                f"weight={weight!r:.60} must name one of the columns besides the ends: {others!r:.200}"
            )
        column = names.index(weight)
        if self._frame.is_numeric(column):
            return first, second, self._frame.numbers(column)
        return first, second, self.as_weights(list(self._frame.values(column)), first, second)

    def weight_names(self) -> list[Any]:
        frame = self._frame
        return likely_weights(name for i, name in enumerate(frame.names) if frame.is_numeric(i))

    def attribute(self, name: str) -> list[Any]:
        raise TypeError(f"a DataFrame of edges has no node attribute {name!r}: pass a dict or a Series")


def frame_ends(head: Head) -> Pair:
    """Return the columns of the ends. A frame has no flags: the names ``source`` and ``target`` settle it."""
    names = [name.lower() for name in head.names]
    if head.width < 2:
        raise ValueError(f"a DataFrame of edges needs two columns, 'source' and 'target', not {head.width}")
    if "source" in names and "target" in names:
        return names.index("source"), names.index("target")
    pair, is_guess = choose_ends(head)
    if is_guess:
        is_time = [any(isinstance(value, date | timedelta) for value in head.values(i)[:20]) for i in pair]
        if is_time[0] != is_time[1]:
            first, second = (head.names[i] if head.names else i for i in pair)
            raise ValueError(
                f"the columns {first!r} and {second!r} cannot both be nodes, for one holds times: "
                "name the ends 'source' and 'target'"
            )
        if all(
            any(isinstance(value, float) and value % 1 > 0 for value in head.values(i)[:20]) for i in pair
        ):
            raise ValueError(
                f"this table starts with two columns of fractions, which are unlike ids. {POINTS}. "
                "If they are an edge's ends, name them 'source' and 'target'"
            )
        check_ends(head, pair)
    return pair


def _check_for_matrix(frame: Frame) -> None:
    """Refuse a frame that is a matrix, and warn of one that may be."""
    names = [str(name).strip().lower() for name in frame.names]
    is_square = (
        frame.index is not None and len(frame) == len(names) and names not in (["0", "1"], ["0", "1", "2"])
    )
    rows: Any = frame.index
    if is_square and {str(row).strip().lower() for row in rows} == set(names):
        raise ValueError(
            "this DataFrame looks like an adjacency matrix, not a table of edges: "
            "pass its .to_numpy(), or networkx.from_pandas_adjacency() of it"
        )
    entries = range(len(names))[not frame.is_numeric(0) :]
    if len(frame) < 4 or len(entries) < 3 or not all(map(frame.is_numeric, entries)):
        return
    block = np.column_stack([frame.numbers(i)[:EVIDENCE] for i in entries[:3]])
    if not is_incidence(block):
        return
    advice = (
        "If it is a table of edges, name the ends 'source' and 'target'. "
        f"If it is square, pass its numbers as an array. {TWO_MODES}"
    )
    if not has_shape_of_edges(len(entries), names) or is_likelier_a_matrix(block, names):
        raise ValueError(f"this DataFrame looks like a matrix. {advice}")
    warn(f"this DataFrame was read as edges, but it could be a matrix. {advice}")


def _check_types(nodes: Sequence[Hashable]) -> None:
    """Warn of an id that is there both as a number and as text."""
    if len(set(map(type, nodes))) < 2:
        return
    texts = {node.strip() for node in nodes if isinstance(node, str)}
    for node in nodes:
        if isinstance(node, numbers.Real) and (text := str(node).removesuffix(".0")) in texts:
            warn(
                f"the table of edges has the id {text} as a number and as text, which are two nodes. "
                "If they are one, convert the ids to one type"
            )
            return
