"""The plot of one of the paper's experiments."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from nx_streambp._paper.experiments import Experiment, Panel
from nx_streambp._system.extras import optional

_COLUMNS = 3
# Colours that the colour-blind can tell apart, and markers that show where two curves coincide.
_CURVES: tuple[dict[str, Any], ...] = (
    {"color": "#D55E00", "marker": "s", "markersize": 3.5},
    {"color": "#0072B2", "marker": "o", "markersize": 6, "markerfacecolor": "none"},
    {"color": "#009E73", "marker": "x", "markersize": 4, "linestyle": "--"},
    {"color": "0.3", "linestyle": "-"},
    {"color": "0.5", "linestyle": "--"},
    {"color": "0.6", "linestyle": "-."},
)


def save_figure(
    experiment: Experiment, panels: list[Panel], records: list[dict[str, Any]], path: Path
) -> None:
    """Save an experiment's plot. It does without pyplot, so that no window opens."""
    rows = math.ceil(len(panels) / _COLUMNS)
    figure = optional("matplotlib.figure").Figure(figsize=(11.5, 0.6 + 2.6 * rows), layout="constrained")
    for i, panel in enumerate(panels):
        ax = figure.add_subplot(rows, _COLUMNS, i + 1)
        _draw_panel(
            ax, panel, experiment.x, [record for record in records if record["setting"] == panel.title]
        )
        if i % _COLUMNS == 0:
            ax.set_ylabel("accuracy, best matching" if experiment.matched else "accuracy")
    figure.suptitle(experiment.title)
    ax = figure.axes[min(_COLUMNS, len(panels)) - 1]
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)
    figure.savefig(path, dpi=90)


def _draw_panel(ax: Any, panel: Panel, x: str, records: list[dict[str, Any]]) -> None:
    for name, style in zip(dict.fromkeys(record["curve"] for record in records), _CURVES, strict=False):
        rows = [record for record in records if record["curve"] == name]
        places, means, low, high = ([row[key] for row in rows] for key in (x, "accuracy", "worst", "best"))
        ax.plot(places, means, label=name, linewidth=1.2, **style)
        ax.fill_between(places, low, high, color=style["color"], alpha=0.12, linewidth=0)
    if panel.threshold is not None:
        ax.axvline(panel.threshold, color="black", linestyle=":", label="threshold")
    if panel.chance is not None:
        ax.axhline(panel.chance, color="black", linestyle=":", label="chance")
    if x == "R":
        ax.set_xticks(sorted({record[x] for record in records}))
    ax.set_title(panel.title, fontsize=10)
    ax.set_xlabel(x)
    ax.grid(alpha=0.25)
