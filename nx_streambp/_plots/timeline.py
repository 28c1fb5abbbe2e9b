"""A picture of communities over time, as bands that part and join."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Hashable, Mapping
from datetime import date, tzinfo
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._plots.partitions import followed
from nx_streambp._plots.style import GREY, PALETTE, write_name
from nx_streambp._system.atomic import replacing
from nx_streambp._system.extras import optional
from nx_streambp._system.types import Array
from nx_streambp.result import Communities

_OTHERS = object()  # the band of all the smaller communities
_BAR = 0.12  # of the way to the next snapshot, for which a band keeps its place
_ROOM_FOR_A_NAME = 0.025  # of the picture's height and width

Bands = dict[Any, Hashable]  # each node's band at one time
Lifespans = dict[Hashable, range]  # the snapshots from a band's first to its last


class Stack(NamedTuple):
    """The bands at one time."""

    place: float
    labels: Bands
    starts: dict[Hashable, int]  # how many nodes lie above each band
    sizes: Counter[Hashable]


def plot_timeline(snapshots: Mapping[Any, Any], *, ax: Any = None) -> Any:
    """Draw each community as a band, as thick as it is large. Nodes that move flow from band to band.

    The vertical axis counts nodes. This needs matplotlib, from the ``plot`` extra.

    Parameters
    ----------
    snapshots : mapping
        The communities at each time, a number or a date. A band is one of their ``names``, such as a
        tracker's id. Plain lists of sets are matched by their members. Up to 18 at a time have a colour, the
        largest first, and the others share a grey band. Dates are shown in the time zone of the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Save it with ``.figure.savefig(path)``.
    """
    times, answers = _in_time_order(snapshots)
    dated = isinstance(times[0], date | np.datetime64)
    if ax is None:
        ax = optional("matplotlib.pyplot").subplots(figsize=(10, 5), layout="constrained")[1]
    lifespans = _lifespans(answers)
    colours = _assign_colours(lifespans, len(answers))
    labels = [
        {node: name if name in colours else _OTHERS for node, name in found.items()} for found in answers
    ]
    order = _band_order({name: lifespans[name] for name in colours}, labels)
    colours[_OTHERS] = GREY
    places = np.array(optional("matplotlib.dates").date2num(times) if dated else times, float)
    columns = [_stack(place, bands, order) for place, bands in zip(places, labels, strict=True)]
    steps = np.diff(places) if len(places) > 1 else np.ones(1)
    half_bar = _BAR * np.median(steps).clip(max=3 * steps.min())
    for column in columns:
        for name, start in column.starts.items():
            x = [column.place - half_bar, column.place + half_bar]
            ax.fill_between(x, start, start + column.sizes[name], color=colours[name], linewidth=0.5)
    for before, after in pairwise(columns):
        _draw_flows(ax, before, after, half_bar, colours)
    _name_bands(ax, columns, order, half_bar)
    _label_axes(ax, dated, getattr(times[0], "tzinfo", None))
    return ax


def _in_time_order(snapshots: Any) -> tuple[list[Any], list[Bands]]:
    """Check the snapshots, and return their times and their communities."""
    if not isinstance(snapshots, Mapping):
        raise TypeError(f"snapshots must map each time to a result or a list of sets, not {snapshots!r:.60}")
    if not snapshots:
        raise ValueError("there are no snapshots to draw")
    if not any(all(isinstance(time, kind) for time in snapshots) for kind in (Real, date, np.datetime64)):
        raise TypeError(f"the times must all be numbers or all be dates, not {list(snapshots)!r:.60}")
    times = sorted(snapshots)
    return times, followed([snapshots[time] for time in times])


def _lifespans(answers: list[Bands]) -> Lifespans:
    """Return the snapshots that each community spans, in falling order of its largest size."""
    lifespans: Lifespans = {}
    peaks: dict[Hashable, int] = {}
    for moment, found in enumerate(answers):
        for name, size in Counter(found.values()).items():
            lifespans[name] = range(lifespans[name].start if name in lifespans else moment, moment + 1)
            peaks[name] = max(peaks.get(name, 0), size)
    return {name: lifespans[name] for name in sorted(lifespans, key=lambda name: -peaks[name])}


def _assign_colours(lifespans: Lifespans, moments: int) -> dict[Hashable, Array]:
    """Give each community in turn a colour that no other has during its life, if one is left.

    Of those, it takes the one that is used least near its life, so that a new band does not look like an old.
    """
    in_use = np.zeros((len(PALETTE), moments), bool)
    colours = {}
    for name, life in lifespans.items():
        free = np.flatnonzero(~in_use[:, life.start : life.stop].any(axis=1))
        if len(free):
            nearness = 1 / (1 + np.abs(np.arange(moments)[:, None] - [life[0], life[-1]]).min(axis=1))
            chosen = free[(in_use[free] * nearness).max(axis=1).argmin()]
            in_use[chosen, life.start : life.stop] = True
            colours[name] = PALETTE[chosen]
    return colours


def _band_order(lifespans: Lifespans, labels: list[Bands]) -> list[Hashable]:
    """Return the bands from top to bottom: each lies beside the one that it joins or has left."""
    order: list[Hashable] = []
    for name in sorted(lifespans, key=lambda name: (-lifespans[name].stop, lifespans[name].start)):
        life = lifespans[name]
        ends_early = life.stop < len(labels)
        own = labels[life[-1] if ends_early else life[0]]
        adjacent = labels[life.stop if ends_early else max(life.start - 1, 0)]
        shared = Counter(adjacent.get(node) for node, band in own.items() if band == name)
        related = [position for position, band in enumerate(order) if shared[band]]
        closest = max(related, key=lambda position: shared[order[position]], default=len(order))
        order.insert(closest + 1, name)
    return [*order, _OTHERS]


def _stack(place: float, labels: Bands, order: list[Hashable]) -> Stack:
    """Stack the bands of one snapshot in this order."""
    sizes = Counter(labels.values())
    present = [name for name in order if name in sizes]
    starts = np.cumsum([0, *map(sizes.__getitem__, present)]).tolist()
    return Stack(place, labels, dict(zip(present, starts, strict=False)), sizes)


def _draw_flows(ax: Any, before: Stack, after: Stack, half_bar: float, colours: dict[Any, Any]) -> None:
    """Draw the nodes' way between two times. Flows meet a band in the order of their other ends."""
    flows = Counter(
        (name, after.labels[node]) for node, name in before.labels.items() if node in after.labels
    )
    leaving = dict(before.starts)
    entering = dict(after.starts)
    along = np.linspace(0, 1, 24)
    eased = along**2 * (3 - 2 * along)
    x = np.linspace(before.place + half_bar, after.place - half_bar, len(along))
    for source, target in sorted(flows, key=lambda flow: (before.starts[flow[0]], after.starts[flow[1]])):
        size = flows[source, target]
        top = leaving[source] + (entering[target] - leaving[source]) * eased
        style = {"linewidth": 0.5, "zorder": 0.5} if source == target else {"linewidth": 0, "alpha": 0.55}
        ax.fill_between(x, top, top + size, color=colours[source], **style)
        leaving[source] += size
        entering[target] += size


