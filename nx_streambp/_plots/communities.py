"""A picture of a graph, coloured by community and confidence."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from nx_streambp._attributes import graph_of_result, result_rows
from nx_streambp._graph.edges import Graph
from nx_streambp._inputs.classes import in_order, is_missing
from nx_streambp._inputs.seeds import Seed, random_generator
from nx_streambp._inputs.source import Source
from nx_streambp._plots.layout import as_xy, place_discs, place_nodes
from nx_streambp._plots.partitions import labels_of
from nx_streambp._plots.style import GREY, PALETTE, PLAIN_TEXT, background, write_name
from nx_streambp._summary import largest_first, node_strengths, short_text
from nx_streambp._system.extras import optional
from nx_streambp._system.types import Array
from nx_streambp.result import Communities

_MOST_NODES = 10_000  # above this, dots would be too small to see
_MOST_EDGES = 20_000  # more would only add ink
_MOST_LINKS = 300  # between discs
_MOST_NAMES = 100
_CRUMB = 0.01  # of the largest community
_PALEST = 0.25  # of the full colour, for a node that could be in any class


def plot_communities(
    G: Any,
    communities: Any,
    *,
    pos: Mapping[Any, Any] | None = None,
    ax: Any = None,
    seed: Seed = 0,
    with_labels: bool = True,
) -> Any:
    """Draw a graph with each community together, the 18 largest in colour and the others in grey.

    The nearer a node is to another community, the fainter it is. Above 10,000 nodes, each community is one
    disc, unless ``pos`` is given. This needs matplotlib, from the ``plot`` extra.

    Parameters
    ----------
    G : graph
        The graph for which the communities were found, or a part of it.
    communities : Communities, list of sets or mapping
        A result of this package or of another. Nodes that a list or a mapping leaves out are grey.
    pos : mapping, optional
        The point of each node, in place of the layout by community.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    seed : int or random generator, optional
        For the layout.
    with_labels : bool
        Write the nodes' names: all of up to 100, or else each coloured community's best-connected one.

    Returns
    -------
    matplotlib.axes.Axes
        Save it with ``.figure.savefig(path, bbox_inches="tight")``.
    """
    source, classes, node_codes, certainty = _read(G, communities)
    points = None if pos is None else _read_points(source, pos)
    random = random_generator(seed)
    graph = source.graph()
    codes, labels, sizes = np.unique(node_codes, return_inverse=True, return_counts=True)
    names = [classes[code] for code in codes]
    coloured = _coloured_communities(sizes)
    coloured = coloured[codes[coloured] >= 0]
    colours = np.tile(GREY, (len(sizes), 1))
    has_own_colour = len(classes) <= len(PALETTE)  # then it is the same in every picture
    colours[coloured] = PALETTE[codes[coloured]] if has_own_colour else PALETTE[: len(coloured)]
    if ax is None:
        ax = optional("matplotlib.pyplot").subplots(figsize=(10, 8), layout="constrained")[1]
    ax.set_axis_off()
    if not graph.n:
        return ax
    if pos is None:
        is_shared = any(
            len(axis.get_siblings(ax)) > 1 for axis in (ax.get_shared_x_axes(), ax.get_shared_y_axes())
        )
        ax.set_aspect("equal", adjustable="box" if is_shared else "datalim")

    if pos is None and graph.n > _MOST_NODES:
        centres = _draw_discs(ax, sizes, labels[graph.ends], colours)
        for label in coloured if with_labels else ():
            write_name(ax, names[label], as_xy(centres[label]))
        _add_legend(ax, names, sizes, coloured, colours, "community (nodes)")
        return ax

    if points is None:
        points = place_nodes(labels, graph.ends, random)
    _draw_edges(ax, points, graph.ends, labels, colours, random)
    radii = _draw_nodes(
        ax,
        points,
        graph.degrees,
        _faded(colours[labels], 1 if certainty is None else certainty()[:, None], background(ax)),
    )
    if with_labels:
        named = np.arange(graph.n) if graph.n <= _MOST_NAMES else _best_connected(graph, labels, coloured)
        for node in named.tolist():
            write_name(ax, source.nodes[node], as_xy(points[node]), (0, radii[node] + 5))
    _add_legend(
        ax,
        names,
        sizes,
        coloured,
        colours,
        "community (nodes)" + "\nfainter is nearer another" * bool(certainty),
    )
    return ax


def _read(G: Any, communities: Any) -> tuple[Source, list[Any], Array, Callable[[], Array] | None]:
    """Return the graph, the classes, each node's place among them or -1, and a way to its certainty."""
    if isinstance(communities, Communities):
        source = graph_of_result(G, communities.nodes)
        rows = result_rows(source, communities.nodes)
        classes = communities.classes
        certainty = lambda: _certainty(communities._own_probabilities()[rows], len(classes))  # noqa: E731
        return source, classes, communities._codes[rows], certainty
    labels = labels_of(communities, "communities")
    source = graph_of_result(G, list(labels))
    if labels and source.nodes and labels.keys().isdisjoint(source.nodes):
        raise source.absent(next(iter(labels)), "communities names node")
    classes = in_order(dict.fromkeys(label for label in labels.values() if not is_missing(label)))
    places = dict(zip(classes, range(len(classes)), strict=True))
    return (
        source,
        [*classes, None],
        np.array([places.get(labels.get(node), -1) for node in source.nodes], int),
        None,
    )


