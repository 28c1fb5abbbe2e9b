"""Letting ids outlast a snapshot that replaces the last one.

When most edges expire at one moment, each node's community is remembered for as long as new edges carry that
moment's time. A community that gathers enough of a former one's nodes meanwhile takes over its id.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._engine.jit import helper, inlined, int64
from nx_streambp._graph.network import NONE
from nx_streambp._tracker.groups import list_members, log_event, mark_dirty, new_id
from nx_streambp._tracker.lists import has_expired
from nx_streambp._tracker.state import (
    BORN,
    FIRST,
    FORMER,
    FORMER_ID,
    FORMER_SIZE,
    GROUP_SLOTS,
    HOLDER,
    LABEL,
    MERGED,
    NEXT,
    RECORDS,
    SIZE,
    SPLIT,
    Scratch,
    State,
    grow,
)

_FEWEST = 3  # edges that make a snapshot, and nodes that make a claim to an id: a pair can meet by chance
_SHARE = 1 / 4  # of a former community's nodes, which a claim to its id needs


@inlined
def most_expire(state: State) -> bool:
    """Return whether most edges are too old. Only those are visited: they are the top of the heap."""
    size = state.counts[RECORDS]
    at = count = 0
    while True:
        if at < size and has_expired(state, int64(state.lists.heap[at])):
            count += 1
            at = 2 * at + 1
            continue
        while at and at % 2 == 0:
            at = (at - 1) // 2
        if not at:
            return count >= _FEWEST and 2 * count > size
        at += 1


def remember(state: State) -> None:
    """Make the present communities the former ones."""
    count = state.counts[GROUP_SLOTS]
    grow([state.former], count)
    state.former[:, FORMER_ID] = state.groups.ids[:count]
    state.former[:, FORMER_SIZE] = state.groups.table[:count, SIZE]
    state.former[:, HOLDER] = np.arange(count)
    state.nodes[:, FORMER] = state.nodes[:, LABEL]


def forget(state: State) -> None:
    """Drop the former communities, whose unclaimed ids are then gone for good."""
    grow([state.former], 0)
    state.nodes[:, FORMER] = NONE


@helper
def reclaim(state: State, scratch: Scratch, s: int) -> None:
    """Give community ``s`` the id of the former community that it best continues, if there is one.

    A community that held that id gets a new one, and may claim another in turn, for three rounds in all.
    """
    for _ in range(3 if len(state.former) else 0):
        row = NONE if s == NONE else _best_claim(state, scratch, s)
        if row == NONE:
            return
        wanted = state.former[row, FORMER_ID]
        holder = _holder(state, row)
        if holder == NONE:
            log_event(state, BORN, wanted, wanted)
        else:
            _rename(state, holder, new_id(state.counts))
            log_event(state, SPLIT, wanted, state.groups.ids[holder])
        log_event(state, MERGED, wanted, state.groups.ids[s])
        _rename(state, s, wanted)
        state.former[row, HOLDER] = s
        s = holder


@inlined
def _best_claim(state: State, scratch: Scratch, s: int) -> int:
    """Return the row of the former community whose id ``s`` should take, or NONE to keep its own.

    That is the one with most nodes in ``s``, among those of which ``s`` has enough nodes, and more than
    the id's present holder has.
    """
    members = scratch.order[: list_members(state.groups.table, state.nodes, s, scratch.order)]
    shared = scratch.ties
    for v in members:
        if state.nodes[v, FORMER] != NONE:
            shared[state.nodes[v, FORMER]] += 1
    best = NONE
    most = 0.0
    for v in members:
        row = int64(state.nodes[v, FORMER])
        if row == NONE or not shared[row]:
            continue
        count = shared[row]
        shared[row] = 0.0
        size = state.former[row, FORMER_SIZE]
        holder = _holder(state, row)
        is_enough = count >= max(min(_FEWEST, size), _SHARE * size)
        if holder == s and count >= most:
            best = NONE
            most = count
        elif is_enough and count > most and count > _held(state, holder, row):
            best = row
            most = count
    return best


@inlined
def _holder(state: State, row: int) -> int:
    """Return the slot of the community that has a former one's id, or NONE."""
    s = state.former[row, HOLDER]
    return s if s != NONE and state.groups.ids[s] == state.former[row, FORMER_ID] else NONE


@inlined
def _held(state: State, s: int, row: int) -> int:
    """Count the nodes of a former community that are in ``s``."""
    count = 0
    v = NONE if s == NONE else int64(state.groups.table[s, FIRST])
    while v != NONE:
        count += state.nodes[v, FORMER] == row
        v = int64(state.nodes[v, NEXT])
    return count


@helper
def _rename(state: State, s: int, name: int) -> None:
    state.groups.ids[s] = name
    v = int64(state.groups.table[s, FIRST])
    while v != NONE:
        mark_dirty(state, v)
        v = int64(state.nodes[v, NEXT])
