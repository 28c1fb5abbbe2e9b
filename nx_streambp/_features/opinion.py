"""A second opinion: a classifier beside belief propagation, and how far each of the two is trusted.

Propagation wins where like links to like. A classifier wins where classes are roles, or where a node's row
says more than its neighbours' classes do. Their probabilities are multiplied, each to the power that best
predicts the labels which neither has seen.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Beliefs, Side
from nx_streambp._features.classifiers import REGRESSION_SAMPLE, regression_weights
from nx_streambp._features.linear import one_hot, row_slices, sample, softmax
from nx_streambp._features.priors import side_likelihoods
from nx_streambp._learn.caution import limit_alpha, raise_alpha
from nx_streambp._learn.guesses import guess_rows
from nx_streambp._learn.readout import LEAST_ALPHA, Problem, fit
from nx_streambp._system.types import Array

_FOLDS = 5
_ENOUGH = 1500  # scored labels, which settle two powers
_USUAL_TRUST = 0.7, 0.4  # in propagation and in the classifier: what holds where labels are few
_TRUST_SD = 0.3  # how far either differs from one real graph to another
_ALPHA_SD = 0.1  # of the noise that the edges alone show, where their direction shows more
_FLOOR = 1e-6  # on a probability, so that either can overrule the other

Trust = tuple[float, ...]  # as in ``Params``


class Opinion(NamedTuple):
    """A classifier's verdict on some of the nodes, and the powers with which it joins their beliefs."""

    nodes: Array
    log_probabilities: Array  # a row for each of them
    labels: Side  # theirs
    alpha: float | None  # the noise that their beliefs assume in those, if that is to be replaced
    trust: Trust

    def combine(self, beliefs: Beliefs) -> Beliefs:
        """Return the beliefs with the opinion in them. They are changed in place."""
        propagated = beliefs.probabilities[self.nodes]
        logits = self.trust[1] * self.log_probabilities
        if self.alpha is not None:  # a node's own side label is no part of either opinion
            guesses = guess_rows(self.labels)
            propagated = softmax(np.log(propagated / side_likelihoods(guesses, self.alpha) + 1e-300))
            logits = logits + np.log(side_likelihoods(guesses, self.trust[-1]))
        logits = logits + self.trust[0] * _log(propagated)
        beliefs.probabilities[self.nodes] = softmax(logits)
        beliefs.labels[self.nodes] = logits.argmax(axis=1)
        return beliefs


def split_labelled(targets: Array) -> list[Array]:
    """Return the nodes that have a label, in folds that hold equal parts of each class."""
    nodes = np.random.default_rng(0).permutation(np.flatnonzero(targets >= 0))
    nodes = nodes[np.argsort(targets[nodes], kind="stable")]
    return [nodes[i::_FOLDS] for i in range(min(_FOLDS, len(nodes)))]


def classify(view: list[Array], targets: Array, folds: list[Array], k: int) -> Array:
    """Return each node's log probabilities, by logistic regressions that have not seen its label.

    There is one for each fold. A node without a label gets their mean. Each block of the view counts equally.
    """
    rows = sample(np.flatnonzero(targets >= 0), REGRESSION_SAMPLE)
    centres = [block[rows].mean(axis=0) for block in view]
    sizes = [np.sqrt(block[rows].var(axis=0).sum() * len(view)) + np.float32(1e-6) for block in view]

    def points(nodes: Array) -> Array:
        scaled = zip(view, centres, sizes, strict=True)
        return np.hstack([(block[nodes] - centre) / size for block, centre, size in scaled])

    def predict(nodes: Array, weights: Array) -> None:
        for part in row_slices(len(nodes), len(weights) + k):
            found[nodes[part]] = _log(softmax(points(nodes[part]) @ weights[:-1] + weights[-1]))

    found = np.empty((len(targets), k), np.float32)
    fitted = []
    for hidden in folds:
        seen = np.setdiff1d(rows, hidden)
        fitted.append(regression_weights(points(seen), one_hot(targets[seen], k)))
        predict(hidden, fitted[-1])
    predict(np.flatnonzero(targets < 0), np.mean(fitted, axis=0))
    return found


def learn_trust(
    propagate: Callable[[Side], Array],
    labels: Side,
    folds: list[Array],
    log_probabilities: Array,
    alpha: float | None,
    is_alpha_free: bool,
) -> Trust:
    """Return the two powers, by hiding the folds from ``propagate`` in turn.

    Side labels are scored through their noise, which is returned too, and stays near ``alpha``. If that is
    None, only known labels are hidden.
    """
    folds = folds[: -(-_ENOUGH // len(folds[0]))]
    evidence = []
    for hidden in folds:
        codes = labels.codes.copy()
        codes[hidden] = labels.take(hidden).guesses.codes if alpha is None else UNKNOWN
        propagated = propagate(Side(codes, labels.soft))[hidden]
        evidence.append(np.dstack([_log(propagated), log_probabilities[hidden]]))
    scored = labels.take(np.concatenate(folds))
    centre = np.array([*_USUAL_TRUST, max(alpha or 0.0, LEAST_ALPHA)])
    covariance = np.diag([_TRUST_SD**2, _TRUST_SD**2, _ALPHA_SD**2 * is_alpha_free])
    problem = Problem(np.concatenate(evidence), scored.labels, scored.known < 0, centre, covariance)
    found = fit(problem)
    if alpha is None:
        return tuple(found.values[:2].tolist())
    if is_alpha_free:
        found = limit_alpha(problem, raise_alpha(problem, found))
    return tuple(found.values.tolist())


def _log(probabilities: Array) -> Array:
    return np.log(probabilities + _FLOOR)
