"""Looking at one community as a whole, once enough of its edges have changed: should it merge, or split?"""

from __future__ import annotations

import math

from numpy import float64

from nx_streambp._discover.beliefs import KEPT, VOLUME, Views
from nx_streambp._discover.network import Network
from nx_streambp._discover.tally import NONE
from nx_streambp._engine.jit import helper, inlined, int64, uint32, uint64
from nx_streambp._system.types import Array
from nx_streambp._tracker.groups import found, list_members, note, place
from nx_streambp._tracker.state import (
    ENDED,
    LABEL,
    MERGED,
    MERGING,
    NOW,
    PEAK,
    SIZE,
    SPLIT,
    SPLITTING,
    STEPS,
    UNIT,
    Scratch,
    State,
)

_DUE = 0.15  # share of its volume that must have changed
_LARGEST = 60_000  # volume beyond which a review would be a long call, so that it is left to the surveys
MOST_PIECES = 100  # that one review sets free
_ROUNDS = 20
_BAR = 5.0  # evidence for a split. A merger needs none, and the gap keeps a pair from flickering


@inlined
def is_due(state: State, s: int) -> bool:
    volume = state.model.masses[s, VOLUME]
    return _DUE * volume <= state.groups.stirred[s] and volume * state.reals[UNIT] < _LARGEST


@helper
def review(state: State, scratch: Scratch, s: int) -> None:
    groups, size = state.groups, int64(state.groups.table[s, SIZE])
    groups.stirred[s] = 0.0
    list_members(groups.table, state.nodes, s, scratch.order)
    if size > 1 and _free_pieces(state, scratch, s, size):
        return
    other = _partner(state, scratch, s, size)
    if other != NONE:
        _merge(state, scratch, s, other)
    elif size > 5 and state.reals[SPLITTING] > 0:
        _try_halves(state, scratch, s, size)


@inlined
def _free_pieces(state: State, scratch: Scratch, s: int, size: int) -> bool:
    """Give each piece but the largest a community, unless its edges mostly lead to other ones."""
    network, nodes, seen, sizes = state.lists.network, state.nodes, scratch.values, scratch.spare
    pieces, end, largest, most = scratch.order[size:], 0, 0, 0
    for i in range(size):
        if seen[scratch.order[i]]:
            continue
        first = at = end
        pieces[end], seen[scratch.order[i]], end, balance = scratch.order[i], 1.0, end + 1, 0.0
        while at < end:
            for h in range(network.starts[pieces[at]], network.stops[pieces[at]]):
                u = network.neighbours[h]
                balance += network.weights[h] if nodes[u, LABEL] == s else -network.weights[h]
                if nodes[u, LABEL] == s and not seen[u]:
                    pieces[end], seen[u], end = u, 1.0, end + 1
            at += 1
        sizes[first] = end - first if balance >= 0 else first - end
        if end - first > most:
            largest, most = first, end - first
    first = freed = 0
    while first < size:
        count, new = int64(abs(sizes[first])), NONE
        if sizes[first] > 0 and first != largest and freed < MOST_PIECES:
            new, freed = found(state.groups, state.counts), freed + 1
            note(state.groups, state.counts, state.reals[NOW], SPLIT, s, new)
        for i in range(first, first + count):
            seen[pieces[i]] = 0.0
            if new != NONE:
                place(state, int64(pieces[i]), new)
        first += count
    return freed > 0


@inlined
def _partner(state: State, scratch: Scratch, s: int, size: int) -> int:
    """The community with which a merger gains most modularity, if any does."""
    network, ties, volume, best, most = state.lists.network, scratch.ties, 0.0, NONE, 0.0
    for is_summed in (False, True):
        cost = state.reals[MERGING] * volume / max(state.model.totals[0, VOLUME], 1e-9)
        for v in scratch.order[:size]:
            volume += network.strengths[v]
            for h in range(uint64(network.starts[v]), uint64(network.stops[v])):
                other = uint32(state.nodes[uint32(network.neighbours[h]), LABEL])
                if not is_summed:
                    ties[other] += network.weights[h]
                    continue
                gain, ties[other] = ties[other] - cost * max(state.model.masses[other, VOLUME], 0.0), 0.0
                if gain > most and other != s:
                    best, most = int64(other), gain
    return best


