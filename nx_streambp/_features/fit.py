"""The two ways from features to priors: without labels, and with them.

Each returns None where the features are no help, so that the caller goes on without them.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._discover.partition import discover
from nx_streambp._discover.scheduler import foreground
from nx_streambp._engine.arrays import UNKNOWN, Graph, Side, plain_labels
from nx_streambp._engine.settings import Settings
from nx_streambp._features.classifiers import differ_by_class, logistic_regression
from nx_streambp._features.em import FeaturedGraph, Fit
from nx_streambp._features.grouping import MOST_CELLS, clusters_of_features, merged_cells
from nx_streambp._features.linear import one_hot
from nx_streambp._features.priors import guess_rows, side_likelihoods
from nx_streambp._features.smoothing import smooth
from nx_streambp._learn.complete import complete_settings
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

optimize = lazy("scipy.optimize")

ANCHOR_ALPHA = 0.02  # how far a partition is doubted, where it stands in for side labels
_PASSED_OVER = "the features are passed over, and the graph is followed: {}"
_FEW_LABELS = 5  # a class: too few to show that the features are of no use


def fit_without_labels(featured: FeaturedGraph, k: int | None, given: Settings) -> tuple[Fit, Side] | None:
    """Return the fit, with its classes largest first, and the side labels that hold it in place, if any."""
    graph = featured.graph
    if not _has_columns(featured):
        return None
    if not featured.autocorrelation.related:
        if _has_communities(graph):
            warn(_PASSED_OVER.format("neighbours are no more alike in them than by chance"))
            return None
        warn("the edges show no communities and say nothing of the features, so the features alone decide")
    own = _own_communities(graph, None) if featured.autocorrelation.alike else None
    start = _first_partition(featured, k, own)
    beliefs = one_hot(start, start.max() + 1)
    beliefs = featured.improve(beliefs, _no_labels(beliefs), ANCHOR_ALPHA, most_steps=6)
    fit, labels = _fit_largest_first(featured, beliefs, given)
    if own is not None and featured.agreement.score(own) > featured.agreement.score(labels):
        return _anchored(featured, _own_communities(graph, k) if k else own, k, given)
    if len(np.unique(labels)) < (k or 2):
        return _anchored(featured, start, k, given)
    return fit, _no_labels(fit.side.soft)


def _anchored(
    featured: FeaturedGraph, partition: Array, k: int | None, given: Settings
) -> tuple[Fit, Side] | None:
    """Fit with the partition as side labels, so that features and edges move only its doubtful nodes."""
    anchors = plain_labels(partition, int(partition.max()) + 1)
    if 1 < anchors.k <= max(MOST_CELLS, k or 0):
        fit = featured.fit(one_hot(partition, anchors.k), anchors, ANCHOR_ALPHA, given)
        if len(np.unique(fit.run(featured.graph).labels)) == (k or anchors.k):
            return fit, anchors
    warn(_PASSED_OVER.format("they tell too little about its communities"))
    return None


def fit_with_labels(
    featured: FeaturedGraph, labels: Side, given: Settings, trim_radius: bool = False
) -> Fit | None:
    """Return the fit. Its settings are learnt as for a classifier's probabilities."""
    if not _has_columns(featured) or labels.k < 2:
        return None
    known, guesses = one_hot(labels.known, labels.k), guess_rows(labels)
    is_known = known.any(axis=1, keepdims=True)
    targets = np.where(is_known, known, guesses)
    if not (featured.autocorrelation.related or differ_by_class(featured.embedding, targets)) and (
        targets.sum() >= _FEW_LABELS * labels.k or _has_communities(featured.graph)
    ):
        warn(_PASSED_OVER.format("they go neither with the edges nor with the labels"))
        return None

    own = _own_communities(featured.graph, None) if featured.autocorrelation.alike else None
    predicted = logistic_regression(_smoothed(featured, own), targets)
    right = np.sum(guesses * np.where(is_known, known, one_hot(predicted.argmax(axis=1), labels.k)))
    alpha = float(1 - (right + 1) / (guesses.sum() + 2)) if given.alpha is None else given.alpha
    start = (predicted * side_likelihoods(guesses, alpha)).argmax(axis=1)
    unlabelled = np.flatnonzero(~targets.any(axis=0))
    if len(unlabelled):
        start = _with_new_classes(start, _first_partition(featured, labels.k, own), targets, unlabelled)
    beliefs = featured.improve(
        np.where(is_known, known, one_hot(start, labels.k)), labels, alpha, most_steps=2
    )
    if len(unlabelled):  # no hidden label would speak for those classes
        return featured.fit(beliefs, labels, alpha, given)
    priors, side = featured.fit_priors(beliefs, labels, alpha, given)
    return Fit(priors, side, complete_settings(featured.graph, side, given, trim_radius))


def _no_labels(beliefs: Array) -> Side:
    return plain_labels(np.full(len(beliefs), UNKNOWN), beliefs.shape[1])


def _fit_largest_first(featured: FeaturedGraph, beliefs: Array, given: Settings) -> tuple[Fit, Array]:
    """Return the fit and its labels, with the classes in order of size and the empty ones left out."""
    beliefs = beliefs[:, np.argsort(-beliefs.sum(axis=0), kind="stable")]
    for _ in range(4):
        fit = featured.fit(beliefs, _no_labels(beliefs), ANCHOR_ALPHA, given)
        labels = fit.run(featured.graph).labels
        sizes = np.bincount(labels, minlength=fit.side.k)
        ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        if given.has_model or given.p or len(ranked) < 2 or np.array_equal(ranked, np.arange(len(sizes))):
            break
        beliefs = beliefs[:, ranked]
    return fit, labels


def _has_columns(featured: FeaturedGraph) -> bool:
    if not featured.embedding.any():
        warn(_PASSED_OVER.format("no column differs between the nodes"))
    return bool(featured.embedding.any())


def _own_communities(graph: Graph, k: int | None) -> Array:
    """Return the communities that the edges alone show, largest first."""
    with foreground() as scheduler:
        return discover(graph, scheduler, k).labels


def _has_communities(graph: Graph) -> bool:
    """Return whether the edges alone show more than one large component."""
    sizes = np.bincount(_own_communities(graph, None), weights=graph.degrees)
    return bool(sizes.max() < 0.9 * sizes.sum())


def _smoothed(featured: FeaturedGraph, own: Array | None) -> Array:
    if own is None:
        return featured.embedding / np.float32(featured.embedding.shape[1] ** 0.5)
    return smooth(featured.adjacency, featured.embedding, featured.autocorrelation, own)


def _first_partition(featured: FeaturedGraph, k: int | None, own: Array | None) -> Array:
    if own is None:
        return clusters_of_features(featured.embedding, k)
    return merged_cells(_smoothed(featured, own), featured.agreement, k)


def _with_new_classes(start: Array, groups: Array, targets: Array, unlabelled: Array) -> Array:
    """Give the classes that have no label to the groups that match no labelled class."""
    labelled = np.flatnonzero(targets.any(axis=0))
    overlap = one_hot(groups, groups.max() + 1).T @ targets[:, labelled]
    matched = optimize.linear_sum_assignment(overlap, maximize=True)[0]
    for group, new_class in zip(np.setdiff1d(groups, matched), unlabelled, strict=False):
        start = np.where(groups == group, new_class, start)
    return start
