"""Filling in the settings that the caller left out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_streambp._bp.offline import offline_bytes
from nx_streambp._bp.settings import GeneralModel, LearntModel, PaperModel, Settings, as_learnt
from nx_streambp._bp.side import UNKNOWN, Side
from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._learn.guesses import count_mistakes, summarise_probabilities
from nx_streambp._learn.moments import estimate_alpha, positive_edges
from nx_streambp._learn.search import learn
from nx_streambp._learn.trials import Trials
from nx_streambp._system.memory import describe_job, require_memory
from nx_streambp._system.threads import Team, thread_count

_FEW_EDGES = 20_000
_WORTH_THREADS = 20_000  # numbers in a round


def complete_settings(
    graph: Graph, side: Side, given: Settings, trim_radius: bool = False, trials: Trials | None = None
) -> Settings:
    """Return complete settings: what is given, and the rest from the graph and its side labels.

    With ``trim_radius``, ``R`` is learnt too. Where the graph is only a sample, ``trials`` runs on the whole.
    """
    if given.has_model:
        return given if given.alpha is not None else replace(given, alpha=_alpha(graph, side, given))
    if side.k == 1:
        return as_learnt(given, alpha=given.alpha or 0.0)
    require_room_to_learn(graph, side.k)
    if trim_radius and len(graph.ends) < min(2 * graph.n, _FEW_EDGES):  # paths are long, and rounds cheap
        given = replace(given, R=2 * given.R)
    graph = renumbered(graph, np.arange(graph.n))  # so that the order of the edges has no say
    side, start = summarise_probabilities(side, as_learnt(given, weight_unit=weight_unit(graph)))
    with Team(min(thread_count(), 2) if graph.ends.size * side.k > _WORTH_THREADS else 1) as team:
        return learn(graph, side, start, team, trim_radius, trials)


def require_room_to_learn(graph: Graph, k: int) -> None:
    """Raise ``MemoryError`` unless two runs at once fit, beside a sorted copy of the graph."""
    needed = 2 * offline_bytes(graph, k) + 60 * len(graph.ends)
    require_memory(needed, describe_job(graph.n, len(graph.ends), k))


def refit_drift(graph: Graph, side: Side, settings: Settings) -> Settings:
    """Return the settings with the drift that this graph and these labels need, if they were learnt."""
    return Trials(graph).with_drift(settings, side, Team()) if isinstance(settings, LearntModel) else settings


def weight_unit(graph: Graph) -> float:
    """Return the weight that counts as one edge in a learnt model."""
    return float(np.abs(graph.weights).mean(dtype=np.float64)) if len(graph.weights) else 1.0


def _alpha(graph: Graph, side: Side, given: Settings) -> float:
    """Return the noise of the side labels under the caller's model."""
    checked = count_mistakes(side)
    side = side.guesses
    labels = np.where(side.codes < side.k, side.codes, UNKNOWN)
    if not (labels >= 0).any():
        labels = side.labels
    if not isinstance(given, PaperModel | GeneralModel):
        raise ValueError("params holds a learnt model without its alpha: give alpha=")
    affinity = np.array([given.a, given.b] if isinstance(given, PaperModel) else given.W, float)
    shares = np.array(given.p or np.full(side.k, 1 / side.k))
    return round(estimate_alpha(positive_edges(graph), labels, affinity / affinity.max(), shares, checked), 9)
