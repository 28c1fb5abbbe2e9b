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
from nx_streambp._features.em import FeaturedGraph, FeatureFit, Step
from nx_streambp._features.grouping import (
    GRAPH_WEIGHT_FOR_SCALE,
    MOST_CELLS,
    clusters_of_features,
    merged_cells,
)
from nx_streambp._features.kmeans import kmeans
from nx_streambp._features.linear import one_hot
from nx_streambp._features.priors import side_likelihoods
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
_FEW_LABELS = 5  # a class: too few to show what the features say of it
_FAINT = 0.2  # an autocorrelation below which smoothing may blur more than it clears
_FAINT_INFORMATION = 0.002  # nats. Less lets noise choose, and more lets edges overrule clear features
_CLEAR_LEAD = 0.02  # of the agreement. Starts that are as good differ by less
_MOST_ADDED = 4  # communities, after the mergers
_SURE = 0.8  # a mean top probability of the priors, above which a short radius serves as well as a long one
_SHORT_RADIUS = 4
_RADIUS_FOR_A_START = 8  # the same in every call, so that ``params=`` gives the same start


def fit_without_labels(
    featured: FeaturedGraph, k: int | None, given: Settings
) -> tuple[FeatureFit, Side] | None:
    """Return the fit, with its classes largest first, and the side labels that hold it in place, if any."""
    if not _any_column_varies(featured):
        return None
    if not featured.autocorrelation.related:
        if _has_communities(featured):
            _warn_passed_over("neighbours are no more alike in them than by chance")
            return None
        warn("the edges show no communities and say nothing of the features, so the features alone decide")

    beliefs = _best_start(featured, k).before
    fit, labels = _fit_largest_first(featured, beliefs, given)
    if (rival := _better_by_edges(featured, labels, k)) is not None:
        return _fit_anchored(featured, rival, k, given)
    if len(np.unique(labels)) < (k or 2):
        return _fit_anchored(featured, beliefs.argmax(axis=1), k, given)
    return fit, _no_labels(fit.side.soft)


def fit_with_labels(
    featured: FeaturedGraph, labels: Side, given: Settings, alpha: float | None, trim_radius: bool = False
) -> FeatureFit | None:
    """Fit priors from features and labels, and learn the settings as for a classifier's probabilities.

    ``alpha`` is the side labels' noise, if the caller knows it. That of a learnt model is the priors' noise.
    """
    known, guesses = one_hot(labels.known, labels.k), guess_rows(labels)
    is_known = known.any(axis=1, keepdims=True)
    targets = np.where(is_known, known, guesses)
    if labels.k < 2 or not _any_column_varies(featured) or not _may_help(featured, targets):
        return None

    are_alike = featured.autocorrelation.alike
    predicted = logistic_regression(featured.smoothed, targets)
    confirmed = np.sum(guesses * np.where(is_known, known, one_hot(predicted.argmax(axis=1), labels.k)))
    told = alpha
    alpha = float(1 - (confirmed + 1) / (guesses.sum() + 2)) if told is None else told
    spare = np.flatnonzero(~targets.any(axis=0))
    is_regressed = False
    if are_alike and guesses.any() and not len(spare):
        beliefs, noise = _with_propagated_labels(featured.graph, predicted, labels, told)
        alpha = min(alpha, noise)  # both are too high, since each counts its own method's mistakes too
    else:
        start = (predicted * side_likelihoods(guesses, alpha)).argmax(axis=1)
        if len(spare):
            groups = _best_start(featured, min(labels.k, featured.graph.n)).labels
            start = _with_spare_classes(start, groups, targets, spare)
        beliefs = np.where(is_known, known, one_hot(start, labels.k))
        # EM makes up for missing labels. Where there are enough, it only drifts from what they mean.
        is_regressed = are_alike and not len(spare) and targets.sum() >= _FEW_LABELS * labels.k
        if not is_regressed:
            beliefs = featured.run_em(beliefs, labels, alpha).after

    # The learner needs a label for each class, and known labels or telling edges to judge the priors by.
    if len(spare) or not (is_known.any() or featured.autocorrelation.related):
        return featured.fit(beliefs, labels, alpha, given)
    priors, side = featured.fit_priors(beliefs, labels, alpha, given)
    if trim_radius and not given.has_model and side.soft.max(axis=1).mean() > _SURE:
        given, trim_radius = replace(given, R=_SHORT_RADIUS), False
    return FeatureFit(priors, side, complete_settings(featured.graph, side, given, trim_radius), is_regressed)


def priors_in_fold(featured: FeaturedGraph, fit: FeatureFit, labels: Side) -> Side:
    """Return the priors for a part of the labels.

    A regression passes a label on to its node's neighbours, so it is fitted again. EM forgets its start.
    """
    if not fit.is_regressed:
        scores = fit.priors.discriminant.log_likelihoods(featured.embedding, featured.present)
        return fit.priors.combine(scores, featured.present, labels)
    known = labels.known
    predicted = logistic_regression(featured.smoothed, one_hot(known, labels.k)).argmax(axis=1)
    beliefs = one_hot(np.where(known >= 0, known, predicted), labels.k)
    return featured.fit_priors(beliefs, labels, fit.priors.alpha, fit.settings)[1]


