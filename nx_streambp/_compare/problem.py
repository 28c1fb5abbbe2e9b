"""The subject of a comparison as arrays, and a draw from it for each run."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nx_streambp import datasets
from nx_streambp._compare.draw import Draw
from nx_streambp._compare.scores import SCORES
from nx_streambp._engine.arrays import UNKNOWN, Graph, Side, plain_labels
from nx_streambp._engine.edges import renumbered
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.labelling import read_labelling
from nx_streambp._inputs.side_info import read_side_info
from nx_streambp._inputs.source import Source
from nx_streambp._system.types import Array
from nx_streambp.metrics import oracle_parameters
from nx_streambp.stream import Stream

HELD_OUT = 0.2  # of the side labels, where there are no true ones


class Labels(NamedTuple):
    """As the caller gave them."""

    side_info: Any
    truth: Any
    known: Any
    missing: Any


@dataclass(frozen=True)
class Problem:
    """A graph with fixed side labels, with a ``stream`` that draws them, or with none."""

    name: str
    graph: Graph
    nodes: Sequence[Hashable]
    classes: Sequence[Hashable]  # those of the side labels, then those that only the truth has
    R: int
    truth: Array | None = None
    side: Side | None = None
    stream: Stream | None = None
    alpha: float | None = None
    oracle: dict[str, float] | None = None

    @property
    def labelled(self) -> bool:
        return self.side is not None or self.stream is not None

    def draw(self, run: int, seed: int) -> tuple[Draw, Array | None]:
        """A run's input, and the labels to score it on. The first run takes a stream as it is."""
        rng = np.random.default_rng([seed, run])
        side, target, order = self.side, self.truth, rng.permutation(self.graph.n)
        if self.stream is not None and target is not None:
            stream = self.stream._redraw(rng) if run else self.stream
            side = plain_labels(np.where(target == UNKNOWN, UNKNOWN, stream._side_labels), stream.k)
            order = stream._order
        elif side is not None and target is None:
            side, target = _hold_out(side, rng)
        seed = int(rng.integers(1, 2**31))
        draw = Draw(self.graph, self.nodes, self.classes, side, order, seed, self.R, self.alpha, self.oracle)
        return draw, target

    def describe(self) -> list[str]:
        """Return a line of the problem's figures, and one that says what their letters mean."""
        facts = [f"{self.graph.n:,} nodes", f"{len(self.graph.ends):,} edges"]
        terms = []
        if "SBM(" in self.name:
            terms.append(
                "SBM: a generated graph, whose nodes link with chance a/n in a class and b/n between"
            )
        if self.classes:
            facts.append(f"k={len(self.classes)}")
            terms.append("k: classes")
        if self.stream is not None:
            facts.append(f"alpha={self.stream.alpha:g}")
            terms.append("alpha: the chance that the side label which comes with each node is wrong")
        if self.labelled:
            facts.append(f"R={self.R}")
            terms.append("R: how many steps a label is heard in the streaming methods and offline-bp")
        heading = f"{self.name}: {', '.join(facts)}"
        return [heading, f"({'; '.join(terms)})"] if terms else [heading]

    def scores(self) -> list[str]:
        """Those that are defined here."""
        scored = self.truth is not None or self.side is not None
        defined = {
            "accuracy": scored and self.labelled,
            "modularity": len(self.graph.ends) > 0,
            "seconds": True,
        }
        return [name for name in SCORES if defined.get(name, scored)]

    def scored_on(self) -> str:
        if self.truth is not None:
            return "Scored on the true labels"
        if self.side is not None:
            kind = "known" if (self.side.known != UNKNOWN).any() else "side"
            return f"Scored on {HELD_OUT:.0%} of the {kind} labels, held out anew in each run"
        return "No labels to score on"


def read_problem(
    G: Any, labels: Labels, weight: Any, alpha: float | None, R: int, rng: np.random.Generator
) -> Problem:
    if not isinstance(G, str | Stream):
        return _from_graph(G, labels, weight, alpha, R, rng)
    for name, value in [*labels._asdict().items(), ("weight", weight)]:
        if value is not None:
            raise ValueError(f"{name}= is for a graph, not a Stream or a data set: pass the stream's .graph")
    if isinstance(G, str):
        return from_stream(datasets.load(G, alpha=alpha, seed=rng), R)
    return from_stream(G if alpha in (None, G.alpha) else G._redraw(rng, alpha), R)


