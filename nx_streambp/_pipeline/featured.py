"""A run with features. Their priors stand where a classifier's probabilities would."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from nx_streambp._bp.side import Side
from nx_streambp._features.em import FeaturedGraph
from nx_streambp._features.fit import fit_with_labels, fit_without_labels
from nx_streambp._features.linear import one_blas_thread
from nx_streambp._features.priors import Priors
from nx_streambp._features.ranking import ranked_columns
from nx_streambp._inputs.classes import choose_classes
from nx_streambp._inputs.feature_matrix import Features
from nx_streambp._inputs.features import read_features
from nx_streambp._pipeline.labelled import Job, learn_settings, prepare_job, read_job
from nx_streambp._pipeline.request import Request
from nx_streambp._pipeline.unlabelled import search_communities
from nx_streambp._system.caller import muted
from nx_streambp._system.memory import require_memory
from nx_streambp.result import Communities

_BYTES_A_NODE = 2000  # the embedding, its smoothed copies and the beliefs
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
        featured = prepare_featured(request)
        return featured.describe(featured.job.offline_result())
    features = read_features(request.source, request.features)
    fitted = _fit(request, features, None)
    found = search_communities(request) if fitted is None else fitted.job.offline_result()
    return note_top_features(found, features)


def prepare_featured(request: Request) -> FeaturedJob:
    """Return a job with complete settings. Where the features are no help, it is the job without them."""
    features = read_features(request.source, request.features)
    unfitted = read_job(request) if request.has_labels else None
    fitted = _fit(request, features, unfitted) if request.source.nodes else None
    if fitted is not None:
        return fitted
    with muted(request.has_labels):  # the labels' warnings have been given
        job = prepare_job(request) if unfitted is None else learn_settings(request, unfitted)
    return FeaturedJob(job, features, job.side, None)


def _fit(request: Request, features: Features, labelled: Job | None) -> FeaturedJob | None:
    """Fit in the order of the nodes' ids, so that the order in which they were inserted has no say."""
    graph = request.graph
    options = request.options
    needed = _BYTES_A_NODE * graph.n + _BYTES_AN_EDGE * len(graph.ends)
    require_memory(needed, f"the features of {graph.n:,} nodes", "use a part of the graph")
    order = request.order.indices(graph.n)
    rank = np.argsort(order)
    with one_blas_thread():
        matrix = request.order.sort(features.matrix)
        featured = FeaturedGraph(request.sorted_graph, matrix, features.present[order])
        if labelled is not None:
            fit = fit_with_labels(featured, labelled.side.take(order), labelled.settings, request.trim_radius)
            if fit is None:
                return None
            job = labelled._replace(side=fit.side.take(rank), settings=fit.settings)
            return FeaturedJob(job, features, labelled.side, fit.priors)
        found = fit_without_labels(featured, request.k, options.for_classes(request.k or 1))
    if found is None:
        return None
    fit, anchors = found
    classes: list[Hashable] = choose_classes((), options.classes, anchors.k)
    job = Job(request.source.nodes, graph, fit.side.take(rank), classes, fit.settings, labelled=False)
    return FeaturedJob(job, features, anchors.take(rank), fit.priors)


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
