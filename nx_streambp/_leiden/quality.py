"""The quality of a partition. One formula serves modularity, its variants and the constant Potts model.

Each node has an outgoing and an incoming strength, and a pair expects a weight in proportion to
``out[u] * in[v] + in[u] * out[v]``. A network holds their sum, the *strength*, and their difference, the
*surplus*. So two groups with these sums expect

    resolution * (strength * other_strength - surplus * other_surplus) / volume

and the quality is the weight inside communities beyond what they expect, as a share of all weight.

=====================================  =====================================================
modularity                             no surpluses
directed modularity (Leicht, Newman)   the surpluses of the arcs
Barber's, for two modes                those of arcs that all run from one side to the other
the constant Potts model               no surpluses, and every strength is 1
=====================================  =====================================================

The optimiser knows only the formula.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._graph.network import NO_SURPLUSES, Network, as_labels, sources, sums_by_label
from nx_streambp._leiden import kernels
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


def modularity(
    network: Network, labels: Array, resolution: float = 1.0, scheduler: Scheduler | None = None
) -> float:
    """Return the share of the weight inside communities, less ``resolution`` times that share by chance.

    What a node's strength has beyond its links, as self-loops or aggregated edges, is inside.
    """
    volumes, surpluses = community_volumes(network, labels)
    if not volumes.any():
        return 0.0
    negative = network.weights.clip(max=0).sum(dtype=float)
    inside = volumes.sum() + negative - cut_weights(network, labels, scheduler, least=-np.inf).sum()
    expected = chance_inside(volumes) - np.square(surpluses / volumes.sum()).sum()
    return float(inside / volumes.sum() - resolution * expected)


def with_direction(network: Network, shares: Array) -> Network:
    """Return the network in which each node's surplus is this share of its strength."""
    return network._replace(surpluses=shares * network.strengths)


def as_potts_model(network: Network, resolution: float) -> tuple[Network, float]:
    """Return a network and a resolution at which every pair of nodes expects the weight ``resolution``."""
    return network._replace(strengths=np.ones(network.n), surpluses=NO_SURPLUSES), resolution * network.n


def community_volumes(network: Network, labels: Array, room: int = 0) -> tuple[Array, Array]:
    """Return the sums of the strengths and of the surpluses in each community, or for ``room`` of them."""
    volumes = sums_by_label(labels, network.strengths, room)
    return volumes, sums_by_label(labels, network.surpluses, room) if len(network.surpluses) else NO_SURPLUSES


def merger_gains(network: Network, resolution: float) -> Array:
    """Return, for each link, the gain in quality if its two ends merge, times the total weight."""
    first = sources(network)
    expected = network.strengths[first] * network.strengths[network.neighbours]
    if len(network.surpluses):
        expected -= network.surpluses[first] * network.surpluses[network.neighbours]
    return network.weights - price_at(network, resolution) * expected


def price_at(network: Network, resolution: float) -> float:
    """Return the resolution over the volume, which turns a product of strengths into an expected weight."""
    return resolution / (float(network.strengths.sum()) or 1.0)


def judged_apart(network: Network, parts: Array) -> tuple[Network, float]:
    """Return a network and a resolution at which each of its unlinked parts has a modularity of its own.

    The strengths are divided by the root of their part's volume, and the price is 1.
    """
    volumes = np.bincount(parts, network.strengths)
    roots = np.sqrt(np.where(volumes > 0, volumes, 1)).take(parts)
    strengths = network.strengths / roots
    surpluses = network.surpluses / roots[: len(network.surpluses)]
    return network._replace(strengths=strengths, surpluses=surpluses), float(strengths.sum())


def chance_inside(volumes: Array) -> float:
    """Return the share of random edges that would fall inside a community."""
    return float(np.square(volumes / volumes.sum()).sum())


def cut_weights(
    network: Network, labels: Array, scheduler: Scheduler | None = None, least: float = 0.0
) -> Array:
    """Return the weight from each node to other communities. No edge counts less than ``least``."""
    labels = as_labels(labels)
    cuts = np.empty(network.n)
    (scheduler or Scheduler()).parallel(
        lambda start, stop, _: kernels.measure_cuts(start, stop, network, labels, cuts, least), network.stops
    )
    return cuts
