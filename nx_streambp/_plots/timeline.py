"""A picture of communities over time, as bands that part and join."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Hashable, Mapping
from datetime import date
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from nx_streambp._system.atomic import replacing
from nx_streambp._system.extras import optional
from nx_streambp.result import Communities

_MOST_SHOWN = 18
_OTHERS = object()  # the band of all the smaller communities
_GREY = (0.82, 0.82, 0.82)
_BAR = 0.12  # of the way to the next snapshot, for which a band keeps its place

Labels = dict[Any, Hashable]


def plot_timeline(snapshots: Mapping[Any, Communities], *, ax: Any = None) -> Any:
    """Draw each community as a band, as thick as it is large. Nodes that move flow from band to band.

    This needs matplotlib, from the ``plot`` extra.

    Parameters
    ----------
    snapshots : mapping
        The communities at each time, a number or a date. A band is one of their ``names``, such as a
        tracker's id. The 18 largest have a colour, and the others share one grey band.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Save it with ``.figure.savefig(path)``.
    """
    times, answers = _checked(snapshots)
    colormaps, dated = optional("matplotlib").colormaps, isinstance(times[0], date | np.datetime64)
    if ax is None:
        ax = optional("matplotlib.pyplot").subplots(figsize=(10, 5), layout="constrained")[1]
    labels, order = _bands(answers)
    pairs = colormaps["tab20"].colors
    palette = [colour for colour in pairs[::2] + pairs[1::2] if len(set(colour)) > 1]  # grey is taken
    by_size = [name for name, _ in Counter(name for one in labels for name in one.values()).most_common()]
    colours = dict(zip((name for name in by_size if name is not _OTHERS), palette, strict=False)) | {
        _OTHERS: _GREY
    }
    places = np.array(optional("matplotlib.dates").date2num(times) if dated else times, float)
    gap = 0.012 * max(map(len, labels))
    spans = [_stacked(one, order, gap) for one in labels]
    steps = np.diff(places) if len(places) > 1 else np.ones(1)
    half = _BAR * np.median(steps).clip(max=3 * steps.min())
    for place, span in zip(places, spans, strict=True):
        for name, (low, high) in span.items():
            ax.fill_between([place - half, place + half], low, high, color=colours[name], linewidth=0)
    for i, (before, after) in enumerate(pairwise(labels)):
        _draw_flows(ax, (places[i] + half, places[i + 1] - half), before, after, spans[i : i + 2], colours)
    for name, (low, high) in spans[-1].items():
        if high - low > gap:
            text = "others" if name is _OTHERS else f"{name!s:.30}"
            options = {"va": "center", "fontsize": 8, "parse_math": False, "usetex": False}
            ax.annotate(
                text, (places[-1] + half, (low + high) / 2), (4, 0), textcoords="offset points", **options
            )
    _dress(ax, dated)
    return ax


def _checked(snapshots: Any) -> tuple[list[Any], list[Communities]]:
    if not isinstance(snapshots, Mapping) or not all(
        isinstance(one, Communities) for one in snapshots.values()
    ):
        raise TypeError(f"snapshots must map each time to a result of this package, not {snapshots!r:.60}")
    if not snapshots:
        raise ValueError("there are no snapshots to draw")
    if not any(all(isinstance(time, kind) for time in snapshots) for kind in (Real, date, np.datetime64)):
        raise TypeError(f"the times must all be numbers or all be dates, not {list(snapshots)!r:.60}")
    times = sorted(snapshots)
    return times, [snapshots[time] for time in times]


def _bands(answers: list[Communities]) -> tuple[list[Labels], list[Hashable]]:
    """Each node's band at each time, and their order: each lies beside the one that it joins or has left."""
    sizes: Counter[Hashable] = Counter()
    for found in answers:
        sizes.update(dict(zip(found.names, map(len, found), strict=True)))
    shown = {name for name, _ in sizes.most_common(_MOST_SHOWN)}
    labels = [
        {node: name if name in shown else _OTHERS for node, name in found.labels.items()} for found in answers
    ]
    lives: dict[Hashable, list[int]] = {}
    for i, found in enumerate(answers):
        for name in filter(shown.__contains__, found.names):
            lives.setdefault(name, []).append(i)
    order: list[Hashable] = []
    for name in sorted(lives, key=lambda name: (-lives[name][-1], lives[name][0])):
        first, last = lives[name][0], lives[name][-1]
        at, beside = (last, last + 1) if last + 1 < len(labels) else (first, max(first - 1, 0))
        kin = Counter(labels[beside].get(node) for node, own in labels[at].items() if own == name)
        closest = max(order, key=kin.__getitem__, default=None)
        order.insert(order.index(closest) + 1 if closest is not None and kin[closest] else len(order), name)
    return labels, [*order, _OTHERS]


def _stacked(labels: Labels, order: list[Hashable], gap: float) -> dict[Hashable, tuple[float, float]]:
    sizes, spans, low = Counter(labels.values()), {}, 0.0
    for name in filter(sizes.__contains__, order):
        spans[name], low = (low, low + sizes[name]), low + sizes[name] + gap
    return spans


def _draw_flows(
    ax: Any,
    ends: tuple[float, float],
    before: Labels,
    after: Labels,
    spans: list[Any],
    colours: dict[Any, Any],
) -> None:
    """Flows leave and enter a band in the order of their other ends, so that few cross."""
    flows = Counter((name, after[node]) for node, name in before.items() if node in after)
    leaving, entering = ({name: low for name, (low, _) in span.items()} for span in spans)
    along = np.linspace(0, 1, 24)
    x, eased = ends[0] + (ends[1] - ends[0]) * along, along**2 * (3 - 2 * along)
    for source, target in sorted(flows, key=lambda flow: (spans[0][flow[0]], spans[1][flow[1]])):
        size = flows[source, target]
        low = leaving[source] + (entering[target] - leaving[source]) * eased
        stays = source == target
        ax.fill_between(
            x,
            low,
            low + size,
            color=colours[source],
            alpha=0.8 if stays else 0.45,
            linewidth=0,
            zorder=1 - stays / 2,
        )
        leaving[source] += size
        entering[target] += size


def _dress(ax: Any, dated: bool) -> None:
    if dated:
        dates = optional("matplotlib.dates")
        ax.xaxis_date()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(xlabel="time", ylabel="nodes, by community", yticks=[])
    ax.margins(x=0.035, y=0.02)
    ax.yaxis.set_inverted(True)
    for side in ("top", "right", "left"):
        ax.spines[side].set_visible(False)


def check_picture(path: str) -> None:
    """Refuse, before any work, what :func:`save_timeline` could not write."""
    kinds = optional("matplotlib.backend_bases").FigureCanvasBase.get_supported_filetypes()
    if _kind(path) not in kinds:
        raise ValueError(f"{path} must end in the kind of picture, such as .png, .svg or .pdf")


def save_timeline(snapshots: Mapping[Any, Communities], path: str) -> None:
    if not snapshots:
        raise ValueError(f"there were no edges, so nothing is drawn in {path}")
    figure = optional("matplotlib.figure").Figure(figsize=(10, 5), layout="constrained")
    plot_timeline(snapshots, ax=figure.subplots())
    with replacing(path) as file:
        figure.savefig(file, format=_kind(path), dpi=110)


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()