def _best_start(featured: FeaturedGraph, k: int | None) -> Step:
    """Run EM from a few starts, and return the best one's last step. A later start needs a clear lead.

    Merged cells suit communities of uneven size, and plain k-means those that overlap. Without ``k``, it
    is tried with as many communities as the mergers left, and with more for as long as that agrees better.
    """
    if not featured.autocorrelation.alike:
        return _em_from_partition(featured, clusters_of_features(featured.embedding, k))

    def score(step: Step) -> float:
        # Modularity alone would spend a given k on a few large groups and some crumbs.
        information = featured.agreement.information(step.labels) if k else 0.0
        return featured.agreement.score(step.labels, GRAPH_WEIGHT_FOR_SCALE) + information

    best = _em_from_partition(featured, merged_cells(featured.smoothed, featured.agreement, k))
    count = best.before.shape[1]
    for tried in [k] if k else range(count, count + 1 + _MOST_ADDED):
        other = _em_from_partition(featured, kmeans(featured.smoothed, tried, restarts=3))
        if score(other) > score(best) * (1 + _CLEAR_LEAD):
            best = other
        elif tried > count:
            break
    if featured.autocorrelation.values[0] < _FAINT:
        unsmoothed = clusters_of_features(featured.embedding, best.before.shape[1])
        return max(best, _em_from_partition(featured, unsmoothed), key=score)
    return best


def _better_by_edges(featured: FeaturedGraph, labels: Array, k: int | None) -> Array | None:
    """Return the partition by the edges alone, into ``k`` if that is given, where it beats these labels."""
    if not featured.autocorrelation.alike:
        return None
    rival = featured.communities
    ours, theirs = featured.agreement.score(labels), featured.agreement.score(rival)
    log.info("the communities with features agree by %.3f, and the graph's own by %.3f", ours, theirs)
    if theirs > ours and k:
        with foreground() as scheduler:
            rival = discover(featured.graph, scheduler, k).labels
        # Communities of which the features know nothing must not win by their modularity alone.
        ours, theirs = (
            featured.agreement.score(one) * (featured.agreement.information(one) + _FAINT_INFORMATION)
            for one in (labels, rival)
        )
        log.info("as %d communities, they score %.2g and %.2g", k, ours, theirs)
    return rival if theirs > ours else None


def _em_from_partition(featured: FeaturedGraph, partition: Array) -> Step:
    members = one_hot(partition, partition.max() + 1)
    return featured.run_em(members, _no_labels(members), _ANCHOR_ALPHA)


def _fit_largest_first(featured: FeaturedGraph, beliefs: Array, given: Settings) -> tuple[FeatureFit, Array]:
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
) -> tuple[FeatureFit, Side] | None:
    """Fit with the partition as side labels, so that features and edges move only its doubtful nodes."""
    sizes = np.bincount(partition)
    for _ in range(4):
        # Without k, isolated nodes and other crumbs are left to their features.
        kept = np.argsort(-sizes, kind="stable")[: k or np.count_nonzero(sizes >= _FEW_LABELS)]
        if not 1 < len(kept) <= max(MOST_CELLS, k or 0) or len(kept) != (k or len(kept)):
            break
        renamed = np.full(len(sizes) + 1, UNKNOWN)
        renamed[kept] = np.arange(len(kept))
        partition = renamed[partition]
        anchors = plain_labels(partition, len(kept))
        fit = featured.fit(one_hot(partition, len(kept)), anchors, _ANCHOR_ALPHA, given)
        sizes = np.bincount(fit.run(featured.graph).labels, minlength=len(kept))
        if sizes.all() and ((np.diff(sizes) <= 0).all() or given.p):
            return fit, anchors
    _warn_passed_over("they tell too little about its communities")
    return None


def _with_propagated_labels(
    graph: Graph, predicted: Array, labels: Side, alpha: float | None
) -> tuple[Array, float]:
    """Return the predictions times the beliefs of a run without features, and the noise that it finds."""
    settings = complete_settings(
        graph, labels, Settings(R=_RADIUS_FOR_A_START, alpha=alpha), trim_radius=True
    )
    spread = run_offline(graph, labels, build_model(settings, labels.k), settings.R).probabilities
    product = spread * (predicted + 1e-12)
    beliefs = product / product.sum(axis=1, keepdims=True)
    return beliefs.astype(np.float32), settings.alpha or 0.0


def _with_spare_classes(start: Array, groups: Array, targets: Array, spare: Array) -> Array:
    """Give the classes that have no label to the groups that match no labelled class."""
    overlap = one_hot(groups, groups.max() + 1).T @ np.delete(targets, spare, axis=1)
    matched = optimize.linear_sum_assignment(overlap, maximize=True)[0]
    for group, spare_class in zip(np.setdiff1d(groups, matched), spare, strict=False):
        start = np.where(groups == group, spare_class, start)
    return start


def _has_communities(featured: FeaturedGraph) -> bool:
    """Return whether the edges alone show communities: none has 90% of the volume."""
    volumes = np.bincount(featured.communities, weights=featured.graph.degrees)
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
    if targets.sum() < _FEW_LABELS * targets.shape[1] and not _has_communities(featured):
        return True
    _warn_passed_over("they go neither with the edges nor with the labels")
    return False


def _warn_passed_over(reason: str) -> None:
    warn(f"the features are passed over, and the graph is followed: {reason}")


def _no_labels(beliefs: Array) -> Side:
    return plain_labels(np.full(len(beliefs), UNKNOWN), beliefs.shape[1])
