"""This package's methods, as a comparison runs them: on a sparse array."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nx_streambp._bp.cost import walk_seconds
from nx_streambp._bp.side import UNKNOWN
from nx_streambp._compare.draw import Answer, Clock, Draw, Method
from nx_streambp._graph.edges import renumbered
from nx_streambp._system.caller import muted
from nx_streambp.communities import bp_communities, streaming_bp_communities, voting_communities
from nx_streambp.result import Communities


def _side_labels(draw: Draw, clock: Clock) -> Answer:
    """Answer with the side labels themselves. A node without one takes the commonest."""
    with clock.running():
        labels = draw.labels
        return Answer(
            np.where(labels == UNKNOWN, np.bincount(labels[labels != UNKNOWN]).argmax(), labels), True
        )


def _voting(draw: Draw, clock: Clock) -> Answer:
    return _call(voting_communities, draw, clock, order=draw.order)


def _streaming(variant: str, draw: Draw, clock: Clock) -> Answer:
    options = {"order": draw.order, "R": draw.R, "variant": variant}
    return _call(streaming_bp_communities, draw, clock, **options, **draw.oracle or {})


def _offline(draw: Draw, clock: Clock) -> Answer:
    return _call(bp_communities, draw, clock, R=draw.R, **draw.oracle or {})


def _streaming_learnt(draw: Draw, clock: Clock) -> Answer:
    options = {"order": draw.order, "R": draw.R, "alpha": draw.alpha, "features": draw.features}
    return _call(streaming_bp_communities, draw, clock, **options)


def _learnt(draw: Draw, clock: Clock) -> Answer:
    return _call(bp_communities, draw, clock, alpha=draw.alpha, features=draw.features)


def _without_labels(draw: Draw, clock: Clock) -> Answer:
    return _learnt(replace(draw, side=None, alpha=None), clock)


def _without_features(draw: Draw, clock: Clock) -> Answer:
    return _learnt(replace(draw, features=None), clock)


def _call(function: Callable[..., Communities], draw: Draw, clock: Clock, **options: Any) -> Answer:
    matrix = draw.matrix()
    side_info = draw.side_array()
    classes = None if draw.side is None else range(draw.side.k)
    options["known"] = draw.known() or None
    # A warning would name the matrix's rows, and be about labels that the comparison has hidden.
    with muted(True), clock.running():
        found = function(matrix, side_info=side_info, classes=classes, weight=draw.weighted, **options)
    return Answer(found._codes, draw.side is not None)


def _walk_cost(variant: str, draw: Draw) -> float:
    layers = draw.R if variant == "bounded" else 1
    return walk_seconds(renumbered(draw.graph, draw.order), draw.R, layers, len(draw.classes))


def _walk(variant: str) -> Method:
    return Method(partial(_streaming, variant), oracle=True, cost=partial(_walk_cost, variant))


OURS = {
    "side-labels": Method(_side_labels),
    "voting": Method(_voting),
    "streaming-plain": _walk("plain"),
    "streaming-bounded": _walk("bounded"),
    "offline-bp": Method(_offline, oracle=True),
    "streaming-learnt": Method(_streaming_learnt, features="used"),
    "bp-learnt": Method(_learnt, features="used", unsupervised=True, adaptive=True),
    "bp-no-labels": Method(_without_labels, side_labels=False, features="used", adaptive=True),
    "bp-no-features": Method(_without_features, unsupervised=True, adaptive=True),
}
BASELINES = ("side-labels", "voting")
