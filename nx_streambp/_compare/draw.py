"""What the methods get in one run, and what they give back."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side
from nx_streambp._graph.edges import Graph
from nx_streambp._inputs.feature_matrix import Features
from nx_streambp._learn.guesses import guess_rows
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")


@dataclass(frozen=True)
class Draw:
    """One run's input. Nodes are positions in ``nodes``, and labels are positions in ``classes``."""

    graph: Graph
    nodes: Sequence[Hashable]
    classes: Sequence[Hashable]
    side: Side | None  # without the labels that are held out
    order: Array
    seed: int
    R: int
    alpha: float | None  # where the caller stated it for their own labels
    oracle: dict[str, float] | None  # the true a, b and alpha
    features: Features | None = None

    def matrix(self) -> Any:
        """Return the graph as a symmetric sparse array."""
        u, v = self.graph.ends.T.astype(np.int32)
        weights = self.graph.weights.astype(float) if self.weighted else np.ones(len(u))
        ends = np.concatenate([u, v]), np.concatenate([v, u])
        return sparse.csr_array((np.tile(weights, 2), ends), shape=(self.graph.n, self.graph.n))

    def networkx(self, *, own_ids: bool = False, label_name: Hashable = None) -> nx.Graph:
        """Return a new NetworkX graph, with the side labels in the attribute ``label_name``, if given."""
        nodes = list(self.nodes if own_ids else range(self.graph.n))
        u, v = (map(nodes.__getitem__, ends.tolist()) for ends in self.graph.ends.T)
        G = nx.Graph()
        G.add_nodes_from(nodes)
        if self.weighted:
            G.add_weighted_edges_from(zip(u, v, self.graph.weights.tolist(), strict=True))
        else:
            G.add_edges_from(zip(u, v, strict=True))
        if label_name is not None:
            for node, code in zip(nodes, self.labels.tolist(), strict=True):
                if code != UNKNOWN:
                    G.nodes[node][label_name] = self.classes[code] if own_ids else code
        return G

    def side_array(self) -> Array | None:
        """Return the side information as an array of labels or of probabilities, with NaN for unknown."""
        if self.side is None:
            return None
        codes = self.side.guesses.codes
        if not len(self.side.soft):
            return np.where(codes == UNKNOWN, np.nan, codes)
        return np.where((codes == UNKNOWN)[:, None], np.nan, guess_rows(self.side))

    def known(self) -> dict[int, int]:
        """Return the known labels, by node."""
        labels = np.zeros(0, int) if self.side is None else self.side.known
        return {int(v): int(labels[v]) for v in np.flatnonzero(labels != UNKNOWN)}

    @property
    def labels(self) -> Array:
        """Each node's side label, or ``UNKNOWN``."""
        return np.full(self.graph.n, UNKNOWN) if self.side is None else self.side.labels

    @property
    def weighted(self) -> bool:
        return len(self.graph.weights) > 0


class Answer(NamedTuple):
    """A method's result."""

    codes: Array  # a number for each node
    named: bool  # whether the numbers are classes, and not just clusters


class Clock:
    """The time that a method spends on its work, without that of converting the graph and the result."""

    seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        # As in timeit: a full collection takes longer than many a method, and falls on whichever is running.
        if collecting := gc.isenabled():
            gc.disable()
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - start
            if collecting:
                gc.enable()


@dataclass(frozen=True)
class Method:
    """A way to label a graph, and what it is told."""

    run: Callable[[Draw, Clock], Answer]
    side_labels: bool = True  # whether it uses them
    features: Literal["ignored", "used", "needed"] = "ignored"
    needs_k: bool = False  # whether it is told the number of classes
    oracle: bool = False  # whether it is told the true a, b and alpha
    unsupervised: bool = False  # whether it also runs without side labels
    warm_up: bool = True  # whether it may be tried on a toy graph, to load its code
    adaptive: bool = False  # whether the graph decides which code it runs, so that a toy may miss some
    cost: Callable[[Draw], float] | None = None  # rough seconds from the size alone, or MemoryError
