"""A graph and its side information, as the engine takes them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._system.types import Array

UNKNOWN = -1


class Graph(NamedTuple):
    """A simple undirected graph on the nodes ``0 .. n - 1``."""

    ends: Array  # (edges, 2) uint32: each edge once
    weights: Array  # float32, and positive unless the graph is signed; empty where the graph has none
    degrees: Array  # int32

    @property
    def n(self) -> int:
        return len(self.degrees)


class Side(NamedTuple):
    """Side information for ``k`` classes.

    A node's code is ``UNKNOWN``, its label, or ``k`` plus its likeliest class where it has a row of
    probabilities in ``soft``.
    """

    codes: Array  # int32
    soft: Array  # (n, k) float32, or (0, k) where no node has probabilities

    @property
    def k(self) -> int:
        return int(self.soft.shape[1])

    @property
    def labels(self) -> Array:
        """Each node's likeliest class, or ``UNKNOWN``."""
        return np.where(self.codes >= self.k, self.codes - self.k, self.codes)

    def take(self, nodes: Array) -> Side:
        """The side information of these nodes, in their order."""
        return Side(self.codes[nodes], self.soft[nodes] if len(self.soft) else self.soft)


class Beliefs(NamedTuple):
    """What a run concludes."""

    labels: Array  # int32
    probabilities: Array  # (n, k) float64; without side labels, a sparse array


def plain_labels(labels: Array, k: int) -> Side:
    """Side information without probabilities."""
    return Side(np.asarray(labels, np.int32), np.zeros((0, k), np.float32))
