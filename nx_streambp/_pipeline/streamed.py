"""Runs in which the nodes of a whole graph arrive one by one."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._bp.live import Live
from nx_streambp._bp.replay import replay
from nx_streambp._bp.side import Beliefs
from nx_streambp._bp.voting import run_voting
from nx_streambp._graph.edges import renumbered
from nx_streambp._pipeline.featured import prepare_featured
from nx_streambp._pipeline.labelled import Job, prepare_job, read_job
from nx_streambp._pipeline.request import Request
from nx_streambp._system.types import Array
from nx_streambp.result import Communities

# By the number of arrivals: the beliefs, and whom a label has reached.
_Moments = dict[int, tuple[Beliefs, Array]]


def stream_communities(request: Request, variant: str, arrivals: Array, stops: list[int]) -> Communities:
    """Run streaming belief propagation, and keep a snapshot after each number of arrivals in ``stops``."""
    if request.features is None:
        return _stream(prepare_job(request), variant, arrivals, stops)
    featured = prepare_featured(request, with_opinion=variant == "exact")
    return featured.describe(_stream(featured.job, variant, arrivals, stops))


def vote_communities(request: Request, delta: float, arrivals: Array, stops: list[int]) -> Communities:
    """Let each node take the class with most votes when it arrives."""
    job = read_job(request)
    (labels, shares), reached = run_voting(renumbered(job.graph, arrivals), job.side.take(arrivals), delta)
    found = {
        stop: (Beliefs(labels[:stop], shares[:stop]), reached[:stop]) for stop in [*stops, len(arrivals)]
    }
    return _assemble(job, "voting", arrivals, stops, found, delta=delta)


def _stream(job: Job, variant: str, arrivals: Array, stops: list[int]) -> Communities:
    if not job.nodes or (variant == "exact" and not stops):
        return job.offline_result(variant)
    return _assemble(job, variant, arrivals, stops, _streamed(job, variant, arrivals, stops))


def _streamed(job: Job, variant: str, arrivals: Array, stops: list[int]) -> _Moments:
    live = Live(job.side.k, job.settings, variant, tolerance=0.0)
    pauses = replay(live, renumbered(job.graph, arrivals), job.side.take(arrivals), [*stops, len(arrivals)])
    present = (np.arange(stop, dtype=np.int32) for stop in pauses)
    return {len(nodes): (live.beliefs(nodes), live.reached(nodes)) for nodes in present}


def _assemble(
    job: Job, variant: str, arrivals: Array, stops: list[int], found: _Moments, **more: Any
) -> Communities:
    """Return the result in the graph's order, with snapshots in order of arrival, as ``found`` is."""
    rank = np.empty_like(arrivals)
    rank[arrivals] = np.arange(len(arrivals))
    beliefs, reached = found[len(rank)]
    beliefs = Beliefs(*(column.take(rank, axis=0) for column in beliefs))
    result = job.result(beliefs, variant, None, reached[rank], **more)
    for stop in stops:
        beliefs, reached = found[stop]
        result.snapshots[stop] = job.result(beliefs, variant, arrivals[:stop], reached, **more)
    return result
