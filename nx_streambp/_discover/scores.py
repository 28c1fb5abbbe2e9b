"""What can be said of a partition by counting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import float64

from nx_streambp._discover.network import Level, Network
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._engine.jit import tiered, uint32, uint64
from nx_streambp._system.types import Array


class Ground(NamedTuple):
    """The graph that is searched."""

    level: Level
    component: Array  # of each node
    totals: Array  # (components, 2): each one's volume and size

    @property
    def weight(self) -> float:
        """Of all the edges."""
        return float(self.totals[:, 0].sum() / 2)


def ground_of(level: Level, component: Array) -> Ground:
    totals = np.column_stack([np.bincount(component, level.network.strengths), np.bincount(component)])
    return Ground(level, component, totals)


def bounded(blind: float) -> float:
    """With no blind edge a node could never move, and with nothing else it would have no reason to."""
    return min(max(blind, 1e-3), 0.999)


def inside_weights(level: Level, labels: Array, crew: Crew) -> Work[Array]:
    """Each node's weight to its own community."""
    inside = np.zeros(level.n)
    yield from crew.cover(
        _add_inside, level.bounds, [inside] * crew.lanes(level.bounds), level.network, labels
    )
    return inside


@tiered
def _add_inside(start: int, stop: int, inside: Array, network: Network, labels: Array) -> None:
    starts, stops, neighbours, weights, _ = network
    for v in range(start, stop):
        total = 0.0
        for h in range(uint64(starts[v]), uint64(stops[v])):
            total += (float64(weights[h]) if len(weights) else 1.0) * (
                labels[uint32(neighbours[h])] == labels[v]
            )
        inside[v] = total


def _by_community(ground: Ground, labels: Array) -> tuple[Array, Array, Array]:
    """Each community's volume, size and component. Labels have no gaps."""
    home = np.zeros(labels.max() + 1, np.intp)
    home[labels] = ground.component
    return np.bincount(labels, ground.level.network.strengths), np.bincount(labels), home


def blind_share(ground: Ground, labels: Array, inside: float) -> float:
    """The weight between communities, over what it would be if every edge were blind."""
    volumes, _, home = _by_community(ground, labels)
    by_chance = (volumes * (1 - volumes / ground.totals[home, 0])).sum()
    return bounded((volumes.sum() - inside) / by_chance if by_chance > 0 else 1)


def highest_blind(ground: Ground) -> float:
    """The share at which a faint message just fades as fast as the branching of the graph multiplies it."""
    weights, level = ground.level.network.weights, ground.level
    squares = np.square(weights, dtype=float)
    totals = np.add.reduceat(squares, level.bounds[:-1]) if len(weights) else level.network.strengths
    branching = (
        np.square(totals).sum() - (np.square(squares).sum() if len(weights) else totals.sum())
    ) / totals.sum()
    return 1 - 1 / np.sqrt(max(branching, 1.5))


def modularity(level: Level, labels: Array, crew: Crew, resolution: float = 1.0) -> Work[float]:
    volumes = np.bincount(labels, level.network.strengths)
    inside = (yield from inside_weights(level, labels, crew)).sum()
    return float(inside / volumes.sum() - resolution * np.square(volumes / volumes.sum()).sum())


def fitted_resolution(ground: Ground, labels: Array, blind: float) -> float:
    """The resolution at which modularity judges as a block model of these communities does (Newman, 2016)."""
    chance = np.square(np.bincount(labels, ground.level.network.strengths) / (2 * ground.weight)).sum()
    return resolution_of(float(chance), blind)


def resolution_of(chance: float, blind: float) -> float:
    """``chance`` is the share of blind edges that fall inside a community."""
    excess = (1 - blind) / chance
    return float(excess / np.log1p(excess / blind))


def hard_evidence(ground: Ground, labels: Array, between: Level) -> float:
    """As ``Fit.evidence``, with no doubt about any node. ``between`` is the merged graph."""
    volumes, sizes, home = _by_community(ground, labels)
    inside = volumes - outside_weights(between)[0]
    blind = blind_share(ground, labels, inside.sum())
    edges = (
        volumes.sum() * np.log(blind)
        + (inside * np.log1p((1 - blind) / blind * ground.totals[home, 0] / volumes)).sum()
    )
    return float(edges / 2 + (sizes * np.log(sizes / ground.totals[home, 1])).sum())


def outside_weights(between: Level) -> tuple[Array, Array]:
    """For each node of a merged graph, the sum of its weights, and that of their squares."""
    sums = np.zeros((2, between.n))
    _add_up(between.network, sums)
    return sums[0], sums[1]


@tiered
def _add_up(network: Network, sums: Array) -> None:
    for v in range(sums.shape[1]):
        total = squares = 0.0
        for h in range(network.starts[v], network.stops[v]):
            weight = float64(network.weights[h])
            total, squares = total + weight, squares + weight * weight
        sums[0, v], sums[1, v] = total, squares


def clumping(ground: Ground, labels: Array, between: Level) -> float:
    """The variance of the weights between two communities, over their mean: about 1 where edges are blind."""
    outside, squares = outside_weights(between)
    home = _by_community(ground, labels)[2]
    first, second, fourth = (np.bincount(home, outside**power) for power in (1, 2, 4))
    pairs = np.maximum(first**2 - second, 1e-300)  # each pair expects its part of ``first``
    expected = (first / pairs * (second**2 - fourth) / pairs * first).sum()
    return float((squares.sum() - expected) / first.sum()) if first.any() else 0.0


def agreement(first: Array, second: Array) -> float:
    """The share of nodes that lie in the main part of their community, as the other partition cuts it."""
    k = int(second.max()) + 1
    cells, counts = np.unique(first.astype(np.int64) * k + second, return_counts=True)
    kept = []
    for owner in divmod(cells, k):
        largest = np.zeros(owner.max() + 1, np.int64)
        np.maximum.at(largest, owner, counts)
        kept.append(largest.sum())
    return min(kept) / len(first)
