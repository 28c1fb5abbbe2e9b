"""The paper's six experiments: their settings, and what one run of each measures."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_streambp import datasets
from nx_streambp.communities import bp_communities, streaming_bp_communities, voting_communities
from nx_streambp.generators import stochastic_block_stream
from nx_streambp.metrics import accuracy, signal_to_noise
from nx_streambp.result import Communities
from nx_streambp.stream import Stream

Model = tuple[int, float, float, float]  # k, a, b, alpha
Points = dict[tuple[str, float], float]  # the accuracy for a curve's name and a value of x

VARIANTS = ("plain", "bounded", "offline")
RADII = (1, 2, 3, 4, 5)
GROWTH_RADIUS = 5
# Only a / b matters, so an error in either gives the same run as the opposite error in the other.
RATIO_ERRORS = {"true a and b": 1.0, "a +200%, or b -67%": 3.0, "a -67%, or b +200%": 1 / 3}
_FAINT = 0.01  # random labels are passed off as this much better than chance


class Panel(NamedTuple):
    """One setting of an experiment."""

    title: str
    measure: Callable[[np.random.Generator], Points]
    threshold: float | None = None  # the x of the Kesten-Stigum threshold
    chance: float | None = None


class Experiment(NamedTuple):
    """One figure of the paper. Below, ``_NAME`` lists its panels and ``_NAME_run`` measures one draw."""

    title: str
    x: str  # what varies along a curve
    panels: Callable[[bool], list[Panel]]  # given whether to be quick
    runs: int = 3
    matched: bool = False  # whether accuracy is under the best matching of classes


def _bp(stream: Stream, variant: str, R: int, **changes: Any) -> Communities:
    """Run a variant that is told the stream's true model, but for the ``changes``."""
    options: dict[str, Any] = {"a": stream.a, "b": stream.b, "alpha": stream.alpha} | changes
    options |= {"side_info": stream.side_info, "R": R, "classes": range(stream.k)}
    if variant == "offline":
        return bp_communities(stream.graph, **options)
    return streaming_bp_communities(stream.graph, stream.order, variant=variant, **options)


def _vote(stream: Stream, delta: int, **options: Any) -> Communities:
    return voting_communities(stream.graph, stream.order, stream.side_info, delta, **options)


def _title(model: Model) -> str:
    return "k={}, a={:g}, b={:g}, alpha={:g}".format(*model)


def _against_radius(stream: Stream) -> Points:
    points: Points = {
        (name, R): accuracy(_bp(stream, name, R), stream.truth) for name in VARIANTS for R in RADII
    }
    for delta in (1, 2, 3):
        votes = accuracy(_vote(stream, delta), stream.truth)
        points |= {(f"vote {delta}x", R): votes for R in RADII}
    return points


def _radius_run(n: int, model: Model, rng: np.random.Generator) -> Points:
    return _against_radius(stochastic_block_stream(n, *model, seed=rng))


def _radius(quick: bool) -> list[Panel]:
    models = [(2, 3, 0.1, 0.4), (2, 5, 0.5, 0.3), (3, 4, 0.05, 0.5), (4, 3, 0.1, 0.6), (5, 8, 0.1, 0.7)]
    return [
        Panel(_title(model), partial(_radius_run, 10_000 if quick else 50_000, model)) for model in models
    ]


def _signal_run(n: int, R: int, rng: np.random.Generator) -> Points:
    points: Points = {}
    for ratio in (1, 1.5, 2, 2.5, 3):
        half_gap = 2 * math.sqrt(ratio)  # with k = 2 and a + b = 8, the ratio is (a - b)^2 / 16
        stream = stochastic_block_stream(n, 2, 4 + half_gap, 4 - half_gap, 0.2, seed=rng)
        points |= {(name, ratio): accuracy(_bp(stream, name, R), stream.truth) for name in VARIANTS}
        points["vote 1x", ratio] = accuracy(_vote(stream, 1), stream.truth)
    return points


def _signal(quick: bool) -> list[Panel]:
    n = 5000 if quick else 50_000
    return [Panel(f"k=2, a+b=8, alpha=0.2, R={R}", partial(_signal_run, n, R)) for R in (1, 3, 5)]