@inlined
def _merge(state: State, scratch: Scratch, one: int, other: int) -> None:
    """The larger keeps its id, or the older. What is left of a community that has dwindled only ends."""
    groups, table, network = state.groups, state.groups.table, state.lists.network
    lead = table[one, SIZE] - table[other, SIZE]
    kept, lost = (
        (one, other) if lead > 0 or (lead == 0 and groups.ids[one] < groups.ids[other]) else (other, one)
    )
    size = int64(table[lost, SIZE])
    if 2 * size < table[lost, PEAK] and 4 * size < table[kept, SIZE]:
        note(groups, state.counts, state.reals[NOW], ENDED, lost, lost)
    else:
        note(groups, state.counts, state.reals[NOW], MERGED, kept, lost)
    groups.stirred[kept] += state.model.masses[lost, VOLUME]
    list_members(table, state.nodes, lost, scratch.order)
    for v in scratch.order[:size]:
        place(state, int64(v), kept)
        for h in range(network.starts[v], network.stops[v]):
            u = int64(network.neighbours[h])
            if state.nodes[u, LABEL] != lost and _names(state.views, u, lost):
                place(state, u, int64(state.nodes[u, LABEL]))


@inlined
def _names(views: Views, v: int, s: int) -> bool:
    named = False
    for j in range(KEPT):
        named |= views.names[v, j] == s and views.shares[v, j] > 0.05
    return named


@helper
def _spread(network: Network, members: Array, values: Array, sums: Array) -> None:
    """Sum each member's neighbours' values, which are 0 outside the community."""
    for i in range(len(members)):
        total = 0.0
        for h in range(uint64(network.starts[members[i]]), uint64(network.stops[members[i]])):
            total += float64(network.weights[h]) * values[uint32(network.neighbours[h])]
        sums[i] = total


@inlined
def _try_halves(state: State, scratch: Scratch, s: int, size: int) -> None:
    """Cut along the slowest way in which a walk mixes. Split if that is worth naming each node's half."""
    network, members, values, sums, inner = (
        state.lists.network,
        scratch.order[:size],
        scratch.values,
        scratch.spare,
        scratch.ties,
    )
    for v in members:
        values[v] = 1.0
    _spread(network, members, values, inner)
    total = 1e-9
    for i in range(size):
        total += inner[i]
        values[members[i]] = (((members[i] + state.counts[STEPS] % 4099) * 2654435761 >> 11) & 1023) - 511.5
    for step in range(_ROUNDS + 3):
        _spread(network, members, values, sums)
        mean = 0.0
        for i in range(size):
            sums[i] = (sums[i] / (inner[i] + 1e-9) + 0.4 * values[members[i]]) / 1.4
            mean += inner[i] * sums[i] / total
        for i in range(size):  # the last rounds are votes
            side = sums[i] - (mean if step <= _ROUNDS else 0.0)
            values[members[i]] = side if step < _ROUNDS else 1.0 if side > 0 else -1.0
    _spread(network, members, values, sums)
    count, half, between, volume, whole = 0, 0.0, 0.0, 0.0, 0.0
    for i in range(size):
        whole += network.strengths[members[i]]
        if values[members[i]] > 0:
            count, half, volume = count + 1, half + inner[i], volume + network.strengths[members[i]]
            between += (inner[i] - sums[i]) / 2
    crossing, by_chance = 2 * between / total, 2 * half / total * (1 - half / total)
    gains = between * state.model.totals[0, VOLUME] < state.reals[SPLITTING] * volume * (whole - volume)
    new, side = NONE, 1.0 if 2 * count < size else -1.0
    if gains and crossing < by_chance:
        naming = size * (math.log(2.0) - _divergence(count / size, 0.5))
        if total / 2 * _divergence(crossing, by_chance) - naming > _BAR:
            new = found(state.groups, state.counts)
            note(state.groups, state.counts, state.reals[NOW], SPLIT, s, new)
    for i in range(size):
        if new != NONE and values[members[i]] == side:
            place(state, int64(members[i]), new)
        values[members[i]] = inner[i] = 0.0
    if new != NONE:  # either half may hold more
        state.groups.stirred[s] = state.groups.stirred[new] = whole
        state.groups.table[s, PEAK] = state.groups.table[s, SIZE]


@inlined
def _divergence(seen: float, expected: float) -> float:
    seen, expected = min(max(seen, 1e-9), 1 - 1e-9), min(max(expected, 1e-9), 1 - 1e-9)
    return seen * math.log(seen / expected) + (1 - seen) * math.log((1 - seen) / (1 - expected))
