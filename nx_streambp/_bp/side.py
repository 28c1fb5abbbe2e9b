"""Side information and beliefs, as belief propagation takes and gives them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from nx_streambp._system.types import Array

UNKNOWN = -1
_MOST_KNOWN_CLASSES = 32_000  # so that a code fits 32 bits


class Side(NamedTuple):
    """Side information for ``k`` classes.

    A node's code is ``UNKNOWN``, its label, or ``k`` plus its likeliest class where it has a row of
    probabilities in ``soft``. A known label lifts that code to ``2 k`` or above: see :func:`with_known`.
    """

    codes: Array  # int32
    soft: Array  # (n, k) float32, or (0, k) where no node has probabilities

    @property
    def k(self) -> int:
        return int(self.soft.shape[1])

    @property
    def known(self) -> Array:
        """Each node's known label, or ``UNKNOWN``."""
        return known_of(self.codes, self.k)

    @property
    def guesses(self) -> Side:
        """The side information alone, without the known labels."""
        return Side(guess_of(self.codes, self.k), self.soft)

    @property
    def labels(self) -> Array:
        """Each node's known label, else its likeliest class, or ``UNKNOWN``."""
        guessed = np.where(self.codes >= self.k, self.codes - self.k, self.codes)
        return np.where(self.codes >= 2 * self.k, self.known, guessed)

    def take(self, nodes: Array) -> Side:
        """The side information of these nodes, in their order."""
        return Side(self.codes[nodes], self.soft[nodes] if len(self.soft) else self.soft)


class Beliefs(NamedTuple):
    """Each node's label and marginal probabilities."""

    labels: Array  # int32
    probabilities: Array  # (n, k) float64; without side labels, a sparse array


def with_known(guess: Any, known: Any, k: int) -> Any:
    """Return one code for both, so that a node's guess is still there when its known label is hidden."""
    if k > _MOST_KNOWN_CLASSES and np.any(known != UNKNOWN):
        raise ValueError(f"known labels take at most {_MOST_KNOWN_CLASSES:,} classes, not {k:,}")
    return guess + (known + 1) * (2 * k + 1)


def known_of(code: Any, k: int) -> Any:
    return (code + 1) // (2 * k + 1) - 1


def guess_of(code: Any, k: int) -> Any:
    return (code + 1) % (2 * k + 1) - 1


def plain_labels(labels: Array, k: int) -> Side:
    """Return side information without probabilities."""
    return Side(np.asarray(labels, np.int32), np.zeros((0, k), np.float32))