def _growth_run(n: int, model: Model, rng: np.random.Generator) -> Points:
    stream = stochastic_block_stream(n, *model, seed=rng)
    stops = range(n // 20, n + 1, n // 20)
    found = {name: _bp(stream, name, GROWTH_RADIUS, checkpoints=stops) for name in ("plain", "bounded")}
    # What the exact variant holds at each moment is offline BP on the graph so far.
    found["offline"] = _bp(stream, "exact", GROWTH_RADIUS, checkpoints=stops)
    found["vote 1x"] = _vote(stream, 1, checkpoints=stops)
    return {
        (name, stop): accuracy(snapshot, stream.truth, permute=True)
        for name, result in found.items()
        for stop, snapshot in result.snapshots.items()
    }


def _growth(quick: bool) -> list[Panel]:
    n = 3000 if quick else 10_000
    models = [(2, 7, 0.1, 0.4), (3, 18, 1, 0.5), (4, 23, 1, 0.6)]
    # The ratio of the graph so far grows in proportion to its nodes.
    return [
        Panel(_title(model), partial(_growth_run, n, model), threshold=n / signal_to_noise(*model[:3]))
        for model in models
    ]


def _mismatch_run(n: int, model: Model, variant: str, rng: np.random.Generator) -> Points:
    stream = stochastic_block_stream(n, *model, seed=rng)
    return {
        (name, R): accuracy(_bp(stream, variant, R, a=stream.a * factor), stream.truth)
        for name, factor in RATIO_ERRORS.items()
        for R in RADII
    }


def _mismatch(quick: bool) -> list[Panel]:
    n = 10_000 if quick else 50_000
    models = [(2, 4.5, 0.1, 0.4), (2, 6, 0.5, 0.3), (3, 5, 0.1, 0.4)]
    return [
        Panel(f"{variant}: {_title(model)}", partial(_mismatch_run, n, model, variant))
        for variant in ("plain", "bounded")
        for model in models
    ]


def _unlabelled_run(
    n: int, k: int, a: float, b: float, radii: Sequence[int], rng: np.random.Generator
) -> Points:
    """Measure with random side labels. Trusted a little, they break the symmetry of uniform messages."""
    stream = stochastic_block_stream(n, k, a, b, 1 - 1 / k, seed=rng)
    return {
        (name, R): accuracy(_bp(stream, name, R, alpha=stream.alpha - _FAINT), stream.truth, permute=True)
        for name in VARIANTS
        for R in radii
    }


def _unlabelled(quick: bool) -> list[Panel]:
    n = 1500 if quick else 10_000
    radii = (1, 2, 3, 5, 8, 12, 16)
    return [
        Panel(f"k={k}, a={a:g}, b={b:g}", partial(_unlabelled_run, n, k, a, b, radii), chance=1 / k)
        for k, a, b in [(2, 7.5, 0.1), (3, 10, 0.3), (4, 8, 0.1)]
    ]


def _real_run(stream: Stream, alpha: float, rng: np.random.Generator) -> Points:
    return _against_radius(stream._redraw(rng, alpha))


def _real(quick: bool) -> list[Panel]:
    noise = {"cora": (0.5, 0.6, 0.7), "citeseer": (0.5, 0.6, 0.7), "polblogs": (0.2, 0.3, 0.4)}
    streams = {name: datasets.load(name, seed=0) for name in noise}
    return [
        Panel(f"{stream.name}, alpha={alpha}", partial(_real_run, stream, alpha))
        for name, stream in streams.items()
        for alpha in noise[name]
    ]


EXPERIMENTS = {
    "radius": Experiment("Accuracy against the radius", "R", _radius),
    "signal": Experiment("Accuracy against the signal-to-noise ratio", "signal-to-noise ratio", _signal),
    "growth": Experiment(f"Accuracy as the graph grows, R={GROWTH_RADIUS}", "nodes", _growth, matched=True),
    "mismatch": Experiment("Accuracy with a or b given wrongly", "R", _mismatch),
    "unlabelled": Experiment("Accuracy without side information", "R", _unlabelled, matched=True),
    "real": Experiment("Accuracy on real graphs", "R", _real, runs=9),
}
