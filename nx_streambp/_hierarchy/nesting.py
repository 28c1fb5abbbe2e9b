"""Communities within communities, down to a limit on their size.

All the communities of a level are split in one go: as the components of one network, each with a modularity
of its own.
"""

from __future__ import annotations

import math

import numpy as np

from nx_streambp._graph.arcs import Arcs
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._graph.network import Network, inside_communities, renumber, singletons
from nx_streambp._hierarchy.incremental import Limits, settle, with_newcomers_alone
from nx_streambp._leiden.aggregation import merge_small_communities
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.moves import MOST_SWEEPS
from nx_streambp._leiden.quality import cut_weights, judged_apart, with_direction
from nx_streambp._search.partition import modularity_core
from nx_streambp._search.survey import log
from nx_streambp._search.thresholds import INNER_MARGIN, TOP_MARGIN
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

_NO_MODULARITY = 1e-12  # what rounding can give a community that is left whole


def nest(
    graph: Graph,
    limits: Limits,
    old: Array | None,
    scheduler: Scheduler,
    arcs: Arcs | None = None,
    most_levels: float = math.inf,
) -> Array:
    """Return a row for each level, coarsest first, with each node's community in one numbering for all.

    ``old`` is the same for an earlier tree, with NONE for new nodes. What it has is kept where it still does.
    """
    core, _ = modularity_core(graph, 1.0, scheduler, None)
    network, nodes = core.network, core.nodes
    parents = np.zeros(network.n, np.int32)
    current = np.full(graph.n, NONE, np.int32)
    current[graph.degrees == 0] = singletons(graph.n - network.n)
    levels: list[Array] = []
    while network.n and (depth := len(levels)) < most_levels:
        if arcs is not None:
            network = with_direction(network, arcs.surplus_shares(graph.n, current)[nodes])
        earlier = None if old is None or depth >= len(old) else old[[depth, -1]].take(nodes, axis=1)
        labels = _Level(network, parents, limits, scheduler, is_top=not depth).split(earlier)
        sizes = np.bincount(labels).take(labels)
        is_split = (sizes < np.bincount(parents).take(parents)) | (not depth)
        if not is_split.any():
            break
        current = current.copy()
        current[nodes[is_split]] = current.max() + 1 + renumber(labels[is_split])[0]
        levels.append(current)
        log.info("level %d: %d communities so far, of up to %d nodes", depth, current.max() + 1, sizes.max())
        too_large = np.flatnonzero(is_split & (sizes > limits.largest)).astype(np.int32)
        network = inside_communities(network, labels, too_large, scheduler)
        nodes = nodes.take(too_large)
        parents, _ = renumber(labels.take(too_large))
    return np.array(levels or [current])


