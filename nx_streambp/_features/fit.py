"""The two ways from features to priors: without labels, and with them.

Each returns None where the features are no help, so that the caller goes on without them.
"""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from nx_streambp._bp.model import build_model
from nx_streambp._bp.offline import run_offline
from nx_streambp._bp.settings import Settings
from nx_streambp._bp.side import UNKNOWN, Side, plain_labels
from nx_streambp._features.classifiers import differ_by_class, logistic_regression
from nx_streambp._features.em import FeaturedGraph, Fit, Step
from nx_streambp._features.grouping import (
    GRAPH_WEIGHT_FOR_SCALE,
    MOST_CELLS,
    clusters_of_features,
    merged_cells,
)
from nx_streambp._features.kmeans import kmeans
from nx_streambp._features.linear import one_hot
from nx_streambp._features.priors import side_likelihoods
from nx_streambp._features.smoothing import smooth
from nx_streambp._graph.edges import Graph
from nx_streambp._learn.complete import complete_settings
from nx_streambp._learn.guesses import guess_rows
from nx_streambp._search.partition import discover
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.scheduler import foreground
from nx_streambp._system.types import Array

optimize = lazy("scipy.optimize")
log = logging.getLogger("nx_streambp")

_ANCHOR_ALPHA = 0.02  # how far a partition is doubted, where it stands in for side labels
_FEW_LABELS = 5  # a class: too few to show that the features are of no use
_FAINT = 0.2  # an autocorrelation below which smoothing may blur more than it clears
_CLEAR_LEAD = 0.02  # of the agreement. Starts that are as good differ by less
_MOST_ADDED = 4  # communities, after the mergers
_SURE = 0.8  # a mean top probability of the priors, above which a short radius serves as well as a long one
_SHORT_RADIUS = 4
_WORTH_A_STEP = 0.1  # of the agreement. EM also drifts from what the labels mean, so it must gain much


def fit_without_labels(featured: FeaturedGraph, k: int | None, given: Settings) -> tuple[Fit, Side] | None:
    """Return the fit, with its classes largest first, and the side labels that hold it in place, if any."""
    graph = featured.graph
    if not _any_column_varies(featured):
        return None
    if not featured.autocorrelation.related:
        if _has_communities(graph):
            _warn_passed_over("neighbours are no more alike in them than by chance")
            return None
        warn("the edges show no communities and say nothing of the features, so the features alone decide")

    own = _graph_communities(graph) if featured.autocorrelation.alike else None
    beliefs = _best_start(featured, k, own).before
    fit, labels = _fit_largest_first(featured, beliefs, given)
    if own is not None:
        ours, theirs = featured.agreement.score(labels), featured.agreement.score(own)
        log.info("%d communities with features agree by %.3f, the graph's by %.3f", fit.side.k, ours, theirs)
        if theirs > ours:
            return _fit_anchored(featured, _graph_communities(graph, k) if k else own, k, given)
    if len(np.unique(labels)) < (k or 2):
        return _fit_anchored(featured, beliefs.argmax(axis=1), k, given)
    return fit, _no_labels(fit.side.soft)


def fit_with_labels(
    featured: FeaturedGraph, labels: Side, given: Settings, trim_radius: bool = False
) -> Fit | None:
    """Fit priors from features and labels, and learn the settings as for a classifier's probabilities."""
    known, guesses = one_hot(labels.known, labels.k), guess_rows(labels)
    is_known = known.any(axis=1, keepdims=True)
    targets = np.where(is_known, known, guesses)
    if labels.k < 2 or not _any_column_varies(featured) or not _may_help(featured, targets):
        return None

    own = _graph_communities(featured.graph) if featured.autocorrelation.alike else None
    predicted = logistic_regression(_smoothed(featured, own), targets)
    confirmed = np.sum(guesses * np.where(is_known, known, one_hot(predicted.argmax(axis=1), labels.k)))
    alpha = float(1 - (confirmed + 1) / (guesses.sum() + 2)) if given.alpha is None else given.alpha
    spare = np.flatnonzero(~targets.any(axis=0))
    if own is not None and guesses.any() and not len(spare):
        beliefs, alpha = _with_propagated_labels(featured.graph, predicted, labels, alpha, given, trim_radius)
    else:
        start = (predicted * side_likelihoods(guesses, alpha)).argmax(axis=1)
        if len(spare):
            groups = _best_start(featured, min(labels.k, featured.graph.n), own).labels
            start = _with_spare_classes(start, groups, targets, spare)
        beliefs = np.where(is_known, known, one_hot(start, labels.k))
        step = featured.run_em(beliefs, labels, alpha)
        if own is None or step.agreement > featured.agreement.score(start) * (1 + _WORTH_A_STEP):
            beliefs = step.after

    # The learner needs a label for each class, and known labels or telling edges to judge the priors by.
    if len(spare) or not (is_known.any() or featured.autocorrelation.related):
        return featured.fit(beliefs, labels, alpha, given)
    priors, side = featured.fit_priors(beliefs, labels, alpha, given)
    if trim_radius and not given.has_model and side.soft.max(axis=1).mean() > _SURE:
        return Fit(priors, side, complete_settings(featured.graph, side, replace(given, R=_SHORT_RADIUS)))
    return Fit(priors, side, complete_settings(featured.graph, side, given, trim_radius))


