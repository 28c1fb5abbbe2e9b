"""Nodes joining and leaving communities, and the log of what becomes of those."""

from __future__ import annotations

from nx_streambp._discover.beliefs import KEPT, Views, weigh
from nx_streambp._discover.tally import NONE
from nx_streambp._engine.jit import helper, inlined, int64, kernel
from nx_streambp._system.types import Array
from nx_streambp._tracker.state import (
    BEHIND,
    DIRTY,
    ENDED,
    FIRST,
    FREE_GROUPS,
    GROUP_SLOTS,
    HEIR,
    IS_DIRTY,
    LABEL,
    LOGGED,
    MERGED,
    NEXT,
    NEXT_ID,
    NODES,
    NOT_QUEUED,
    NOW,
    PEAK,
    PREVIOUS,
    QUEUE_FIRST,
    QUEUE_LAST,
    SIZE,
    STEPS,
    VOTES,
    Groups,
    State,
)


@helper
def note(groups: Groups, counts: Array, now: float, kind: int, one: int, other: int) -> None:
    row = counts[LOGGED]
    groups.log[row, 0], groups.log[row, 1], groups.log[row, 2] = kind, groups.ids[one], groups.ids[other]
    groups.log[row, 3], groups.log_times[row], counts[LOGGED] = counts[STEPS], now, row + 1


@kernel
def found(groups: Groups, counts: Array) -> int:
    """An empty community with a new id."""
    if counts[FREE_GROUPS]:
        counts[FREE_GROUPS] -= 1
        s = int64(groups.free[counts[FREE_GROUPS]])
    else:
        s, counts[GROUP_SLOTS] = counts[GROUP_SLOTS], counts[GROUP_SLOTS] + 1
    groups.table[s, FIRST] = groups.table[s, HEIR] = NONE
    groups.table[s, SIZE] = groups.table[s, PEAK] = groups.table[s, VOTES] = 0
    groups.ids[s], groups.stirred[s], counts[NEXT_ID] = counts[NEXT_ID], 0.0, counts[NEXT_ID] + 1
    return s


@inlined
def enqueue(nodes: Array, counts: Array, v: int) -> None:
    if nodes[v, BEHIND] == NOT_QUEUED:
        if counts[QUEUE_FIRST] == NONE:
            counts[QUEUE_FIRST] = v
        else:
            nodes[counts[QUEUE_LAST], BEHIND] = v
        nodes[v, BEHIND], counts[QUEUE_LAST] = NONE, v


@helper
def relabel(groups: Groups, nodes: Array, dirty: Array, counts: Array, v: int, s: int) -> None:
    """Move a node to another community's list, or with NONE, to none. One that is left empty is freed."""
    table, old = groups.table, nodes[v, LABEL]
    if old != NONE:
        before, after = nodes[v, PREVIOUS], nodes[v, NEXT]
        if before == NONE:
            table[old, FIRST] = after
        else:
            nodes[before, NEXT] = after
        if after != NONE:
            nodes[after, PREVIOUS] = before
        table[old, SIZE] -= 1
        if not table[old, SIZE]:
            groups.ids[old], groups.free[counts[FREE_GROUPS]] = NONE, old
            counts[FREE_GROUPS] += 1
    nodes[v, LABEL] = s
    if s != NONE:
        nodes[v, PREVIOUS], nodes[v, NEXT] = NONE, table[s, FIRST]
        if table[s, FIRST] != NONE:
            nodes[table[s, FIRST], PREVIOUS] = v
        table[s, FIRST], table[s, SIZE] = v, table[s, SIZE] + 1
        table[s, PEAK] = max(table[s, PEAK], table[s, SIZE])
    if not nodes[v, IS_DIRTY]:
        nodes[v, IS_DIRTY], dirty[counts[DIRTY]] = 1, v
        counts[DIRTY] += 1


@helper
def leave(state: State, v: int, s: int) -> None:
    """A node goes by itself. If it was the last, the community has merged where most went one way."""
    groups, table, old = state.groups, state.groups.table, int64(state.nodes[v, LABEL])
    if not table[old, VOTES]:
        table[old, HEIR] = s
    table[old, VOTES] += 1 if table[old, HEIR] == s else -1
    if table[old, SIZE] == 1:
        merged = s != NONE and table[old, HEIR] == s and 2 * table[old, VOTES] > table[old, PEAK]
        if merged and groups.table[s, SIZE]:
            note(groups, state.counts, state.reals[NOW], MERGED, s, old)
        else:
            note(groups, state.counts, state.reals[NOW], ENDED, old, old)
    relabel(groups, state.nodes, state.dirty, state.counts, v, s)


@helper
def convince(views: Views, masses: Array, strength: float, v: int, s: int) -> None:
    """Make a node sure of one community, or with NONE, take it out of all."""
    weigh(masses, views, v, -strength, -1.0)
    for j in range(KEPT):
        views.names[v, j], views.shares[v, j + 1] = NONE, 0.0
    views.names[v, 0], views.shares[v, 0], views.sure[v] = s, 1.0, s
    weigh(masses, views, v, strength, 1.0)


@helper
def place(state: State, v: int, s: int) -> None:
    """Put a node in a community, sure of it for now, and have it think again."""
    state.model.totals[0, 1] += state.nodes[v, LABEL] == NONE
    state.counts[NODES] += state.nodes[v, LABEL] == NONE
    if state.nodes[v, LABEL] != s:
        relabel(state.groups, state.nodes, state.dirty, state.counts, v, s)
    convince(state.views, state.model.masses, state.lists.network.strengths[v], v, s)
    enqueue(state.nodes, state.counts, v)


@kernel
def place_all(state: State, nodes: Array, labels: Array) -> None:
    for i in range(len(nodes)):
        place(state, int64(nodes[i]), int64(labels[i]))


@kernel
def list_members(table: Array, nodes: Array, s: int, out: Array) -> None:
    v = table[s, FIRST]
    for i in range(table[s, SIZE]):
        out[i], v = v, nodes[v, NEXT]
