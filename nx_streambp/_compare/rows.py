"""Running every method on every draw, and summing up the runs."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

from nx_streambp._bp.side import UNKNOWN
from nx_streambp._compare.draw import Draw, Method
from nx_streambp._compare.methods import (
    BUILT_IN,
    describe_failure,
    reason_not_to_run,
    reason_to_leave_out,
    run_once,
)
from nx_streambp._compare.parallel import run_jobs
from nx_streambp._compare.problem import Problem
from nx_streambp._compare.scores import SCORES
from nx_streambp._compare.tables import mean_and_spread


def choose_methods(
    problem: Problem, chosen: dict[str, Method] | None, seed: int
) -> dict[str, tuple[Method, str]]:
    """Return the chosen methods, or the built-in ones that apply, each with any reason not to run it."""
    if chosen is not None:
        return {name: (method, reason_not_to_run(method, problem)) for name, method in chosen.items()}
    first = problem.draw(0, seed)[0]
    return {
        name: (method, reason_to_leave_out(method, first))
        for name, method in BUILT_IN.items()
        if not reason_not_to_run(method, problem) and not _repeats_another(name, first)
    }


def _repeats_another(name: str, draw: Draw) -> bool:
    """Return whether a built-in method's row would be the same as another's."""
    if name == "harmonic":  # it keeps every side label
        return bool((draw.labels != UNKNOWN).all())
    if name == "bp-no-features":
        return draw.features is None
    return name == "bp-no-labels" and draw.side is None


def run_rows(
    problem: Problem, methods: dict[str, tuple[Method, str]], runs: int, seed: int, executor: Executor | None
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each method's name and row, as soon as its runs are done."""
    wanted = [method for method, reason in methods.values() if not reason]
    jobs = [partial(run_once, method, problem, run, seed) for method in wanted for run in range(runs)]
    with closing(run_jobs(jobs, executor, "comparing", describe_failure)) as outcomes:
        for name, (method, reason) in methods.items():
            yield name, _row(method, problem, [reason] if reason else list(islice(outcomes, runs)))


def _row(method: Method, problem: Problem, outcomes: list[dict[str, float] | str]) -> dict[str, Any]:
    scores = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    note = next((outcome for outcome in outcomes if isinstance(outcome, str)), "")
    if note and scores:
        note = f"{len(outcomes) - len(scores)} of {len(outcomes)} runs {note}"
    side_labels = method.side_labels and (problem.labelled or not method.unsupervised)
    row: dict[str, Any] = {"side_labels": side_labels, "oracle": method.oracle, "runs": len(scores)}
    if problem.features is not None:
        row["features"] = method.features != "ignored"
    for name in SCORES:
        row[name], row[f"{name}_sd"] = mean_and_spread([run[name] for run in scores if name in run])
    return row | {"note": note}
