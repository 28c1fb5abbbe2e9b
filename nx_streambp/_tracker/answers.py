"""A tracker's communities in the caller's terms."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from nx_streambp._bp.memberships import membership_rows, membership_table
from nx_streambp._bp.short_messages import Marginals
from nx_streambp._bp.side import Beliefs
from nx_streambp._graph.kernels import NONE
from nx_streambp._tracker.engine import Engine
from nx_streambp._tracker.feed import Feed
from nx_streambp._tracker.kernels import GROUP_SLOTS, LABEL, MERGING, NEXT_ID, SIZE
from nx_streambp.result import Communities, search_params


class NoSuchCommunity(KeyError, ValueError):
    """No living community has the id."""

    __str__ = ValueError.__str__


def communities(feed: Feed) -> Communities:
    """Return a copy of the partition and its probabilities, largest community first, named by id."""
    engine = feed.engine
    state = engine.state
    nodes = engine.present()
    alive = engine.alive()
    alive = alive[np.lexsort((state.groups.ids[alive], -state.groups.table[alive, SIZE]))]
    column = np.full(len(state.groups.ids), NONE, np.int32)
    column[alive] = np.arange(len(alive))
    labels = column[state.nodes[nodes, LABEL]]
    beliefs = Beliefs(labels, membership_table(labels, nodes.astype(np.int32), state.marginals, column))
    params = search_params(0, 1 / (1 + float(state.model.affinity[0])), float(engine.reals[MERGING]))
    params = replace(params, classes=tuple(state.groups.ids[alive].tolist()))
    return Communities([feed.names[slot] for slot in nodes.tolist()], beliefs, None, params)


def probabilities(engine: Engine, slot: int) -> dict[int, float]:
    """Return one node's row of :func:`communities` by id, without building the other rows."""
    communities, shares, sure = engine.state.marginals
    named = [NONE if s == NONE else int(engine.state.groups.ids[s]) for s in communities[slot].tolist()]
    ids = [engine.id_of(slot), *named]
    column = np.array([NONE if one == NONE else ids.index(one) for one in named], np.int32)
    marginal = Marginals(np.arange(len(named), dtype=np.int32)[None], shares[[slot]], sure[[slot]])
    values, columns, _ = membership_rows(np.zeros(1, np.int32), np.zeros(1, np.int32), marginal, column)
    return {ids[i]: value for i, value in zip(columns.tolist(), values.tolist(), strict=True)}


def members(feed: Feed, community: int) -> set[Hashable]:
    engine = feed.engine
    is_id = isinstance(community, numbers.Integral) and 0 <= community < engine.counts[NEXT_ID]
    slots: Any = (
        np.flatnonzero(engine.state.groups.ids[: engine.counts[GROUP_SLOTS]] == community) if is_id else []
    )
    if not len(slots):
        raise NoSuchCommunity(f"no community has the id {community!r}: it may have ended or merged")
    return {feed.names[slot] for slot in engine.members(int(slots[0])).tolist()}
