"""The modularity of a partition, and what a merger gains."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._graph.network import Network, as_labels
from nx_streambp._leiden import kernels
from nx_streambp._system.types import Array


def modularity(network: Network, labels: Array, resolution: float = 1.0) -> float:
    """Return the share of the weight inside communities, less ``resolution`` times that share by chance.

    What a node's strength has beyond its links, as self-loops or aggregated edges, is inside.
    """
    volumes = np.bincount(labels, network.strengths)
    if not volumes.any():
        return 0.0
    positive, negative, _ = cut_weights(network, labels)
    inside = volumes.sum() - positive.sum() + network.weights.clip(max=0).sum(dtype=float) - negative.sum()
    return float(inside / volumes.sum() - resolution * chance_inside(volumes))


def merger_gain(weight: Any, volume: Any, other_volume: Any, price: float) -> Any:
    """Return the gain in modularity, times the total weight, if two groups that ``weight`` links merge.

    ``price`` is the resolution over the graph's volume. A node that moves is a group of one.
    """
    return weight - price * volume * other_volume


def price_at(network: Network, resolution: float) -> float:
    """Return the ``price`` of :func:`merger_gain`."""
    return resolution / (float(network.strengths.sum()) or 1.0)


def judged_apart(network: Network, parts: Array) -> tuple[Network, float]:
    """Return a network and a resolution at which each of its unlinked parts has a modularity of its own.

    The strengths are divided by the root of their part's volume, and the price is 1.
    """
    volumes = np.bincount(parts, network.strengths)
    strengths = network.strengths / np.sqrt(np.where(volumes > 0, volumes, 1)).take(parts)
    return network._replace(strengths=strengths), float(strengths.sum())


def chance_inside(volumes: Array) -> float:
    """Return the share of random edges that would fall inside a community."""
    return float(np.square(volumes / volumes.sum()).sum())


def cut_weights(network: Network, labels: Array) -> Array:
    """Return the sums of the positive, the negative and the squared weights that leave each community."""
    sums = np.zeros((3, labels.max(initial=-1) + 1))
    kernels.add_cut_weights(network, as_labels(labels), sums)
    return sums
