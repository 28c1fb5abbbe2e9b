"""The way that a request takes. Each is imported when it is first taken, so that a script starts quickly."""

# ruff: noqa: PLC0415

from __future__ import annotations

from nx_streambp._pipeline.request import Request
from nx_streambp._pipeline.unlabelled import search_communities
from nx_streambp.result import Communities


def find_communities(request: Request) -> Communities:
    """Return the communities of a whole graph, from its edges and what else the request holds."""
    found = _dispatch(request)
    found._sides = request.sides
    return found


def _dispatch(request: Request) -> Communities:
    if request.features is not None:
        from nx_streambp._pipeline.featured import featured_communities

        return featured_communities(request)
    if request.has_labels:
        from nx_streambp._pipeline.labelled import prepare_job

        return prepare_job(request).offline_result()
    return search_communities(request)
