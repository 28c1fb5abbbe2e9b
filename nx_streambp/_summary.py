"""A result in a few lines: its summary as text and as HTML, and its ``repr``."""

from __future__ import annotations

import html
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._system.types import Array

_MEMBERS_NAMED = 3
_LONGEST_NAME = 24  # characters
_LONGEST_REPR = 1800  # characters, about a screenful
_SETS_IN_REPR = 6
_NODES_IN_REPR = 8


class Row(NamedTuple):
    """One community of a summary."""

    name: Hashable
    size: int
    probability: float  # the mean, over its members, of belonging to it
    inside: float | None  # the share of its members' edge weight that stays within it
    members: list[Hashable]  # the best-connected, or the likeliest where the edges are not known
    stability: float | None = None  # the mean over its members, if it was asked for


@dataclass(frozen=True, repr=False)
class Summary:
    """The figures of a partition, and a row for each of its largest communities. It prints as a table."""

    nodes: int
    edges: int | None
    communities: int
    modularity: float | None
    probability: float | None  # the mean, over all nodes, of belonging to their own community
    unreached: int
    rows: list[Row]
    is_conditional: bool = False  # whether the probabilities hold only given the communities
    stability: float | None = None

    def __repr__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), members])
            for name, *figures, members in table
        ]
        return "\n".join([self._headline(), *lines, *self._notes()])

    def _repr_html_(self) -> str:
        lines = [
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)
            for position, cells in enumerate(self._table())
            for tag in ["td" if position else "th"]
        ]
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        notes = "".join(f"<p>{note}</p>" for note in self._notes())
        # The classes keep a notebook from reading a name with "$" in it as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{self._headline()}</p>'
            f"<table>{table}</table>{notes}</div>"
        )

    def _headline(self) -> str:
        parts = [
            _counted(self.communities, "community", "communities"),
            _counted(self.nodes, "node", "nodes"),
        ]
        if self.edges is not None:
            parts.append(_counted(self.edges, "edge", "edges"))
        if self.modularity is not None:
            parts.append(f"modularity {self.modularity:.3f}")
        if self.probability is not None and not self.is_conditional:
            parts.append(f"{self.probability:.0%} sure on average")
        if self.stability is not None:
            parts.append(f"stability {self.stability:.0%}")
        return ", ".join(parts)

    def _table(self) -> list[list[str]]:
        """Return the cells, with the column titles first."""
        if not self.rows:
            return []
        has_edges = self.edges is not None
        last_titles = ["edges inside", "best-connected members"] if has_edges else ["likeliest members"]
        asked = [] if self.stability is None else ["stability"]
        table = [["community", "size", "fit" if self.is_conditional else "sure", *asked, *last_titles]]
        for row in self.rows:
            cells = [short_text(row.name), f"{row.size:,}", f"{row.probability:.0%}"]
            if row.stability is not None:
                cells.append(f"{row.stability:.0%}")
            if has_edges:
                cells.append("-" if row.inside is None else f"{row.inside:.0%}")
            table.append([*cells, ", ".join(map(short_text, row.members))])
        return table

    def _notes(self) -> list[str]:
        notes = []
        if more := self.communities - len(self.rows):
            nodes = self.nodes - sum(row.size for row in self.rows)
            notes.append(f"and {more:,} more, with {_counted(nodes, 'node', 'nodes')}")
        if self.unreached:
            notes.append(f"no label reaches {_counted(self.unreached, 'node', 'nodes')}: see .unreached")
        if self.is_conditional and self.rows:
            notes.append("fit is a member's probability, given that the other nodes are placed rightly")
        if self.edges is None and self.rows:
            notes.append("summary(G) adds the modularity and the best-connected members")
        return notes