def _name_bands(ax: Any, columns: list[Stack], order: list[Hashable], half_bar: float) -> None:
    """Name a band at the right if it lasts, and else in the middle of its life, where there is room."""
    thinnest = _ROOM_FOR_A_NAME * max(len(column.labels) for column in columns)
    width = columns[-1].place - columns[0].place + 2 * half_bar
    for name in order:
        roomy = [column for column in columns if column.sizes[name] > thinnest]
        if roomy and roomy[-1] is columns[-1]:
            column = roomy[-1]
            x = column.place + half_bar
            style: dict[str, Any] = {"shift": (4, 0), "align": "left"}
        elif roomy and roomy[-1].place - roomy[0].place > _ROOM_FOR_A_NAME * width:
            column = roomy[len(roomy) // 2]
            x = column.place
            style = {}
        else:
            continue
        y = column.starts[name] + column.sizes[name] / 2
        write_name(ax, "others" if name is _OTHERS else name, (x, y), **style)


def _label_axes(ax: Any, dated: bool, zone: tzinfo | None) -> None:
    if dated:
        dates = optional("matplotlib.dates")
        locator = dates.AutoDateLocator(tz=zone)
        ax.xaxis_date(zone)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, tz=zone))
    ax.set(xlabel="time", ylabel="nodes, stacked by community")
    ax.locator_params(axis="y", integer=True)
    ax.margins(x=0.02, y=0.01)
    ax.yaxis.set_inverted(True)
    ax.spines[["top", "right"]].set_visible(False)


def check_picture(path: str) -> None:
    """Raise ``ValueError`` unless the path's suffix is a format that :func:`save_timeline` can write."""
    kinds = optional("matplotlib.backend_bases").FigureCanvasBase.get_supported_filetypes()
    if _kind(path) not in kinds:
        raise ValueError(f"{path} must end in the kind of picture, such as .png, .svg or .pdf")


def save_timeline(snapshots: Mapping[Any, Communities], path: str) -> None:
    """Draw the timeline into a file, which is replaced in one step."""
    if not snapshots:
        raise ValueError(f"there were no edges, so nothing is drawn in {path}")
    figure = optional("matplotlib.figure").Figure(figsize=(10, 5), layout="constrained")
    plot_timeline(snapshots, ax=figure.subplots())
    with replacing(path) as file:
        figure.savefig(file, format=_kind(path), dpi=110)


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()
