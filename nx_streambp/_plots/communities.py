"""A picture of a graph, coloured by community and confidence."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.seeds import Seed, random_generator
from nx_streambp._inputs.source import Source
from nx_streambp._system.extras import optional
from nx_streambp._system.types import Array
from nx_streambp.result import Communities

_MOST_LAID_OUT = 5000  # nodes: the spring layout is quadratic
_MOST_NAMED = 10
_PALEST = 0.15  # of the full colour, for a node that could be in any class


def plot_communities(
    G: Any, communities: Communities, *, pos: Mapping[Any, Any] | None = None, ax: Any = None, seed: Seed = 0
) -> Any:
    """Draw a graph with a colour for each community. The less sure a node's class, the paler it is.

    This needs matplotlib, from the ``plot`` extra.

    Parameters
    ----------
    G : graph
        The graph for which the communities were found, or a part of it.
    communities : Communities
        A result of this package.
    pos : mapping, optional
        The point of each node. By default a spring layout, for up to 5,000 nodes.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    seed : int or random generator, optional
        For the layout.

    Returns
    -------
    matplotlib.axes.Axes
        Save it with ``.figure.savefig(path, bbox_inches="tight")``. The legend names the ten largest classes.
    """
    collections = optional("matplotlib.collections")
    source = open_graph(G)
    rows, edges = _rows(source, communities), source.graph().ends
    points = _layout(len(rows), edges, seed) if pos is None else _points(source, pos)
    codes, palette = communities._codes[rows], _palette(len(communities.classes))
    strength = _strength(communities._own_probabilities()[rows], len(palette))
    if ax is None:
        ax = optional("matplotlib.pyplot").subplots(figsize=(8, 6), layout="constrained")[1]
    ax.add_collection(collections.LineCollection(points[edges], colors="0.8", linewidths=0.4, zorder=1))
    size = float(np.clip(20_000 / max(len(rows), 1), 3, 120))
    ax.scatter(
        *points.T, s=size, c=_faded(palette[codes], strength), edgecolors="0.4", linewidths=0.3, zorder=2
    )
    ax.set_axis_off()
    _add_legend(ax, communities.classes, codes, palette)
    return ax


def _rows(source: Source, communities: Communities) -> Array:
    if not isinstance(communities, Communities):
        raise TypeError(
            f"communities must be a result of this package, with probabilities, not {communities!r:.60}"
        )
    index = {node: row for row, node in enumerate(communities.nodes)}
    for node in source.nodes:
        if node not in index:
            raise ValueError(f"node {node!r} is in none of the communities: were they found for this graph?")
    return np.array([index[node] for node in source.nodes], np.intp)


def _layout(n: int, edges: Array, seed: Seed) -> Array:
    if n > _MOST_LAID_OUT:
        raise ValueError(f"laying out {n:,} nodes would take too long: pass pos=, or draw a subgraph")
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges.tolist())
    points = nx.spring_layout(graph, seed=int(random_generator(seed).integers(2**31)))
    return np.array([points[node] for node in range(n)]).reshape(n, 2)


def _points(source: Source, pos: Mapping[Any, Any]) -> Array:
    points = np.empty((len(source.nodes), 2))
    for row, node in enumerate(source.nodes):
        try:
            x, y = pos[node]
            points[row] = x, y
        except (LookupError, TypeError, ValueError):
            points[row] = np.nan
        if not np.isfinite(points[row]).all():
            raise ValueError(f"pos must give node {node!r} a point of two finite numbers")
    return points


def _palette(k: int) -> Array:
    colormaps = optional("matplotlib").colormaps
    if k <= _MOST_NAMED:
        return np.array(colormaps["tab10"].colors)[:k]
    return colormaps["turbo"](np.linspace(0, 1, k))[:, :3]


def _strength(probabilities: Array, k: int) -> Array:
    """0 at chance, and 1 at certainty."""
    return np.clip((k * probabilities - 1) / (k - 1), 0, 1) if k > 1 else np.ones(len(probabilities))


def _faded(colours: Array, strength: Array) -> Array:
    return 1 - (1 - colours) * (_PALEST + (1 - _PALEST) * strength[:, None])


def _add_legend(ax: Any, classes: list[Any], codes: Array, palette: Array) -> None:
    sizes = np.bincount(codes, minlength=len(classes))
    shown = sorted(code for code in np.argsort(-sizes, kind="stable")[:_MOST_NAMED] if sizes[code])
    if not shown:
        return
    line = optional("matplotlib.lines").Line2D
    dots = [line([], [], marker="o", linestyle="", color=palette[code]) for code in shown]
    legend = ax.legend(
        dots,
        ["class"] * len(dots),
        title="paler is less sure",
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    # Set afterwards, since a legend hides names that start with "_" and reads "$" as mathematics.
    for text, code in zip(legend.get_texts(), shown, strict=True):
        text.set(text=f"{classes[code]!s:.40}", parse_math=False, usetex=False)
