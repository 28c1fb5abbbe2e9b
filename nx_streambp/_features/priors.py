"""A node's prior: the likelihood of its features, times that of its side information."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side, with_known
from nx_streambp._features.classifiers import Discriminant
from nx_streambp._features.linear import sample, softmax
from nx_streambp._features.reduce import Reducer
from nx_streambp._learn.guesses import guess_rows
from nx_streambp._system.types import Array

_SAMPLE = 5000
_FEWEST_GUESSES = 50


class Priors(NamedTuple):
    """The fitted map from features and side information to priors."""

    reducer: Reducer
    discriminant: Discriminant
    shares: Array  # of the classes. Each prior holds them, as a classifier's probabilities do
    alpha: float  # the probability that a side label is wrong

    def side(self, row: tuple[Array, Array] | None, labels: Side) -> Side:
        """Return the prior of one node, whose features are these columns and values."""
        embedding = None if row is None else self.reducer.embed_row(*row)
        present = np.array([embedding is not None])
        if embedding is None:
            embedding = np.zeros_like(self.reducer.centre)
        return self.combine(self.discriminant.log_likelihoods(embedding[None], present), present, labels)

    def combine(self, scores: Array, present: Array, labels: Side) -> Side:
        """Return the priors of nodes, from their features' log likelihoods. Known labels stay as they are."""
        guesses = guess_rows(labels)
        soft = softmax(scores + np.log(side_likelihoods(guesses, self.alpha) * self.shares, dtype=np.float32))
        codes = np.where(present | guesses.any(axis=1), labels.k + soft.argmax(axis=1), UNKNOWN)
        return Side(
            with_known(codes, labels.known, labels.k).astype(np.int32), (soft + 1e-12).astype(np.float32)
        )


def power_for_guesses(scores: Array, labels: Side, shares: Array, alpha: float) -> float:
    """Return the power of the features' likelihoods, at most 1, at which they best predict the side labels.

    Gaussian classes are too sure of counts and categories, and at their word would drown those labels.
    """
    guessed = sample(np.flatnonzero(labels.guesses.codes >= 0), _SAMPLE)
    if len(guessed) < _FEWEST_GUESSES:
        return 1.0
    likelihoods = side_likelihoods(guess_rows(labels.take(guessed)), alpha)

    def log_likelihood(power: float) -> float:
        predicted = softmax(power * scores[guessed] + np.log(shares))
        return float(np.log(np.sum(predicted * likelihoods, axis=1)).sum())

    return max(0.8 ** np.arange(12), key=log_likelihood).item()


def side_likelihoods(guesses: Array, alpha: float) -> Array:
    """Return ``1 - alpha`` for a side label's class, and an even share of ``alpha`` for each other one."""
    k = guesses.shape[1]
    stray = min(max(alpha / max(k - 1, 1), 1e-20), 0.95 / k)
    return np.where(guesses.any(axis=1, keepdims=True), (1 - k * stray) * guesses + stray, 1)
