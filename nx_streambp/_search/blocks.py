"""What counting says of a partition: how the planted partition model sees it, and how far from chance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._graph.network import Network, sums_by_label
from nx_streambp._leiden.moves import MOST_SWEEPS
from nx_streambp._leiden.quality import cut_weights
from nx_streambp._search.thresholds import CLEAR, COARSE, MIXING_MARGIN
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def fitted_resolution(chance: float, mixing: float) -> float:
    """Return the resolution at which modularity judges as the planted partition model does (Newman, 2016).

    ``chance`` is the share of random edges that fall inside a community.
    """
    excess = (1 - mixing) / chance
    return float(excess / np.log1p(excess / mixing))


def usual_resolution(chance: float, mixing: float, is_faint: bool) -> float:
    """Return the scale for a graph without one true scale: a coarse one if it is clear, or else what fits."""
    return COARSE if mixing < CLEAR and not is_faint else fitted_resolution(chance, mixing)


def bounded_mixing(mixing: float) -> float:
    """Keep off 0, where no node could move, and off 1, where none would have a reason to."""
    return min(max(mixing, MIXING_MARGIN), 1 - MIXING_MARGIN)


class Blocks(NamedTuple):
    """A partition's counts, with an entry for each community. A component has a model of its own."""

    sizes: Array
    volumes: Array
    cuts: Array  # the weight to other communities
    component: Array

    @property
    def mixing(self) -> float:
        """The weight between communities, over what it would be if all edges were random."""
        by_chance = (self.volumes * (1 - self._shares(self.volumes))).sum()
        return bounded_mixing(float(self.cuts.sum() / by_chance) if by_chance > 0 else 0)

    @property
    def evidence(self) -> float:
        """The log likelihood of the edges and the labels, over that of a random graph with these degrees."""
        mixing = self.mixing
        inside = (self.volumes - self.cuts) * np.log1p((1 - mixing) / mixing / self._shares(self.volumes))
        edges = (self.volumes.sum() * np.log(mixing) + inside.sum()) / 2
        return float(edges + (self.sizes * np.log(self._shares(self.sizes))).sum())

    def _shares(self, amounts: Array) -> Array:
        return amounts / np.bincount(self.component, amounts)[self.component]


def count_blocks(
    network: Network, labels: Array, component: Array, scheduler: Scheduler | None = None
) -> Blocks:
    """Count a partition without gaps."""
    home = np.zeros(labels.max() + 1, np.int32)
    if component.any():
        home[labels] = component
    volumes = sums_by_label(labels, network.strengths)
    cuts = sums_by_label(labels, cut_weights(network, labels, scheduler))
    return Blocks(np.bincount(labels), volumes, cuts, home)


def dispersion(between: Network, component: Array) -> float:
    """Return the variance over the mean of the weights in an aggregate graph: 1 if its edges are random.

    Two nodes expect the product of their rates, which are fitted so that each expects the weight that it has.
    """
    outside = cut_weights(between, np.arange(between.n))
    squares = np.square(between.weights, dtype=float)
    if not outside.any():
        return 0.0
    rates = np.sqrt(outside)
    for _ in range(MOST_SWEEPS):
        others = np.bincount(component, rates)[component] - rates
        rates = np.sqrt(rates * outside / others.clip(1e-300))
    products = (between.weights * rates.repeat(between.degrees) * rates.take(between.neighbours)).sum()
    expected_squares = np.square(np.bincount(component, rates**2)).sum() - (rates**4).sum()
    return float((squares.sum() - 2 * products + expected_squares) / outside.sum())


def excess_modularity(degrees: Array, found: float) -> float:
    """Return how far the modularity ``found`` is above what a random graph reaches, as a factor.

    A random graph reaches about ``0.97 * sum(sqrt(d)) / sum(d)`` (after Reichardt and Bornholdt, 2007). Where
    that is near 1 already, the factor is that between what both lack of 1.
    """
    by_chance = min(0.97 * float(np.sqrt(degrees).sum() / degrees.sum()), 1.0)
    return max(found / by_chance, (1 - by_chance) / max(1 - found, 1e-9))


def weight_dispersion(network: Network) -> float:
    """Return the variance over the mean of a sum of randomly placed edges: 1 without weights."""
    weights = network.weights
    return float(np.square(weights).sum(dtype=float) / weights.sum(dtype=float)) if len(weights) else 1.0


def agreement(first: Array, second: Array) -> float:
    """Return the share of nodes in the main part of their community, as the other partition cuts it.

    Of the two ways round, it is the lesser.
    """
    k = int(second.max()) + 1
    cells, counts = np.unique(first.astype(np.int64) * k + second, return_counts=True)
    kept = []
    for owner in divmod(cells, k):
        largest = np.zeros(owner.max() + 1, np.int64)
        np.maximum.at(largest, owner, counts)
        kept.append(largest.sum())
    return min(kept) / len(first)
