"""A tracker's communities in the caller's terms."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from nx_streambp._discover.beliefs import Views
from nx_streambp._discover.graph import NONE
from nx_streambp._discover.memberships import membership_rows
from nx_streambp._jobs.unlabelled import as_beliefs, search_params
from nx_streambp._tracker.engine import Engine
from nx_streambp._tracker.feed import Feed
from nx_streambp._tracker.state import GROUP_SLOTS, LABEL, MERGING, NEXT_ID, SIZE
from nx_streambp.result import Communities


class NoSuchCommunity(KeyError, ValueError):
    """No living community has the id."""

    __str__ = ValueError.__str__


def communities(feed: Feed) -> Communities:
    engine, state = feed.engine, feed.engine.state
    nodes, alive = engine.present(), engine.alive()
    alive = alive[np.lexsort((state.groups.ids[alive], -state.groups.table[alive, SIZE]))]
    column = np.full(len(state.groups.ids), NONE, np.int32)
    column[alive] = np.arange(len(alive))
    labels = column[state.nodes[nodes, LABEL]]
    beliefs = as_beliefs(
        labels, membership_rows(labels, nodes.astype(np.int32), Views(*state.marginals), column)
    )
    params = search_params(0, 1 / (1 + float(state.model.affinity[0])), float(engine.reals[MERGING]))
    params = replace(params, classes=tuple(state.groups.ids[alive].tolist()))
    return Communities([feed.names[slot] for slot in nodes.tolist()], beliefs, None, params)


def probabilities(engine: Engine, slot: int) -> dict[int, float]:
    """The node's row of :func:`communities`, with its few communities numbered apart."""
    views, own = engine.state.marginals, engine.id_of(slot)
    named = [NONE if s == NONE else int(engine.state.groups.ids[s]) for s in views.communities[slot].tolist()]
    ids = [own, *named]
    column = np.array([NONE if one == NONE else ids.index(one) for one in named], np.int32)
    view = Views(np.arange(len(named), dtype=np.int32)[None], views.probabilities[[slot]], views.sure[[slot]])
    shares, columns, _ = membership_rows(np.zeros(1, np.int32), np.zeros(1, np.int32), view, column)
    return {ids[i]: share for i, share in zip(columns.tolist(), shares.tolist(), strict=True)}


def members(feed: Feed, community: int) -> set[Hashable]:
    engine = feed.engine
    is_id = isinstance(community, numbers.Integral) and 0 <= community < engine.counts[NEXT_ID]
    slots: Any = (
        np.flatnonzero(engine.state.groups.ids[: engine.counts[GROUP_SLOTS]] == community) if is_id else []
    )
    if not len(slots):
        raise NoSuchCommunity(f"no community has the id {community!r}: it may have ended or merged")
    return {feed.names[slot] for slot in engine.members(int(slots[0])).tolist()}
