"""Filling in the settings that the caller left out."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from nx_streambp._engine.arrays import UNKNOWN, Graph, Side, with_known
from nx_streambp._engine.edges import renumbered
from nx_streambp._engine.offline import offline_bytes
from nx_streambp._engine.settings import GeneralModel, LearntModel, PaperModel, Settings, as_learnt
from nx_streambp._learn.moments import estimate_alpha
from nx_streambp._learn.search import Search
from nx_streambp._learn.trials import Trials
from nx_streambp._system.memory import describe_job, require_memory
from nx_streambp._system.threads import Team, thread_count

_FEW_EDGES = 20_000
_WORTH_THREADS = 20_000  # numbers in a round


def complete_settings(graph: Graph, side: Side, given: Settings, trim_radius: bool = False) -> Settings:
    """Keep what is given, and take the rest from the graph and its side labels."""
    if given.has_model:
        return given if given.alpha is not None else replace(given, alpha=_alpha(graph, side, given))
    if side.k == 1:
        return as_learnt(given, alpha=given.alpha or 0.0)
    one_run = offline_bytes(graph, side.k)
    require_memory(2 * one_run + 60 * len(graph.ends), describe_job(graph.n, len(graph.ends), side.k))
    if trim_radius and len(graph.ends) < min(2 * graph.n, _FEW_EDGES):  # paths are long, and rounds cheap
        given = replace(given, R=2 * given.R)
    graph = renumbered(graph, np.arange(graph.n))  # so that the order of the edges has no say
    side, summary = _read_probabilities(side)
    start = as_learnt(given, weight_unit=weight_unit(graph), **summary)
    with Team(min(thread_count(), 2) if graph.ends.size * side.k > _WORTH_THREADS else 1) as team:
        return Search(graph, side, start, team).run(trim_radius)


def rebalanced(graph: Graph, side: Side, settings: Settings) -> Settings:
    """Learnt settings, with the drift that this graph and these labels need."""
    return Trials(graph, side).with_drift(settings, Team()) if isinstance(settings, LearntModel) else settings


def weight_unit(graph: Graph) -> float:
    """The weight that counts as one edge in a learnt model."""
    return float(np.abs(graph.weights).mean(dtype=np.float64)) if len(graph.weights) else 1.0


def _alpha(graph: Graph, side: Side, given: Settings) -> float:
    side = side.guesses
    labels = np.where(side.codes < side.k, side.codes, UNKNOWN)
    if not (labels >= 0).any():
        labels = side.labels
    if not isinstance(given, PaperModel | GeneralModel):
        raise ValueError("params holds a learnt model without its alpha: give alpha=")
    affinity = np.array([given.a, given.b] if isinstance(given, PaperModel) else given.W, float)
    shares = np.array(given.p or np.full(side.k, 1 / side.k))
    return round(estimate_alpha(graph, labels, side.k, affinity / affinity.max(), shares), 9)


def _read_probabilities(side: Side) -> tuple[Side, dict[str, Any]]:
    """Name each row by the class that it speaks for most, and summarise the rows.

    A classifier's probabilities hold its idea of the classes' shares, which is their mean and must not
    count twice. Rows that are all equally sure were set by a rule, and hold no shares.
    """
    nodes = np.flatnonzero(side.guesses.codes >= side.k)
    if not len(nodes):
        return side, {}
    rows, shares = side.soft[nodes].astype(float), np.full(side.k, 1 / side.k)
    if rows.max(axis=1).std() > 0.01:
        shares = (rows.sum(axis=0) + 10) / (len(rows) + 10 * side.k)
    rows /= shares
    codes = side.codes.copy()
    codes[nodes] = with_known(side.k + rows.argmax(axis=1), side.known[nodes], side.k)
    confidence = float(np.mean(rows.max(axis=1) / rows.sum(axis=1)))
    return Side(codes, side.soft), {"confidence": confidence, "side_shares": tuple(shares.tolist())}
