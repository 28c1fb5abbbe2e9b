"""The subject of a comparison as arrays, and a draw from it for each run."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nx_streambp import datasets
from nx_streambp._bp.side import UNKNOWN, Side, plain_labels
from nx_streambp._compare.draw import Draw
from nx_streambp._compare.scores import SCORES
from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._inputs.classes import shortened
from nx_streambp._inputs.feature_matrix import Features
from nx_streambp._inputs.features import read_features
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.labelling import read_labelling
from nx_streambp._inputs.side_info import read_side_info
from nx_streambp._inputs.source import Source
from nx_streambp._system.types import Array
from nx_streambp.metrics import oracle_parameters
from nx_streambp.stream import Stream

HELD_OUT = 0.2  # of the side labels, where there are no true ones


class Labels(NamedTuple):
    """The arguments of ``compare`` that hold labels, as the caller gave them."""

    side_info: Any = None
    truth: Any = None
    known: Any = None
    missing: Any = None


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
    features: Features | None = None

    @property
    def labelled(self) -> bool:
        return self.side is not None or self.stream is not None

    def draw(self, run: int, seed: int) -> tuple[Draw, Array | None]:
        """Return a run's input, and the labels to score it on. The first run takes a stream as it is."""
        rng = np.random.default_rng([seed, run])
        side = self.side
        target = self.truth
        order = rng.permutation(self.graph.n)
        if self.stream is not None and target is not None:
            stream = self.stream._redraw(rng) if run else self.stream
            side = plain_labels(np.where(target == UNKNOWN, UNKNOWN, stream._side_labels), stream.k)
            order = stream._order
        elif side is not None and target is None:
            side, target = _hold_out(side, rng)
        seed = int(rng.integers(1, 2**31))
        draw = Draw(
            self.graph,
            self.nodes,
            self.classes,
            side,
            order,
            seed,
            self.R,
            self.alpha,
            self.oracle,
            self.features,
        )
        return draw, target

    def describe(self) -> list[str]:
        """Return a line of the problem's figures, and one that says what their letters mean."""
        facts = [f"{self.graph.n:,} nodes", f"{len(self.graph.ends):,} edges"]
        if self.features is not None:
            facts.append(f"{self.features.matrix.shape[1]:,} features")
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
        """Return the names of the scores that are defined for this problem."""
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
    G: Any, labels: Labels, features: Any, weight: Any, alpha: float | None, R: int, rng: np.random.Generator
) -> Problem:
    """Read the arguments of ``compare``. A stream brings its own labels, and perhaps its features."""
    if not isinstance(G, str | Stream):
        return _with_features(_from_graph(G, labels, weight, alpha, R, rng), G, features)
    for name, value in [*labels._asdict().items(), ("weight", weight)]:
        if value is not None:
            raise ValueError(f"{name}= is for a graph, not a Stream or a data set: pass the stream's .graph")
    if isinstance(G, str):
        stream = datasets.load(G, alpha=alpha, seed=rng)
    else:
        stream = G if alpha in (None, G.alpha) else G._redraw(rng, alpha)
    if features is None:
        return _with_features(from_stream(stream, R), stream.adjacency, stream.features)
    return _with_features(from_stream(stream, R), stream.graph, features)


def _with_features(problem: Problem, G: Any, features: Any) -> Problem:
    return problem if features is None else replace(problem, features=read_features(open_graph(G), features))


def from_stream(stream: Stream, R: int) -> Problem:
    graph = _simple(open_graph(stream.adjacency), None)
    oracle = {"a": stream.a, "b": stream.b, "alpha": stream.alpha}
    nodes = stream._nodes.tolist()
    return Problem(
        stream.name, graph, nodes, range(stream.k), R, stream._labels, stream=stream, oracle=oracle
    )


def _from_graph(
    G: Any, labels: Labels, weight: Any, alpha: float | None, R: int, rng: np.random.Generator
) -> Problem:
    source = open_graph(G)
    side_info, truth, known, missing = labels
    problem = Problem(str(getattr(G, "name", "") or "Graph"), _simple(source, weight), source.nodes, [], R)
    if side_info is not None or known is not None:
        side, classes = _require_labels(*read_labelling(source, side_info, known, missing), "side_info")
        if truth is None and len(_scorable(side)) < 2:
            raise ValueError("one side label cannot be both used and held out: give more, or truth=")
        problem = replace(problem, side=side, classes=classes, alpha=alpha)
    if truth is None:
        if problem.side is None and alpha is not None:
            raise ValueError(
                "alpha= is the noise of side labels: give side_info=, or truth= to draw them from"
            )
        return problem
    true, names = _require_labels(*read_side_info(source, truth, name="truth"), "truth")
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
    """Return the simple graph with sorted edges, so that the order in which they were added has no say."""
    if not source.nodes:
        raise ValueError("the graph has no nodes, so there is nothing to compare")
    return renumbered(source.graph(weight), np.arange(len(source.nodes)))


def _require_labels(side: Side, classes: list[Hashable], name: str) -> tuple[Side, list[Hashable]]:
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
    """Return the oracle's alpha: as stated, or else the share of wrong side labels, if any can be checked."""
    if problem.alpha is not None:
        return {"alpha": problem.alpha}
    assert problem.side is not None and problem.truth is not None
    labels = problem.side.guesses.labels
    truth = problem.truth
    wrong = (labels != truth)[(labels != UNKNOWN) & (truth != UNKNOWN)]
    return {"alpha": float(wrong.mean())} if len(wrong) else {}


def _scorable(side: Side) -> Array:
    """Return the nodes with a known label, or if there are none, those with a side label."""
    return np.flatnonzero((side.known if (side.known != UNKNOWN).any() else side.codes) != UNKNOWN)


def _hold_out(side: Side, rng: np.random.Generator) -> tuple[Side, Array]:
    """Hide a share of the labels. Return what is left in view, and the hidden labels."""
    labelled = _scorable(side)
    hidden = rng.choice(labelled, max(1, round(HELD_OUT * len(labelled))), replace=False)
    codes = side.codes.copy()
    soft = side.soft.copy()
    target = np.full(len(side.codes), UNKNOWN)
    target[hidden] = side.labels[hidden]
    codes[hidden] = np.where(side.known[hidden] == UNKNOWN, UNKNOWN, side.guesses.codes[hidden])
    if len(soft):
        soft[codes == UNKNOWN] = 0
    return Side(codes, soft), target