def _read_points(source: Source, pos: Mapping[Any, Any]) -> Array:
    """Return the caller's points as complex numbers."""
    points = np.empty(len(source.nodes), complex)
    for row, node in enumerate(source.nodes):
        try:
            x, y = pos[node]
            points[row] = complex(float(x), float(y))
        except (LookupError, TypeError, ValueError):
            points[row] = np.nan
        if not np.isfinite(points[row]):
            raise ValueError(f"pos must give node {node!r} a point of two finite numbers")
    return points


def _coloured_communities(sizes: Array) -> Array:
    """Return the communities that get a colour, largest first.

    Where colours run short, those under 1% of the largest get none, nor do those as small as a grey one.
    """
    ranked = largest_first(sizes)
    if len(ranked) <= len(PALETTE):
        return ranked
    larger = ranked[sizes[ranked] > max(sizes[ranked[len(PALETTE)]], _CRUMB * sizes.max())]
    return larger if len(larger) else ranked[: len(PALETTE)]


def _best_connected(graph: Graph, labels: Array, communities: Array) -> Array:
    """Return the member of each of these communities that has the most edges inside it."""
    inside = node_strengths(graph, labels).inside
    return np.array([np.where(labels == label, inside, -1).argmax() for label in communities])


def _certainty(probabilities: Array, k: int) -> Array:
    """Return 0 at chance and 1 at certainty, in steps that the eye can tell apart."""
    if k == 1:
        return np.ones(len(probabilities))
    return np.clip((k * probabilities - 1) / (k - 1), 0, 1).round(1)


def _faded(colours: Array, certainty: Any, behind: Array) -> Array:
    return behind + (colours - behind) * (_PALEST + (1 - _PALEST) * certainty)


def _draw_edges(
    ax: Any, points: Array, ends: Array, labels: Array, colours: Array, random: np.random.Generator
) -> None:
    """Draw an edge inside a community in its colour, and the others in grey. Of many, draw a sample."""
    if len(ends) > _MOST_EDGES:
        ends = random.choice(ends, _MOST_EDGES, replace=False)
    first, second = labels[ends].T
    shades = np.where((first == second)[:, None], colours[first], 0.55)
    opacity = np.clip(14 / np.sqrt(len(ends) + 1), 0.07, 0.45)
    lines = optional("matplotlib.collections").LineCollection(
        as_xy(points[ends]), colors=shades, alpha=opacity, linewidths=0.4 + opacity, zorder=1
    )
    ax.add_collection(lines)


def _draw_nodes(ax: Any, points: Array, degrees: Array, colours: Array) -> Array:
    """Draw dots that cover a fixed share of the axes, larger for more edges. Return their radii in points."""
    side = min(ax.bbox.size) * 72 / ax.figure.dpi  # in points
    area = min(0.22 * side**2 / len(points), 300)
    relative = np.sqrt((degrees + 1) / (degrees.mean() + 1)).clip(0.6, 3)
    outline = min(area / 100, 1)
    ax.scatter(
        *as_xy(points).T,
        s=area * relative,
        c=colours,
        edgecolors=[background(ax)],
        linewidths=outline,
        zorder=2,
    )
    return np.sqrt(area * relative) / 2


def _draw_discs(ax: Any, sizes: Array, links: Array, colours: Array) -> Array:
    """Draw each community as a disc, and the strongest links between them. Return the discs' centres."""
    collections = optional("matplotlib.collections")
    links = np.sort(links[links[:, 0] != links[:, 1]], axis=1)
    centres = place_discs(sizes, links)
    keys, counts = np.unique(links[:, 0] * len(sizes) + links[:, 1], return_counts=True)
    strongest = largest_first(counts)[:_MOST_LINKS]
    pairs = np.column_stack(np.divmod(keys[strongest], len(sizes)))
    widths = 0.3 + 8 * counts[strongest] / counts.max(initial=1)
    ax.add_collection(
        collections.LineCollection(
            as_xy(centres[pairs]), colors="0.4", alpha=0.4, linewidths=widths, zorder=1
        )
    )
    radii = 0.8 * np.sqrt(sizes)  # leaves room to see the links
    discs = collections.EllipseCollection(
        2 * radii, 2 * radii, 0, units="xy", offsets=as_xy(centres), offset_transform=ax.transData
    )
    discs.set(facecolor=colours, linewidth=0, zorder=2)
    ax.add_collection(discs)
    ax.update_datalim(as_xy(np.append(centres - radii * (1 + 1j), centres + radii * (1 + 1j))))
    ax.autoscale_view()
    return centres


def _add_legend(ax: Any, names: list[Any], sizes: Array, coloured: Array, colours: Array, title: str) -> None:
    entries = [(colours[label], f"{short_text(names[label])} ({sizes[label]:,})") for label in coloured]
    if others := len(sizes) - len(coloured):
        entries.append((GREY, f"{others:,} more ({sizes.sum() - sizes[coloured].sum():,})"))
    line = optional("matplotlib.lines").Line2D
    dots = [line([], [], marker="o", markersize=8, linestyle="", color=colour) for colour, _ in entries]
    legend = ax.legend(
        dots, ["class"] * len(dots), title=title, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
    )
    # Set afterwards, since a legend hides names that start with "_" and reads "$" as mathematics.
    for text, (_, entry) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=entry, **PLAIN_TEXT)
