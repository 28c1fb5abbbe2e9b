"""A call that NetworkX hands to the backend: from its graph to a network, and from labels to sets."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._graph.arcs import Arcs
from nx_streambp._graph.edges import NO_WEIGHTS, Graph
from nx_streambp._graph.network import Network, to_network
from nx_streambp._hierarchy.dendrogram import levels_below
from nx_streambp._inputs.networkx_edges import read_edges
from nx_streambp._inputs.source import SMALLEST_WEIGHT
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.quality import as_potts_model, modularity, with_direction
from nx_streambp._system.scheduler import Scheduler, foreground
from nx_streambp._system.types import Array

_WORK = 400_000  # nodes and edges, over all starts and iterations
_MOST_STARTS = 6
_AS_GOOD = 0.001  # in modularity
_RUNS = 1024

Sets = list[set[Any]]


class Attempt(NamedTuple):
    """One run of the search. The network's node ``turns[i]`` is the graph's ``i``-th."""

    turns: Array
    network: Network
    labels: Array


class BackendSearch:
    """The communities of a NetworkX graph, which is read and searched when this is made.

    Weights that it cannot take raise ``NotImplementedError``, before ``seed`` is drawn from.
    """

    def __init__(
        self, G: nx.Graph, weight: Hashable, resolution: float, seed: Any, is_potts: bool = False
    ) -> None:
        try:
            self._nodes, ends, weights = read_edges(G, weight)
        except TypeError as error:
            raise NotImplementedError(f"the edge attribute {weight!r} is not always a number") from error
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise NotImplementedError(f"the edge attribute {weight!r} is negative or not finite on some edge")
        unit = weights.max(initial=0) or 1
        weights = weights / unit  # so that they fit 32 bits
        random = np.random.default_rng(int(nx.utils.create_py_random_state(seed).random() * 2**53))
        starts, iterations = _effort(len(self._nodes) + len(ends))
        found = []
        with foreground() as scheduler:
            for _ in range(starts):
                turns = _visiting_turns(len(self._nodes), random)
                network = _network(len(turns), turns.take(ends), weights, G.is_directed(), scheduler)
                self._resolution = float(resolution)
                if is_potts:  # with direction, each pair expects two arcs
                    network, self._resolution = as_potts_model(
                        network, resolution * (1 + G.is_directed()) / unit
                    )
                labels = leiden(network, self._resolution, scheduler, iterations=iterations)
                found.append(Attempt(turns, network, labels))
        self._turns, self._network, self._best = _first_of_the_best(found, self._resolution)

    def best(self) -> Sets:
        """Return the partition of the highest quality that was found."""
        return self._as_sets(self._best)

    def levels(self, threshold: float) -> Iterator[Sets]:
        """Yield nested partitions up to the best, or to the first that gains no more than ``threshold``."""
        if self._network.strengths.any():
            for labels, gain in levels_below(self._network, self._best, self._resolution, Scheduler()):
                yield self._as_sets(labels)
                if gain <= threshold:
                    return
        yield self.best()

    def _as_sets(self, labels: Array) -> Sets:
        """Return the communities in the order of their first nodes."""
        labels = labels.take(self._turns)
        members = np.argsort(labels.astype(np.min_scalar_type(labels.max(initial=0))), kind="stable")
        nodes = np.fromiter(self._nodes, object, len(members)).take(members).tolist()
        bounds = np.append(0, np.cumsum(np.bincount(labels)))
        sets = [set(nodes[start:stop]) for start, stop in pairwise(bounds.tolist())]
        return [sets[label] for label in np.argsort(members[bounds[:-1]]).tolist()]


def _effort(size: int) -> tuple[int, int]:
    """Return the starts, and Leiden's iterations in each, for this many nodes and edges.

    A small graph's result varies most and costs least. Another start gains more than another iteration.
    """
    passes = min(max(_WORK // (size + 1), 1), 2 * _MOST_STARTS)
    starts = min(passes, _MOST_STARTS)
    return starts, passes // starts


def _first_of_the_best(starts: list[Attempt], resolution: float) -> Attempt:
    """Return the first start that is as good as any, so that a seed's answer outlasts a slight change."""
    if len(starts) == 1 or not starts[0].network.strengths.any():
        return starts[0]
    scores = np.array([modularity(start.network, start.labels, resolution) for start in starts])
    return starts[np.argmax(scores >= scores.max() - _AS_GOOD)]


def _visiting_turns(n: int, random: np.random.Generator) -> Array:
    """Return a random turn for each node. On a large graph runs of nodes stay together, for speed."""
    length = 1 + n // _RUNS
    turns = np.add.outer(length * random.permutation(1 + n // length), np.arange(length))
    return turns[turns < n].astype(np.uint32)


def _network(n: int, ends: Array, weights: Array, is_directed: bool, scheduler: Scheduler) -> Network:
    """Return the network of these edges. A self-loop only adds to its node's strength, twice."""
    shares = Arcs(ends[:, 0], ends[:, 1], weights).surplus_shares(n) if is_directed else None
    is_loop = ends[:, 0] == ends[:, 1]
    loops = np.bincount(ends[is_loop, 0], weights[is_loop], n)
    is_link = ~is_loop & (weights > 0)
    if not is_link.all():
        ends = ends.compress(is_link, axis=0)
        weights = weights[is_link]
    weights = NO_WEIGHTS if (weights == 1).all() else weights.clip(SMALLEST_WEIGHT).astype(np.float32)
    degrees = np.bincount(ends.ravel(), minlength=n).astype(np.int32)
    network = to_network(Graph(ends, weights, degrees), scheduler)
    network = network._replace(strengths=network.strengths + 2 * loops)
    return network if shares is None else with_direction(network, shares)
