"""A run with features. Their priors stand where a classifier's probabilities would."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.offline import offline_bytes
from nx_streambp._bp.settings import LearntModel, Settings
from nx_streambp._bp.side import Side
from nx_streambp._features.blas import one_blas_thread
from nx_streambp._features.em import FeaturedGraph, FeatureFit
from nx_streambp._features.fit import fit_with_labels, fit_without_labels
from nx_streambp._features.priors import Priors
from nx_streambp._features.ranking import ranked_columns
from nx_streambp._features.reduce import reducer_bytes
from nx_streambp._inputs.classes import choose_classes
from nx_streambp._inputs.feature_matrix import Features
from nx_streambp._inputs.features import read_features
from nx_streambp._pipeline.labelled import Job, learn_settings, prepare_job, read_job
from nx_streambp._pipeline.request import Request
from nx_streambp._pipeline.second_opinion import with_second_opinion
from nx_streambp._pipeline.unlabelled import search_communities
from nx_streambp._system.caller import muted
from nx_streambp._system.memory import require_memory
from nx_streambp.result import Communities

_BYTES_A_NODE = 2000  # the embedding and its smoothed copies
_BYTES_A_BELIEF = 40  # for each node and class: the targets, the beliefs and the priors
_BYTES_AN_EDGE = 100
_MOST_RANKED = 1000  # features that a result keeps for each class


class FeaturedJob(NamedTuple):
    """A job, and what its result or a detector needs to know of the features."""

    job: Job
    features: Features
    labels: Side  # the caller's, or a partition that stands in for them
    priors: Priors | None  # None where the features are no help

    def describe(self, found: Communities) -> Communities:
        """Give the result its top features, and the caller's own side labels to suspect."""
        note_top_features(found, self.features)
        if self.job.labelled and self.priors is not None:
            found._side_labels = self.labels.guesses.labels
            by_node = dict(zip(found.nodes, found._side_labels, strict=True)) if found.snapshots else {}
            for snapshot in found.snapshots.values():
                snapshot._side_labels = np.array([by_node[node] for node in snapshot.nodes])
        return found


def featured_communities(request: Request) -> Communities:
    """Find the communities of a whole graph with features."""
    if request.has_labels or not request.source.nodes:
        featured = prepare_featured(request, with_opinion=True)
        return featured.describe(featured.job.offline_result())
    features = read_features(request.source, request.features)
    fitted = _fit(request, features, None)
    found = (
        search_communities(replace(request, features=None)) if fitted is None else fitted.job.offline_result()
    )
    return note_top_features(found, features)


def prepare_featured(request: Request, with_opinion: bool = False) -> FeaturedJob:
    """Return a job with complete settings. Where the features are no help, it is the job without them."""
    features = read_features(request.source, request.features)
    unfitted = read_job(request) if request.has_labels else None
    fitted = _fit(request, features, unfitted, with_opinion) if request.source.nodes else None
    if fitted is not None:
        return fitted
    with muted(request.has_labels):  # the labels' warnings have been given
        job = prepare_job(request) if unfitted is None else learn_settings(request, unfitted)
    if with_opinion and job.labelled:
        job = with_second_opinion(request, job, job.side)
    return FeaturedJob(job, features, job.side, None)


def _fit(
    request: Request, features: Features, labelled: Job | None, with_opinion: bool = False
) -> FeaturedJob | None:
    """Fit in the order of the nodes' ids, so that the order in which they were inserted has no say."""
    _require_room(request, features, labelled.side.k if labelled else request.k or 1)
    order = request.order.indices(request.graph.n)
    rank = np.argsort(order)
    fixed = _fixed_options(request)
    with one_blas_thread():
        featured = FeaturedGraph(request.sorted_graph, features.matrix, features.present, order)
        if labelled is not None:
            labels = labelled.side.take(order)
            fit = fit_with_labels(
                featured, labels, labelled.settings, fixed.get("alpha"), request.trim_radius
            )
            if fit is None:
                return None
            job = labelled._replace(side=fit.side.take(rank), settings=fit.settings, fixed=tuple(fixed))
            if with_opinion:
                job = with_second_opinion(request, job, labelled.side, (featured, fit))
            return FeaturedJob(job, features, labelled.side, fit.priors)
        found = _fit_unlabelled(request, featured, fixed)
    if found is None:
        return None
    fit, anchors = found
    classes: list[Hashable] = choose_classes((), request.options.classes, anchors.k)
    job = Job(request.source.nodes, request.graph, fit.side.take(rank), classes, fit.settings, labelled=False)
    return FeaturedJob(job._replace(fixed=tuple(fixed)), features, anchors.take(rank), fit.priors)


def _fixed_options(request: Request) -> dict[str, Any]:
    """Return the options for the priors that were given: now, or in the call that learnt ``params``."""
    settings, params = request.options.settings, request.params
    given = {"k": request.k, "alpha": settings.alpha, "p": settings.p}
    if params is not None and isinstance(settings, LearntModel):
        names = (*params.fixed, params.scale)  # a search notes "k" there
        given = {
            name: value for name, value in given.items() if name in names or value != getattr(params, name)
        }
    return {name: value for name, value in given.items() if value is not None}


def _fit_unlabelled(
    request: Request, featured: FeaturedGraph, fixed: dict[str, Any]
) -> tuple[FeatureFit, Side] | None:
    """Fit without labels. On the same data, a learnt model gets the priors with which it was learnt."""
    given = request.options.for_classes(request.k or 1)
    if isinstance(given, LearntModel):
        first = Settings(R=given.R, eps=given.eps, alpha=fixed.get("alpha"), p=fixed.get("p"))
        found = fit_without_labels(featured, fixed.get("k"), first)
        if found is None or found[1].k == request.k:
            return found and (found[0]._replace(settings=given), found[1])
    return fit_without_labels(featured, request.k, given)


def _require_room(request: Request, features: Features, k: int) -> None:
    """Raise ``MemoryError`` at once, unless the fit has room."""
    graph = request.graph
    needed = (_BYTES_A_NODE + _BYTES_A_BELIEF * k) * graph.n + _BYTES_AN_EDGE * len(graph.ends)
    needed += 2 * offline_bytes(graph, k) + reducer_bytes(features.matrix)
    job = f"{features.schema.width:,} features of {graph.n:,} nodes" + f" in k={k:,} classes" * (k > 1)
    require_memory(needed, job, "use fewer features, fewer classes or a part of the graph")


def note_top_features(found: Communities, features: Features) -> Communities:
    """Rank the features of each of the result's classes, and return the result."""
    codes, places = np.unique(found._codes, return_inverse=True)
    ranked = [
        columns[:_MOST_RANKED]
        for columns in ranked_columns(features.matrix, features.present, places, len(codes))
    ]
    names = iter(features.schema.names(np.concatenate([np.zeros(0, int), *ranked])))
    found._top_features = {
        name: [next(names) for _ in columns] for name, columns in zip(found.names, ranked, strict=True)
    }
    return found
