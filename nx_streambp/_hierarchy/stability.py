"""How steady an answer is: the search is run again on graphs that lack a few edges, in other orders."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_streambp._graph.arcs import Arcs
from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._hierarchy.incremental import Limits
from nx_streambp._hierarchy.nesting import nest
from nx_streambp._search.partition import at_resolution, directed_into_k, discover, with_min_size
from nx_streambp._search.weights import as_counts
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

# Share of the edges that a rerun lacks. Lower: only the order is tried. Higher: it is another graph.
_DROPPED = 0.05

Rerun = Callable[[Graph, Array, Scheduler], Array]  # from a graph whose node i was order[i], to its labels


class Recipe(NamedTuple):
    """How a partition was found without labels. Results keep it, so its name and fields must stay."""

    resolution: float | None = None  # None for the whole search
    counts_weights: bool = (
        False  # whether the search chose that resolution, for the weights as it counts them
    )
    k: int | None = None
    min_size: int = 1
    arcs: Arcs | None = None
    max_size: int = 0  # these three are for a level of a tree
    strict: bool = True
    depth: int = 0

    def rerun(self, graph: Graph, order: Array, scheduler: Scheduler) -> Array:
        """Return the labels of a graph whose node ``i`` was ``order[i]``."""
        arcs = None if self.arcs is None else self.arcs.renumbered(order)
        if self.max_size:
            limits = Limits(self.min_size, self.max_size, self.strict)
            return nest(graph, limits, None, scheduler, arcs, self.depth + 1)[-1]
        if arcs is not None and self.k:
            found = directed_into_k(graph, arcs, self.k, scheduler)
        elif self.resolution is None:
            found = discover(graph, scheduler, self.k)
        else:
            weighted = as_counts(graph) if self.counts_weights else graph
            found = at_resolution(weighted, self.resolution, scheduler, arcs=arcs)
        return with_min_size(graph, found, self.min_size, scheduler).labels


def stability(graph: Graph, labels: Array, rerun: Rerun, runs: int, scheduler: Scheduler) -> Array:
    """Return the share of reruns in which each node goes where most of its community does."""
    stays = np.zeros(graph.n)
    for run in range(runs):
        random = np.random.RandomState(run)
        order = random.permutation(graph.n)
        again = np.empty(graph.n, np.int64)
        again[order] = rerun(renumbered(_thinned(graph, random), order), order, scheduler)
        stays += again == _successors(labels, again)[labels]
    return stays / runs


def _thinned(graph: Graph, random: np.random.RandomState) -> Graph:
    is_kept = random.rand(len(graph.ends)) >= _DROPPED
    lost = np.bincount(graph.ends[~is_kept].ravel(), minlength=graph.n)
    weights = graph.weights[is_kept[: len(graph.weights)]]
    return Graph(graph.ends.compress(is_kept, axis=0), weights, (graph.degrees - lost).astype(np.int32))


def _successors(before: Array, after: Array) -> Array:
    """Return, for each community, the later one that has most of its nodes."""
    count = int(after.max()) + 1
    cells, sizes = np.unique(before.astype(np.int64) * count + after, return_counts=True)
    old, new = divmod(cells[np.argsort(-sizes, kind="stable")], count)
    used, firsts = np.unique(old, return_index=True)
    successors = np.zeros(used[-1] + 1, np.int64)
    successors[used] = new[firsts]
    return successors
