"""Choosing the methods of a comparison, and running one of them once."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from nx_streambp._compare.callables import as_method, name_of
from nx_streambp._compare.draw import Clock, Draw, Method
from nx_streambp._compare.ours import OURS
from nx_streambp._compare.peers import PEERS
from nx_streambp._compare.problem import Problem, from_stream
from nx_streambp._compare.scores import score
from nx_streambp._inputs.features import read_features
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._system.caller import muted
from nx_streambp._system.extras import MissingExtra
from nx_streambp.generators import stochastic_block_stream

BUILT_IN = OURS | PEERS
SLOW_SECONDS = 5.0  # a run that would take longer has to be asked for
_REHEARSED_EDGES = 200_000  # a larger graph is not worth an extra run, only to load the code


def read_methods(methods: Any) -> dict[str, Method]:
    """Return the caller's ``methods``, by the names of their rows."""
    if isinstance(methods, Mapping):
        chosen = {str(name): _method(method) for name, method in methods.items()}
    else:
        chosen = {}
        for given in methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]:
            method, stem = _method(given), given if isinstance(given, str) else name_of(given)
            names = (f"{stem} {i}" if i > 1 else stem for i in count(1))
            chosen[next(name for name in names if name not in chosen)] = method
    if not chosen:
        raise ValueError("methods is empty: leave it out for the built-in ones")
    return chosen


def _method(given: Any) -> Method:
    if callable(given):
        return as_method(given)
    if not isinstance(given, str):
        raise TypeError(f"a method is a function or a built-in one's name, not {given!r:.60}")
    if given not in BUILT_IN:
        raise ValueError(f"unknown method {given!r}: choose from {', '.join(BUILT_IN)}")
    return BUILT_IN[given]


def reason_not_to_run(method: Method, problem: Problem) -> str:
    """Return why the method does not apply to the problem, or an empty string."""
    if method.side_labels and not method.unsupervised and not problem.labelled:
        return "not run: it needs side labels"
    if method.oracle and problem.oracle is None:
        return "not run: its oracle needs the true labels"
    if method.features == "needed" and problem.features is None:
        return "not run: it needs features"
    if method.needs_k and not problem.classes:
        return "not run: it needs the number of classes, from labels"
    return ""


def reason_to_leave_out(method: Method, draw: Draw) -> str:
    """Return why the method is left out unless it is asked for, or an empty string."""
    try:
        slow = method.cost is not None and method.cost(draw) > SLOW_SECONDS
    except MemoryError as error:
        return describe_failure(error)
    return "left out: slow at this size; name it among the methods to run it" if slow else ""


def run_once(method: Method, problem: Problem, run: int, seed: int) -> dict[str, float] | str:
    """Return the scores of one run, or why there are none. This is what a worker is sent."""
    draw, target = problem.draw(run, seed)
    clock = Clock()
    if method.warm_up:
        _warm_up(method, draw)
    try:
        if method.cost is not None:  # it refuses what cannot fit
            method.cost(draw)
        if method.adaptive and run == 0 and len(draw.graph.ends) < _REHEARSED_EDGES:
            method.run(draw, Clock())
        answer = method.run(draw, clock)
    except Exception as error:
        return describe_failure(error)
    return score(answer, draw, target) | {"seconds": clock.seconds}


def describe_failure(error: BaseException) -> str:
    if isinstance(error, MissingExtra | MemoryError) and str(error):
        return f"not run: {error}"
    return f"failed: {type(error).__name__}: {error}".removesuffix(": ")


def _warm_up(method: Method, draw: Draw) -> None:
    """Run on a toy like the real draw, so that importing is over before the clock starts."""
    stream = stochastic_block_stream(24, 2, 20, 1, 0.1, seed=0)
    toy = from_stream(stream, 2).draw(0, 0)[0]
    if draw.weighted:
        toy = replace(toy, graph=toy.graph._replace(weights=np.ones(len(toy.graph.ends), np.float32)))
    if draw.features is not None:
        points = np.random.default_rng(0).standard_normal((len(stream), 4)) + 3 * stream._labels[:, None]
        toy = replace(toy, features=read_features(open_graph(stream.adjacency), points))
    with muted(True), contextlib.suppress(Exception):  # a fault that matters will show in the real run
        method.run(toy if draw.side else replace(toy, side=None), Clock())
