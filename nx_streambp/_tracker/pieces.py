"""Keeping each community connected, when an edge or a node has left it.

Breadth-first searches start where it may have torn, and take turns until they meet or one runs out. So a
tear costs about as much as its smaller side, and a community that holds together costs a few short lists.
"""

from __future__ import annotations

from nx_streambp._engine.jit import helper, inlined, int64, uint32, uint64
from nx_streambp._graph.network import NONE
from nx_streambp._system.types import Array
from nx_streambp._tracker.groups import best_partner, leave, log_event, new_community, place
from nx_streambp._tracker.state import LABEL, SIZE, SPLIT, Scratch, State

_MAIN, _SIDE, _CUT, _ENDS = range(4)  # rows of Scratch.queues: two searches, whole pieces, and where they end
_HEAD, _TAIL, _LINK = range(3)  # columns of Scratch.cursors. _LINK counts what is done of the head's list
_STRIDE = 24  # links in one turn of a search, so that a hub's list need not be read to its end


@helper
def reconnect(state: State, scratch: Scratch, s: int, seeds: Array, resolution: float) -> None:
    """Cut community ``s`` down to its largest connected piece. Each piece must hold one of the ``seeds``.

    Another piece joins the neighbour with which a merger gains most at this resolution, or else splits off.
    """
    cut = scratch.queues[_CUT]
    ends = scratch.queues[_ENDS]
    count = _find_pieces(state, scratch, s, seeds)
    kept = NONE
    most = state.groups.table[s, SIZE] - ends[count]
    for i in range(count):
        if ends[i + 1] - ends[i] > most:
            kept = i
            most = ends[i + 1] - ends[i]
    if kept != NONE:
        while _is_open(scratch, _MAIN):
            _explore(state, scratch, s, _MAIN)
        count = _close_piece(scratch, _MAIN, count)
    _unmark(scratch.marks, scratch.queues[_MAIN][: scratch.cursors[_MAIN, _TAIL]])
    _unmark(scratch.marks, cut[: ends[count]])
    for i in range(count):
        if i != kept:
            _reassign_piece(state, scratch, s, cut[ends[i] : ends[i + 1]], resolution)


@inlined
def _find_pieces(state: State, scratch: Scratch, s: int, seeds: Array) -> int:
    """List all pieces but the one that the main search is in, and return their number."""
    _restart(scratch, _MAIN)
    scratch.queues[_ENDS, 0] = count = 0
    for seed in seeds:
        if state.nodes[seed, LABEL] != s or scratch.marks[seed]:
            continue
        _reach(scratch, _SIDE, int64(seed))
        search = _SIDE
        while scratch.cursors[_MAIN, _TAIL] and not _explore(state, scratch, s, search):
            if not _is_open(scratch, search):
                count = _close_piece(scratch, search, count)
                break
            search = _MAIN + _SIDE - search
        for v in scratch.queues[_SIDE][: scratch.cursors[_SIDE, _TAIL]]:
            _reach(scratch, _MAIN, int64(v))
        _restart(scratch, _SIDE)
    return count


@inlined
def _explore(state: State, scratch: Scratch, s: int, search: int) -> bool:
    """Take one turn of a search, and return whether it has met the other."""
    network = state.lists.network
    marks = scratch.marks
    queue = scratch.queues[search]
    head = scratch.cursors[search, _HEAD]
    tail = scratch.cursors[search, _TAIL]
    done = scratch.cursors[search, _LINK]
    allowance = _STRIDE
    has_met = False
    while allowance > 0 and head < tail and not has_met:
        v = uint32(queue[head])
        first = network.starts[v] + done
        last = min(first + allowance, network.stops[v])
        for h in range(uint64(first), uint64(last)):
            u = uint32(network.neighbours[h])
            is_member = state.nodes[u, LABEL] == s
            is_new = is_member & (marks[u] == 0)
            has_met |= is_member & (marks[u] == 2 - search)
            marks[u] |= is_new * (search + 1)
            queue[uint64(tail)] = u
            tail += is_new
        allowance -= last - first + 1
        done = 0 if last == network.stops[v] else done + last - first
        head += last == network.stops[v]
    scratch.cursors[search, _HEAD] = head
    scratch.cursors[search, _TAIL] = tail
    scratch.cursors[search, _LINK] = done
    return has_met


@inlined
def _reach(scratch: Scratch, search: int, v: int) -> None:
    scratch.marks[v] = search + 1
    scratch.queues[search, scratch.cursors[search, _TAIL]] = v
    scratch.cursors[search, _TAIL] += 1


@inlined
def _is_open(scratch: Scratch, search: int) -> bool:
    return scratch.cursors[search, _HEAD] < scratch.cursors[search, _TAIL]


@inlined
def _restart(scratch: Scratch, search: int) -> None:
    scratch.cursors[search, _HEAD] = scratch.cursors[search, _TAIL] = scratch.cursors[search, _LINK] = 0


@inlined
def _close_piece(scratch: Scratch, search: int, count: int) -> int:
    """Move the nodes of a search that has run out to the list of pieces, and return their new number."""
    end = scratch.queues[_ENDS, count]
    for v in scratch.queues[search][: scratch.cursors[search, _TAIL]]:
        scratch.queues[_CUT, end] = v
        end += 1
    scratch.queues[_ENDS, count + 1] = end
    _restart(scratch, search)
    return count + 1


@inlined
def _unmark(marks: Array, nodes: Array) -> None:
    for v in nodes:
        marks[v] = 0


@inlined
def _reassign_piece(state: State, scratch: Scratch, s: int, piece: Array, resolution: float) -> None:
    """Move a piece of ``s`` to its best partner, or to a new community if no merger gains modularity."""
    home = best_partner(state, scratch, s, piece, resolution)
    if home == NONE:
        home = new_community(state.groups, state.counts)
        log_event(state, SPLIT, state.groups.ids[s], state.groups.ids[home])
    for v in piece:
        leave(state, int64(v), home)
        place(state, int64(v), home)