def _best_start(featured: FeaturedGraph, k: int | None, own: Array | None) -> Step:
    """Run EM from a few starts, and return the best one's last step. A later start needs a clear lead.

    Merged cells suit communities of uneven size, and plain k-means those that overlap. Without ``k``, it
    is tried with one community more than the mergers left, for as long as that agrees better.
    """
    if own is None:
        return _em_from_partition(featured, clusters_of_features(featured.embedding, k))

    def score(step: Step) -> float:
        return featured.agreement.score(step.labels, GRAPH_WEIGHT_FOR_SCALE)

    smoothed = _smoothed(featured, own)
    best = _em_from_partition(featured, merged_cells(smoothed, featured.agreement, k))
    count = best.before.shape[1]
    for tried in [k] if k else range(count + 1, count + 1 + _MOST_ADDED):
        other = _em_from_partition(featured, kmeans(smoothed, tried, restarts=3))
        if score(other) <= score(best) * (1 + _CLEAR_LEAD):
            break
        best = other
    if featured.autocorrelation.values[0] < _FAINT:
        unsmoothed = _em_from_partition(
            featured, clusters_of_features(featured.embedding, best.before.shape[1])
        )
        return max(best, unsmoothed, key=score)
    return best


def _em_from_partition(featured: FeaturedGraph, partition: Array) -> Step:
    members = one_hot(partition, partition.max() + 1)
    return featured.run_em(members, _no_labels(members), _ANCHOR_ALPHA)


def _fit_largest_first(featured: FeaturedGraph, beliefs: Array, given: Settings) -> tuple[Fit, Array]:
    """Return the fit and its labels, with the classes in order of size and the empty ones left out."""
    beliefs = beliefs[:, np.argsort(-beliefs.sum(axis=0), kind="stable")]
    is_ordered = given.has_model or given.p  # by the caller
    for _ in range(4):
        fit = featured.fit(beliefs, _no_labels(beliefs), _ANCHOR_ALPHA, given)
        labels = fit.run(featured.graph).labels
        sizes = np.bincount(labels, minlength=fit.side.k)
        ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        if is_ordered or len(ranked) < 2 or np.array_equal(ranked, np.arange(len(sizes))):
            break
        beliefs = beliefs[:, ranked]
    return fit, labels


def _fit_anchored(
    featured: FeaturedGraph, partition: Array, k: int | None, given: Settings
) -> tuple[Fit, Side] | None:
    """Fit with the partition as side labels, so that features and edges move only its doubtful nodes."""
    count = int(partition.max()) + 1
    is_usable = 1 < count <= max(MOST_CELLS, k or 0) and count == (k or count)
    for _ in range(3 if is_usable else 0):
        anchors = plain_labels(partition, count)
        fit = featured.fit(one_hot(partition, count), anchors, _ANCHOR_ALPHA, given)
        sizes = np.bincount(fit.run(featured.graph).labels, minlength=count)
        if not sizes.all():
            break
        if (np.diff(sizes) <= 0).all() or given.p:
            return fit, anchors
        partition = np.argsort(np.argsort(-sizes, kind="stable"))[partition]
    _warn_passed_over("they tell too little about its communities")
    return None


def _with_propagated_labels(
    graph: Graph, predicted: Array, labels: Side, alpha: float, given: Settings, trim_radius: bool
) -> tuple[Array, float]:
    """Return the predictions times the beliefs of a run without features, and the side labels' noise.

    The noise is the lower of ``alpha`` and that run's estimate. Both are too high, since each counts its own
    method's mistakes too.
    """
    settings = complete_settings(graph, labels, given, trim_radius)
    spread = run_offline(graph, labels, build_model(settings, labels.k), settings.R).probabilities
    product = spread * (predicted + 1e-12)
    beliefs = product / product.sum(axis=1, keepdims=True)
    return beliefs.astype(np.float32), min(alpha, settings.alpha or alpha)


def _with_spare_classes(start: Array, groups: Array, targets: Array, spare: Array) -> Array:
    """Give the classes that have no label to the groups that match no labelled class."""
    overlap = one_hot(groups, groups.max() + 1).T @ np.delete(targets, spare, axis=1)
    matched = optimize.linear_sum_assignment(overlap, maximize=True)[0]
    for group, spare_class in zip(np.setdiff1d(groups, matched), spare, strict=False):
        start = np.where(groups == group, spare_class, start)
    return start


def _smoothed(featured: FeaturedGraph, own: Array | None) -> Array:
    """Return the embedding in rows of about length 1, smoothed where the graph's communities are given."""
    if own is None:
        return featured.embedding / np.float32(featured.embedding.shape[1] ** 0.5)
    return smooth(featured.adjacency, featured.embedding, featured.autocorrelation, own)


def _graph_communities(graph: Graph, k: int | None = None) -> Array:
    """Return the communities that the edges alone show, largest first."""
    with foreground() as scheduler:
        return discover(graph, scheduler, k).labels


def _has_communities(graph: Graph) -> bool:
    """Return whether the edges alone show communities: none has 90% of the volume."""
    volumes = np.bincount(_graph_communities(graph), weights=graph.degrees)
    return bool(volumes.max() < 0.9 * volumes.sum())


def _any_column_varies(featured: FeaturedGraph) -> bool:
    """Return whether any feature differs between the nodes, and warn if none does."""
    if featured.embedding.any():
        return True
    _warn_passed_over("no column differs between the nodes")
    return False


def _may_help(featured: FeaturedGraph, targets: Array) -> bool:
    """Return whether the features go with the edges or the labels, or there is nothing else to go by."""
    if featured.autocorrelation.related or differ_by_class(featured.embedding, targets):
        return True
    if targets.sum() < _FEW_LABELS * targets.shape[1] and not _has_communities(featured.graph):
        return True
    _warn_passed_over("they go neither with the edges nor with the labels")
    return False


def _warn_passed_over(reason: str) -> None:
    warn(f"the features are passed over, and the graph is followed: {reason}")


def _no_labels(beliefs: Array) -> Side:
    return plain_labels(np.full(len(beliefs), UNKNOWN), beliefs.shape[1])
