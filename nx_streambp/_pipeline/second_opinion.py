"""Adding a classifier's opinion to a labelled run that has features, direction or two modes."""

from __future__ import annotations

import logging
from functools import partial

import numpy as np

from nx_streambp._bp.model import build_model
from nx_streambp._bp.offline import run_offline
from nx_streambp._bp.settings import LearntModel, Settings
from nx_streambp._bp.side import UNKNOWN, Side
from nx_streambp._features.blas import one_blas_thread
from nx_streambp._features.em import FeaturedGraph, FeatureFit
from nx_streambp._features.fit import priors_in_fold
from nx_streambp._features.opinion import Opinion, classify, learn_trust, split_labelled
from nx_streambp._features.views import view_of_arcs, view_of_features
from nx_streambp._graph.edges import Graph
from nx_streambp._learn.guesses import FEW
from nx_streambp._learn.spare_classes import spare_classes
from nx_streambp._learn.trials import Trials
from nx_streambp._pipeline.labelled import Job, has_roles
from nx_streambp._pipeline.request import Request
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")
log = logging.getLogger("nx_streambp")

_FEWEST_LABELS = 2  # a class. With fewer, a hidden label's class is unknown to the classifier
_BYTES_A_NODE = 2500
_BYTES_AN_EDGE = 120

Fitted = tuple[FeaturedGraph, FeatureFit]


def with_second_opinion(request: Request, job: Job, labels: Side, fitted: Fitted | None = None) -> Job:
    """Return the job with an opinion, if a classifier has something to see and labels to learn from.

    ``labels`` are the caller's. Features are judged by known labels alone, since side labels may have come
    from those very features. A given model is left as it is, unless direction or two modes are asked for.
    """
    trust = request.params.trust if request.params else None
    order = request.order.indices(job.graph.n)
    labels = labels.take(order)
    by_known = not (labels.guesses.codes >= 0).any() or np.sum(labels.known >= 0) >= FEW * labels.k
    is_judged = _judged_nodes(request, labels)
    targets = np.where(is_judged, labels.known if by_known else labels.labels, UNKNOWN)
    is_wanted = has_roles(request) or (
        fitted and by_known and (trust or not request.options.settings.has_model)
    )
    if not is_wanted or labels.k < 2 or np.sum(targets >= 0) < _FEWEST_LABELS * labels.k:
        return job
    if fitted and len(spare_classes(labels)):  # the classifier would rule out what the features have found
        return job

    with one_blas_thread():
        view = view_of_features(fitted[0]) if fitted and by_known else []
        if has_roles(request):
            view += view_of_arcs(_sorted_arcs(request), labels.labels, is_judged)
        if not view:
            return job
        folds = split_labelled(targets)
        verdict = classify(view, targets, folds, labels.k)
        alpha = None if by_known else fitted[1].priors.alpha if fitted else job.settings.alpha
        if trust is None or len(trust) != (2 if by_known else 3):
            propagate = partial(_propagate, request.sorted_graph, job.settings, fitted)
            is_alpha_free = request.options.settings.alpha is None and not by_known
            trust = learn_trust(propagate, labels, folds, verdict, alpha, is_alpha_free)
            log.info("propagation is trusted to the power %.2f, and the classifier to %.2f", *trust[:2])
    nodes = np.flatnonzero(is_judged & (labels.known < 0))
    return job._replace(opinion=Opinion(order[nodes], verdict[nodes], labels.take(nodes), alpha, trust))


def _judged_nodes(request: Request, labels: Side) -> Array:
    """Return which sorted nodes the classifier is for: all, or of two modes the one with more labels."""
    if request.source.sides is None:
        return np.ones(len(labels.codes), bool)
    sides = request.order.sort(request.source.sides)
    return sides == (2 * np.sum(labels.codes[sides] >= 0) > np.sum(labels.codes >= 0))


def _propagate(graph: Graph, settings: Settings, fitted: Fitted | None, labels: Side) -> Array:
    """Return the probabilities of a run that has only these labels."""
    side = priors_in_fold(*fitted, labels) if fitted else labels
    if isinstance(settings, LearntModel):
        return Trials(graph).probabilities(settings, side, Team())
    return run_offline(graph, side, build_model(settings, side.k), settings.R).probabilities


def _sorted_arcs(request: Request) -> Sparse:
    """Return the matrix of arcs between the sorted nodes, in which the median one weighs 1."""
    graph = request.sorted_graph
    needed = _BYTES_A_NODE * graph.n + _BYTES_AN_EDGE * len(graph.ends)
    require_memory(needed, f"the roles of {graph.n:,} nodes", "use a part of the graph")
    if request.source.sides is None:
        tails, heads, weights = request.source.arcs(request.weighting)
        tails, heads = np.argsort(request.order.indices(graph.n))[np.array([tails, heads])]
    else:
        first, second = graph.ends.T.astype(np.intp)
        tails, heads = np.where(
            request.order.sort(request.source.sides)[first], [second, first], [first, second]
        )
        weights = graph.weights
    if weights is None or not len(weights):
        weights = np.ones(len(tails))
    else:
        weights = (weights.astype(float) / np.median(np.abs(weights))).clip(1e-9, 1e9)
    kept = tails != heads
    return sparse.csr_array(
        (weights[kept].astype(np.float32), (tails[kept], heads[kept])), (graph.n, graph.n)
    )