def summarize(
    nodes: Sequence[Hashable],
    classes: Sequence[Hashable],
    labels: Array,
    probabilities: Array,
    graph: Graph | None,
    unreached: int,
    top: int,
    is_conditional: bool,
    stability: Array | None,
) -> Summary:
    """Return the summary of a partition, with rows for its ``top`` largest communities.

    ``labels`` are positions in ``classes``, and ``probabilities`` are those of each node's own label.
    """
    sizes = np.bincount(labels)
    strengths = None if graph is None else node_strengths(graph, labels)
    rows = []
    for label in largest_first(sizes)[:top]:
        members = np.flatnonzero(labels == label)
        merit = probabilities[members] if strengths is None else strengths.inside[members]
        leaders = members[np.argsort(-merit, kind="stable")[:_MEMBERS_NAMED]]
        rows.append(
            Row(
                name=classes[label],
                size=len(members),
                probability=float(probabilities[members].mean()),
                inside=None if strengths is None else strengths.share_inside(members),
                members=[nodes[member] for member in leaders.tolist()],
                stability=None if stability is None else float(stability[members].mean()),
            )
        )
    return Summary(
        nodes=len(labels),
        edges=None if graph is None else len(graph.ends),
        communities=int(np.count_nonzero(sizes)),
        modularity=None if graph is None or not len(graph.ends) else modularity(graph, labels),
        probability=float(probabilities.mean()) if len(labels) else None,
        unreached=unreached,
        rows=rows,
        is_conditional=is_conditional,
        stability=None if stability is None or not len(labels) else float(stability.mean()),
    )


def largest_first(sizes: Array) -> Array:
    """Return the labels that have members, by falling size."""
    return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]


class Strengths(NamedTuple):
    """The weight of each node's edges: all of them, and those within its community."""

    total: Array
    inside: Array

    def share_inside(self, members: Array) -> float | None:
        total = self.total[members].sum()
        return float(self.inside[members].sum() / total) if total else None


def node_strengths(graph: Graph, labels: Array, sign: int = 1) -> Strengths:
    """Return each node's weighted degree, over the edges whose weights have this sign."""
    weights = graph.weights if len(graph.weights) else np.ones(len(graph.ends))
    weights = np.maximum(sign * weights, 0)
    first, second = graph.ends.T

    def at_both_ends(values: Array) -> Array:
        return np.bincount(first, values, graph.n) + np.bincount(second, values, graph.n)

    return Strengths(at_both_ends(weights), at_both_ends(weights * (labels[first] == labels[second])))


def modularity(graph: Graph, labels: Array) -> float:
    """Return Newman's modularity: the share of the weight inside communities, less that share by chance.

    Negative edges have their own null model, and count against the community that holds them.
    """
    excess = total = 0.0
    for sign in (1, -1) if (graph.weights < 0).any() else (1,):
        strengths = node_strengths(graph, labels, sign)
        if volume := strengths.total.sum():
            by_chance = np.square(np.bincount(labels, strengths.total)).sum() / volume
            excess += sign * (strengths.inside.sum() - by_chance)
            total += volume
    return float(excess / total) if total else 0.0


def short_repr(sets: list[set[Any]]) -> str:
    """Return a list's ``repr`` if it fits a screen, and else the first nodes of the first sets."""
    nodes = sum(map(len, sets))
    if nodes < _LONGEST_REPR and len(whole := list.__repr__(sets)) < _LONGEST_REPR:
        return whole
    shown = []
    for members in sets[:_SETS_IN_REPR]:
        names = [short_text(repr(node)) for node in islice(members, _NODES_IN_REPR)]
        shown.append("{" + _with_the_rest(names, len(members), ", ") + "}")
    listed = _with_the_rest(shown, len(sets), ",\n ")
    return f"[{listed}]\n{_counted(len(sets), 'community', 'communities')} of {nodes:,} nodes: see .summary()"


def _with_the_rest(shown: list[str], total: int, separator: str) -> str:
    return separator.join(shown if len(shown) == total else [*shown, f"... {total - len(shown):,} more"])


def short_text(name: object) -> str:
    """Return a name as a short line, in which control characters are spelt out."""
    start = str(name)[: _LONGEST_NAME + 1]
    text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in start)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."


def _counted(count: int, singular: str, plural: str) -> str:
    return f"{count:,} {singular if count == 1 else plural}"
