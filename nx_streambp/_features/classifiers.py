"""The two linear classifiers: Gaussian classes for the priors, and logistic regression."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._features.linear import principal_axes, sample, softmax
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

optimize = lazy("scipy.optimize")
scipy_linalg = lazy("scipy.linalg")

_SHRINKAGE = 0.3  # of the covariance, towards a multiple of the identity
_PENALTY = 0.1  # on the squared weights of the regression
_CURVATURE = 0.2  # of the loss at a typical point, summed over the classes. It only affects the speed
REGRESSION_SAMPLE = 10_000  # labelled nodes that the regression looks at


class Discriminant(NamedTuple):
    """Each class's log likelihood, up to a constant, as a linear function of the embedding."""

    weights: Array  # (columns, k)
    offsets: Array

    def log_likelihoods(self, embedding: Array, present: Array) -> Array:
        """Return a row for each node, which is 0 where it has no features."""
        return (embedding @ self.weights + self.offsets) * present[:, None]


class Gaussians:
    """Linear discriminant analysis of one embedding, for any beliefs about its rows."""

    def __init__(self, embedding: Array, present: Array) -> None:
        self.embedding = embedding
        self.present = present
        self._scatter = (embedding.T @ embedding).astype(float)

    def fit(self, beliefs: Array) -> tuple[Discriminant, Array]:
        """Fit Gaussian classes with one covariance. Return them, and the log likelihoods of the rows.

        Each row is scored as if it had been left out of the means, so that no belief confirms itself. The
        means shrink towards 0 as far as noise explains them (James and Stein, 1961).
        """
        beliefs = (beliefs * self.present[:, None]).astype(np.float32)
        sizes = beliefs.sum(axis=0, dtype=float) + 1e-6
        means = (self.embedding.T @ beliefs) / sizes
        variances, axes = principal_axes((self._scatter - (means * sizes) @ means.T) / sizes.sum())
        variances = variances.clip(0)
        floor = _SHRINKAGE * variances.mean() + 1e-3 * self._scatter.trace() / (len(axes) * sizes.sum())
        shrunk = (1 - _SHRINKAGE) * variances + floor + 1e-12
        weights = (axes / shrunk) @ (axes.T @ means)

        leverage = (variances / shrunk).sum() / sizes  # a typical row's pull on its own score, through a mean
        separation = (means * weights).sum(axis=0)
        trust = (1 - leverage / np.maximum(separation, 1e-12)).clip(0)
        discriminant = Discriminant(
            (weights * trust).astype(np.float32), (-0.5 * trust**2 * separation).astype(np.float32)
        )
        scores = discriminant.log_likelihoods(self.embedding, self.present)
        scores -= beliefs * (trust * leverage).astype(np.float32)
        return discriminant, scores


def differ_by_class(embedding: Array, targets: Array) -> bool:
    """Return whether the classes' means differ by more than four standard errors of chance.

    It is a one-way analysis of variance on the rows of ``targets`` that are not 0, summed over the columns.
    """
    labelled = np.flatnonzero(targets.any(axis=1) & embedding.any(axis=1))
    if len(labelled) < 3:
        return False
    rows = embedding[labelled] - embedding[labelled].mean(axis=0)
    members = targets[labelled] - targets[labelled].mean(axis=0)
    members /= np.sqrt(targets[labelled].sum(axis=0) + 1e-12)
    gram, overlap = (rows.T @ rows).astype(float) / (len(rows) - 1), members.T @ members
    between = np.sum((rows.T @ members) ** 2, dtype=float)
    spread = np.sum(gram**2) - gram.trace() ** 2 / (len(rows) - 1)  # without what sampling adds
    error = np.sqrt(2 * max(spread, 0) * np.sum(overlap**2))
    return bool(between > gram.trace() * overlap.trace() * (1 + 1e-4) + 4 * error)


def logistic_regression(points: Array, targets: Array) -> Array:
    """Return each point's probabilities, from a multinomial fit to the rows of ``targets`` that are not 0."""
    labelled = sample(np.flatnonzero(targets.any(axis=1)), REGRESSION_SAMPLE)
    weights = regression_weights(points[labelled], targets[labelled])
    return softmax(points @ weights[:-1] + weights[-1])


def regression_weights(points: Array, targets: Array) -> Array:
    """Return a row of weights for each column, and the intercepts. The points should have about length 1."""
    inputs = np.column_stack([points, np.ones(len(points), np.float32)])
    wanted = np.ascontiguousarray(targets.T)  # a row for each class, since NumPy is slow along short rows
    shape = targets.shape[1], inputs.shape[1]
    # The search runs in coordinates in which the loss is about round, and so needs few steps.
    curvature = (inputs.T @ inputs).astype(float) * _CURVATURE / shape[0] + _PENALTY * np.eye(shape[1])
    basis = scipy_linalg.solve_triangular(np.linalg.cholesky(curvature), np.eye(shape[1]), lower=True)

    def loss_and_gradient(flat: Array) -> tuple[float, Array]:
        weights = flat.reshape(shape) @ basis
        predicted = softmax(np.ascontiguousarray((inputs @ weights.T.astype(np.float32)).T), axis=0)
        loss = _PENALTY / 2 * np.sum(weights**2) - np.sum(wanted * np.log(predicted + 1e-30), dtype=float)
        return loss, (((predicted - wanted) @ inputs + _PENALTY * weights) @ basis.T).ravel()

    start = np.zeros(shape).ravel()
    limits = {"maxiter": 40, "ftol": 1e-4}
    found = optimize.minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options=limits)
    return (found.x.reshape(shape) @ basis).T.astype(np.float32)
