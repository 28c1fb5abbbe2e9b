"""Graphs in which a negative weight counts against being together."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp.short_kernels import KEPT
from nx_streambp._graph.edges import simple_graph
from nx_streambp._graph.network import Network, sources
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.moves import move_nodes
from nx_streambp._leiden.quality import chance_inside
from nx_streambp._search.core import Core
from nx_streambp._search.spectral import spectral_start
from nx_streambp._search.thresholds import SIGNED_RESOLUTIONS
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def signed_partition(core: Core, scheduler: Scheduler) -> Array:
    """Return the partition of high signed modularity that describes both kinds of edge most briefly."""
    candidates = [leiden(core.network, resolution, scheduler) for resolution in SIGNED_RESOLUTIONS]
    candidates += factions(core, None, scheduler)
    savings = [description_saved(core.network, labels) for labels in candidates]
    return candidates[int(np.argmax(savings)) if max(savings) > 0 else 0]


def factions(core: Core, count: int | None, scheduler: Scheduler) -> list[Array]:
    """Return partitions into a few sides. Leiden misses those: small groups each find a foe in every other.

    They start at random, and from the sides that the negative edges' spectrum shows by itself.
    """
    network = core.network
    counts = range(2, 2 * KEPT + 2) if count is None else [count]
    starts = [np.random.RandomState(sides).randint(sides, size=network.n) for sides in counts]
    against = network.weights < 0
    ends = sources(network)[against], network.neighbours[against]
    foes = simple_graph(network.n, *ends, -network.weights[against])
    sides = spectral_start(foes, count, unlike_link=True) if len(foes.ends) else None
    spectral = [] if sides is None else [core.within_components(sides + 1)]
    found = list(spectral)
    for start in starts + spectral:
        start = core.within_components(start)
        labels, _ = move_nodes(network, start, SIGNED_RESOLUTIONS[1], scheduler, may_found=False)
        found.append(labels)
    return found


def description_saved(network: Network, labels: Array) -> float:
    """Return how much shorter a partition makes the description of the edges, less its own length."""
    owners = labels.repeat(network.degrees)
    is_inside = owners == labels[network.neighbours]
    sizes = np.bincount(labels)
    friends = _divergence(owners, is_inside, network.weights.clip(min=0))
    foes = _divergence(owners, is_inside, -network.weights.clip(max=0))
    return friends - foes + float((sizes * np.log(sizes / network.n)).sum())


def _divergence(owners: Array, is_inside: Array, weights: Array) -> float:
    """Return the log likelihood of the share of this weight that lies inside, over that of chance's share.

    It is negative where less lies inside than by chance.
    """
    total = weights.sum(dtype=float)
    if not total:
        return 0.0
    shares = weights[is_inside].sum(dtype=float) / total, chance_inside(np.bincount(owners, weights))
    seen, expected = np.clip(shares, 1e-9, 1 - 1e-9)
    divergence = seen * np.log(seen / expected) + (1 - seen) * np.log((1 - seen) / (1 - expected))
    return float(total / 2 * divergence * np.sign(seen - expected))
