"""Running the paper's experiments, and writing a table and a plot of each."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from nx_streambp._compare.parallel import run_jobs
from nx_streambp._compare.tables import csv_text, mean_and_spread
from nx_streambp._paper.experiments import EXPERIMENTS, Panel
from nx_streambp._paper.figures import save_figure
from nx_streambp._system.extras import MissingExtra, optional

QUICK_RUNS = 2


def reproduce(
    names: Iterable[str], folder: Path, quick: bool, seed: int, executor: Executor | None = None
) -> Iterator[str]:
    """Yield a line for each experiment as it ends: the files written, or why it was skipped."""
    names = list(dict.fromkeys(names))
    plots = _can_plot()
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"cannot write to {folder}: choose another folder with --output")
    for number, name in enumerate(names, 1):
        experiment = EXPERIMENTS[name]
        print(f"[{number}/{len(names)}] {experiment.title}", file=sys.stderr, flush=True)
        try:
            panels = experiment.panels(quick)
        except OSError as error:  # the data sets are not to be had
            yield f"{name}: skipped: {error}"
            continue
        records = measure(name, panels, QUICK_RUNS if quick else experiment.runs, seed, executor)
        table = folder / f"{name}.csv"
        plot = folder / f"{name}.png"
        table.write_text(csv_text(records), encoding="utf-8")
        if plots:
            save_figure(experiment, panels, records, plot)
        yield f"{name}: {table}" + f", {plot}" * plots


def measure(
    name: str, panels: list[Panel], runs: int, seed: int, executor: Executor | None = None
) -> list[dict[str, Any]]:
    """Return a record for each point of each curve. Each run has its own seed, whichever others run."""
    place = list(EXPERIMENTS).index(name)
    x = EXPERIMENTS[name].x
    jobs = [
        partial(panel.measure, np.random.default_rng([abs(seed), place, i, run]))
        for i, panel in enumerate(panels)
        for run in range(runs)
    ]
    results = list(run_jobs(jobs, executor, name))
    records = []
    for i, panel in enumerate(panels):
        found = results[i * runs : (i + 1) * runs]
        for curve, value in found[0]:
            scores = [points[curve, value] for points in found]
            records.append({"setting": panel.title, "curve": curve, x: value} | _summary(scores))
    return records


def _summary(scores: list[float]) -> dict[str, Any]:
    mean, spread = mean_and_spread(scores)
    return {
        "accuracy": mean,
        "accuracy_sd": spread,
        "worst": min(scores),
        "best": max(scores),
        "runs": len(scores),
    }


def _can_plot() -> bool:
    try:
        optional("matplotlib")
    except MissingExtra as error:
        print(f"Writing tables but no plots, because {error}", file=sys.stderr, flush=True)
        return False
    return True
