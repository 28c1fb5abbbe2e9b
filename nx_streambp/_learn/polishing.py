"""Settings for polishing a spectral partition.

Its labels come from the graph, so the graph predicts them almost perfectly and hiding some would show
nothing. The coupling is counted on the partition, and the labels are trusted moderately.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_streambp._bp.settings import Settings, as_learnt
from nx_streambp._bp.side import Side
from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._learn.candidates import is_tree_like
from nx_streambp._learn.complete import refit_drift, weight_unit

_NOISE, _NOISE_ON_TREES = 0.3, 0.85  # as shares of the noise that leaves no information


def polishing_settings(graph: Graph, side: Side, given: Settings) -> Settings:
    """Complete the settings for side labels that were made from the graph."""
    if given.has_model and given.alpha is not None:
        return given
    k, labels = side.k, side.codes
    # Without short cycles BP needs no damping, and does best when the labels are only a nudge.
    tree_like = is_tree_like(renumbered(graph, np.arange(graph.n)))
    if given.alpha is None:
        given = replace(given, alpha=(_NOISE_ON_TREES if tree_like else _NOISE) * (1 - 1 / k))
    if given.has_model:
        return given
    ends = labels[graph.ends]
    kept = ends[:, 0] >= 0
    if not kept.any():
        return as_learnt(given)
    ends, weights = ends[kept], graph.weights[kept] if len(graph.weights) else None
    mass = np.bincount(ends.ravel(), minlength=k) + 1.0
    mass /= mass.sum()
    inside = np.average(ends[:, 0] == ends[:, 1], weights=weights)
    coupling = float(np.clip((inside - mass @ mass) / (1 - mass @ mass), -0.9 / (k - 1), 0.95))
    settings = as_learnt(
        given,
        p=given.p or tuple(mass.tolist()),
        coupling=coupling,
        damping=(0.0, 0.0) if tree_like else (0.15, 0.15),
        gain=1.0 if tree_like else 1.2,
        weight_unit=weight_unit(graph),
        share_power=0.0,
        balance=0.7,
    )
    return refit_drift(graph, side, settings)