class _Level:
    """The splitting of some communities, the ``parents``, into parts. The top level has one parent."""

    def __init__(
        self, network: Network, parents: Array, limits: Limits, scheduler: Scheduler, is_top: bool
    ) -> None:
        self._network = network
        self._parents = parents
        self._limits = limits
        self._scheduler = scheduler
        self._is_top = is_top
        self._volumes = np.bincount(parents, network.strengths)
        self._scaled, self._resolution = judged_apart(network, parents)

    def split(self, earlier: Array | None) -> Array:
        """Return connected parts which, if they are given back, have no reason to change.

        ``earlier`` has two rows: the nodes' old parts, and their old leaves.
        """
        start = self._searched(None) if earlier is None else with_newcomers_alone(earlier[0])
        labels, regrets = self._settled(start)
        leaves = None if earlier is None else earlier[1]
        margin = TOP_MARGIN if self._is_top else INNER_MARGIN
        for _ in range(MOST_SWEEPS):
            is_whole = self._is_whole(labels)
            is_due = (
                is_whole | self._is_top | (2 * np.bincount(self._parents, regrets) > margin * self._volumes)
            )
            if not is_due.any():
                break
            better = self._searched_among(is_due, np.where(is_whole.take(self._parents), NONE, labels))
            gains = self._modularities(better) - self._modularities(labels)
            is_better = (is_whole & ~self._is_whole(renumber(better)[0])) | (gains > margin)
            if not is_better.any():
                break
            if leaves is not None:  # first see how far it gets without breaking any
                better = _with_whole(better, leaves, self._parents, is_better & ~is_whole)
                leaves = None
            labels, regrets = self._settled(np.where(is_better.take(self._parents), better, labels))
        return labels

    def _searched(self, start: Array | None) -> Array:
        """Return Leiden's parts. A parent in which they have no modularity is cut up by size, or left whole.

        If it is split, the parts cannot settle into one: moves only raise modularity, and fill no part over
        the limit. So every level makes progress.
        """
        iterations = 2 if self._is_top and start is None else 1
        labels = leiden(self._scaled, self._resolution, self._scheduler, start, iterations)
        if self._is_top:
            return labels
        has_no_parts = (self._modularities(labels) < _NO_MODULARITY).take(self._parents)
        if not self._limits.is_strict:
            return renumber(np.where(has_no_parts, len(labels) + self._parents, labels))[0]
        if has_no_parts.any():
            labels = with_newcomers_alone(np.where(has_no_parts, NONE, labels))
            labels = self._join_small(labels, np.where(has_no_parts, self._limits.largest, 0))
        return labels

    def _searched_among(self, is_due: Array, labels: Array) -> Array:
        """Return the labels, with new numbers for the parts that a search from them finds in some parents."""
        nodes = np.flatnonzero(is_due.take(self._parents)).astype(np.int32)
        level = self
        if not is_due.all():
            network = inside_communities(self._network, self._parents, nodes, self._scheduler)
            if len(self._network.surpluses):
                network = network._replace(surpluses=self._network.surpluses[nodes])
            level = _Level(network, renumber(self._parents[nodes])[0], self._limits, self._scheduler, False)
        better = labels.copy()
        better[nodes] = self._network.n + level._with_smallest(
            level._searched(with_newcomers_alone(labels[nodes]))
        )
        return better

    def _settled(self, labels: Array) -> tuple[Array, Array]:
        """Return the labels once neither a node nor a small leaf moves, and the nodes' regrets."""
        for _ in range(MOST_SWEEPS):
            settled, regrets = settle(self._scaled, labels, self._resolution, self._scheduler, self._limits)
            labels = self._with_smallest(settled)
            if labels.max() == settled.max():
                break
        return labels, regrets

    def _with_smallest(self, labels: Array) -> Array:
        smallest = self._limits.smallest
        return labels if smallest == 1 else self._join_small(labels, np.full(len(labels), smallest))

    def _join_small(self, labels: Array, wanted: Array) -> Array:
        return merge_small_communities(
            self._network, labels, wanted, self._limits.largest, 0.0, self._scheduler
        )

    def _is_whole(self, labels: Array) -> Array:
        """Return which parents are still in one part, although they must be split."""
        return (np.bincount(self._parent_of(labels)) == 1) & (not self._is_top)

    def _modularities(self, labels: Array) -> Array:
        """Return the modularity of each parent's parts."""
        parent_of = self._parent_of(labels)
        shares = np.bincount(labels, self._network.strengths) / self._volumes[parent_of]
        cut = (
            np.bincount(labels, cut_weights(self._network, labels, self._scheduler))
            / self._volumes[parent_of]
        )
        expected = np.square(shares)
        if len(self._network.surpluses):
            expected -= np.square(np.bincount(labels, self._network.surpluses) / self._volumes[parent_of])
        return np.bincount(parent_of, shares - cut - expected)

    def _parent_of(self, labels: Array) -> Array:
        parent_of = np.zeros(labels.max() + 1, np.int32)
        parent_of[labels] = self._parents
        return parent_of


def _with_whole(labels: Array, leaves: Array, parents: Array, among: Array) -> Array:
    """Return the labels, but in some parents each leaf wholly in the part that has most of it."""
    nodes = np.flatnonzero(among.take(parents) & (leaves != NONE))
    triples = np.stack([parents[nodes], leaves[nodes], labels[nodes]])
    cells, cell_of, sizes = np.unique(triples, axis=1, return_inverse=True, return_counts=True)
    leaf_of = np.cumsum(np.diff(cells[:2], prepend=NONE).any(axis=0)) - 1
    by_size = np.lexsort((-sizes, leaf_of))
    largest = by_size[np.searchsorted(leaf_of, leaf_of)]
    labels = labels.copy()
    labels[nodes] = cells[2, largest[cell_of.ravel()]]
    return labels
