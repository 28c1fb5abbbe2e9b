"""Running every method on every draw, and summing up the runs."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import Any

from ._draw import Method
from ._methods import BUILT_IN, explain, run_once, too_slow, unmet_need
from ._parallel import run_jobs
from ._problem import Problem
from ._scores import SCORES
from ._tables import mean_and_spread


def run_comparison(
    problem: Problem, chosen: dict[str, Method] | None, runs: int, seed: int, executor: Executor | None
) -> dict[str, dict[str, Any]]:
    """A row for each of the chosen methods, or by default of the built-in ones that apply."""
    if chosen is None:
        chosen = {name: method for name, method in BUILT_IN.items() if not unmet_need(method, problem)}
        first = problem.draw(0, seed)[0]
        reasons = {name: too_slow(method, first) for name, method in chosen.items()}
    else:
        reasons = {name: unmet_need(method, problem) for name, method in chosen.items()}
    plan = [(name, run) for run in range(runs) for name in chosen if not reasons[name]]
    jobs = [partial(run_once, chosen[name], problem, run, seed) for name, run in plan]
    outcomes: dict[str, list[Any]] = {name: [reason] if reason else [] for name, reason in reasons.items()}
    for (name, _), outcome in zip(plan, run_jobs(jobs, executor, "comparing", explain), strict=True):
        outcomes[name].append(outcome)
    return {name: _row(method, problem, outcomes[name]) for name, method in chosen.items()}


def _row(method: Method, problem: Problem, outcomes: list[dict[str, float] | str]) -> dict[str, Any]:
    scores = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    note = next((outcome for outcome in outcomes if isinstance(outcome, str)), "")
    if note and scores:
        note = f"{len(outcomes) - len(scores)} of {len(outcomes)} runs {note}"
    side_labels = method.side_labels and (problem.labelled or not method.unsupervised)
    row: dict[str, Any] = {"side_labels": side_labels, "oracle": method.oracle, "runs": len(scores)}
    for name in SCORES:
        row[name], row[f"{name}_sd"] = mean_and_spread([run[name] for run in scores if name in run])
    return row | {"note": note}