def from_stream(stream: Stream, R: int) -> Problem:
    graph = _simple(open_graph(stream.adjacency), None)
    oracle = {"a": stream.a, "b": stream.b, "alpha": stream.alpha}
    nodes, classes = stream._nodes.tolist(), range(stream.k)
    return Problem(stream.name, graph, nodes, classes, R, stream._labels, stream=stream, oracle=oracle)


def _from_graph(
    G: Any, labels: Labels, weight: Any, alpha: float | None, R: int, rng: np.random.Generator
) -> Problem:
    source, (side_info, truth, known, missing) = open_graph(G), labels
    problem = Problem(str(getattr(G, "name", "") or "Graph"), _simple(source, weight), source.nodes, [], R)
    if side_info is not None or known is not None:
        side, classes = _some(*read_labelling(source, side_info, known, missing), "side_info")
        if truth is None and len(_scorable(side)) < 2:
            raise ValueError("one side label cannot be both used and held out: give more, or truth=")
        problem = replace(problem, side=side, classes=classes, alpha=alpha)
    if truth is None:
        if problem.side is None and alpha is not None:
            raise ValueError(
                "alpha= is the noise of side labels: give side_info=, or truth= to draw them from"
            )
        return problem
    true, names = _some(*read_side_info(source, truth, name="truth"), "truth")
    problem = _with_truth(problem, true, names)
    a, b = oracle_parameters(G, truth)
    if problem.side is not None:
        return replace(problem, oracle={"a": a, "b": b} | _noise(problem))
    if alpha is None:
        return problem
    edges = problem.graph.ends[:, 0], problem.graph.ends[:, 1]
    nodes = np.arange(len(source.nodes))
    stream = Stream(nodes, true.labels, edges, k=true.k, a=a, b=b, alpha=alpha, name=problem.name, seed=rng)
    return replace(problem, stream=stream, oracle={"a": a, "b": b, "alpha": stream.alpha})


def _simple(source: Source, weight: Any) -> Graph:
    """With sorted edges, so that the order in which they were added has no say."""
    if not source.nodes:
        raise ValueError("the graph has no nodes, so there is nothing to compare")
    return renumbered(source.graph(weight), np.arange(len(source.nodes)))


def _some(side: Side, classes: list[Hashable], name: str) -> tuple[Side, list[Hashable]]:
    if (side.codes == UNKNOWN).all():
        raise ValueError(f"{name} gives no node of the graph a label")
    return side, classes


def _with_truth(problem: Problem, truth: Side, names: list[Hashable]) -> Problem:
    """Number the true classes as the side labels are numbered."""
    if problem.classes and set(names).isdisjoint(problem.classes):
        raise ValueError(
            f"side_info and truth must name the classes alike, but one has {shortened(problem.classes)} "
            f"and the other {shortened(names)}"
        )
    codes = {name: code for code, name in enumerate(dict.fromkeys([*problem.classes, *names]))}
    recoded = np.array([*(codes[name] for name in names), UNKNOWN])[truth.labels]
    return replace(problem, classes=list(codes), truth=recoded)


def _noise(problem: Problem) -> dict[str, float]:
    """The oracle's alpha: as stated, or else the share of wrong side labels, if any can be checked."""
    if problem.alpha is not None:
        return {"alpha": problem.alpha}
    assert problem.side is not None and problem.truth is not None
    labels, truth = problem.side.guesses.labels, problem.truth
    wrong = (labels != truth)[(labels != UNKNOWN) & (truth != UNKNOWN)]
    return {"alpha": float(wrong.mean())} if len(wrong) else {}


def _scorable(side: Side) -> Array:
    """The nodes with a known label, or if there are none, those with a side label."""
    return np.flatnonzero((side.known if (side.known != UNKNOWN).any() else side.codes) != UNKNOWN)


def _hold_out(side: Side, rng: np.random.Generator) -> tuple[Side, Array]:
    labelled = _scorable(side)
    hidden = rng.choice(labelled, max(1, round(HELD_OUT * len(labelled))), replace=False)
    codes, soft, target = side.codes.copy(), side.soft.copy(), np.full(len(side.codes), UNKNOWN)
    target[hidden] = side.labels[hidden]
    codes[hidden] = np.where(side.known[hidden] == UNKNOWN, UNKNOWN, side.guesses.codes[hidden])
    if len(soft):
        soft[codes == UNKNOWN] = 0
    return Side(codes, soft), target
