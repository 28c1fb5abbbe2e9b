"""Adding a classifier's opinion to a labelled run that has features, direction or two modes."""

from __future__ import annotations

import logging

import numpy as np

from nx_streambp._bp.model import build_model
from nx_streambp._bp.offline import run_offline
from nx_streambp._bp.settings import LearntModel
from nx_streambp._bp.side import Side
from nx_streambp._features.blas import one_blas_thread
from nx_streambp._features.em import FeaturedGraph, FeatureFit
from nx_streambp._features.fit import priors_in_fold
from nx_streambp._features.opinion import Opinion, classify, learn_trust, split_labelled
from nx_streambp._features.views import view_of_arcs, view_of_features
from nx_streambp._learn.trials import Trials
from nx_streambp._pipeline.labelled import Job, has_roles
from nx_streambp._pipeline.request import Request
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")
log = logging.getLogger("nx_streambp")

Fitted = tuple[FeaturedGraph, FeatureFit]


def with_second_opinion(request: Request, job: Job, labels: Side, fitted: Fitted | None = None) -> Job:
    """Return the job with an opinion, if a classifier has something to see and every class has a label.

    ``labels`` are the caller's. Features are judged by known labels alone, since side labels may have come
    from those very features. A given model is left as it is, unless direction or two modes are asked for.
    """
    has_arcs = has_roles(request)
    trust = request.params.trust if request.params else None
    if not has_arcs and (fitted is None or (request.options.settings.has_model and trust is None)):
        return job
    order = request.order.indices(job.graph.n)
    labels = labels.take(order)
    is_judged = np.ones(job.graph.n, bool)
    if request.source.sides is not None:  # the two sides' rows have nothing in common, so take one
        sides = request.source.sides[order]
        is_judged = sides == (2 * np.count_nonzero(labels.labels[sides] >= 0) > np.sum(labels.labels >= 0))
    by_known = bool(np.isin(np.arange(labels.k), labels.known).all())
    targets = np.where(is_judged, labels.known if by_known else labels.labels, -1)
    if labels.k < 2 or not (by_known or has_arcs) or np.count_nonzero(targets >= 0) <= labels.k:
        return job

    with one_blas_thread():
        view = view_of_features(fitted[0]) if fitted and by_known else []
        if has_arcs:
            view += view_of_arcs(_sorted_arcs(request, order, labels.k), labels.labels, is_judged)
        if not view:
            return job
        folds = split_labelled(targets)
        verdict = classify(view, targets, folds, labels.k)
        alpha = None if by_known else fitted[1].priors.alpha if fitted else job.settings.alpha
        if trust is None or len(trust) != (2 if by_known else 3):
            trials = Trials(request.sorted_graph)

            def propagate(seen: Side) -> Array:
                side = priors_in_fold(*fitted, seen) if fitted else seen
                if isinstance(job.settings, LearntModel):
                    return trials.probabilities(job.settings, side, Team())
                model = build_model(job.settings, side.k)
                return run_offline(request.sorted_graph, side, model, job.settings.R).probabilities

            trust = learn_trust(
                propagate,
                labels,
                folds,
                verdict,
                alpha,
                request.options.settings.alpha is None and not by_known,
            )
            log.info("propagation is trusted to the power %.2f, and the classifier to %.2f", *trust[:2])
    nodes = np.flatnonzero(is_judged & (labels.known < 0))
    return job._replace(opinion=Opinion(order[nodes], verdict[nodes], labels.take(nodes), alpha, trust))


def _sorted_arcs(request: Request, order: Array, k: int) -> Sparse:
    """Return the matrix of arcs between the sorted nodes, in which the median one weighs 1."""
    n = len(order)
    if request.source.sides is None:
        tails, heads, weights = request.source.arcs(request.weighting)
        rank = np.argsort(order)
        tails, heads = rank[tails], rank[heads]
    else:
        graph = request.sorted_graph
        first, second = graph.ends.T.astype(np.intp)
        tails, heads = np.where(request.source.sides[order][first], [second, first], [first, second])
        weights = graph.weights if len(graph.weights) else None
    require_memory(
        n * (1000 + 50 * min(k, 32)) + 60 * len(tails), f"the roles of {n:,} nodes", "use a part of the graph"
    )
    kept = tails != heads
    values = np.ones(len(tails)) if weights is None or not len(tails) else weights / np.median(weights)
    return sparse.csr_array(
        (values[kept].clip(1e-9, 1e9).astype(np.float32), (tails[kept], heads[kept])), shape=(n, n)
    )
