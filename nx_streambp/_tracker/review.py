"""Looking at one community as a whole, once enough of its edges have changed: should it merge, or split?"""

from __future__ import annotations

import math

from numpy import float64

from nx_streambp._bp.short_messages import KEPT, VOLUME, Marginals
from nx_streambp._engine.jit import helper, inlined, int64, uint32, uint64
from nx_streambp._graph.network import NONE, Network
from nx_streambp._leiden.quality import merger_gain
from nx_streambp._system.types import Array
from nx_streambp._tracker.former import reclaim
from nx_streambp._tracker.groups import (
    best_partner,
    list_members,
    log_event,
    make_certain,
    new_community,
    notify,
    place,
)
from nx_streambp._tracker.pieces import reconnect
from nx_streambp._tracker.state import (
    ENDED,
    LABEL,
    MERGED,
    MERGING,
    PEAK,
    SIZE,
    SPLIT,
    SPLITTING,
    STEPS,
    UNIT,
    Scratch,
    State,
)

_REVIEW_SHARE = 0.15  # share of its volume that must have changed
_LARGEST = 60_000  # volume beyond which a review would be a long call, so that it is left to the searches
_ROUNDS = 20  # of the power iteration that finds two halves
_SPLIT_EVIDENCE = 5.0  # evidence for a split. A merger needs none, and the gap keeps a pair from flickering
_MERGER_NEWS = 8.0  # edges' worth of news, for each edge to a community that a node believed in and is gone


@inlined
def is_due(state: State, s: int) -> bool:
    """Return whether enough of a community's volume has changed since its last review."""
    return _REVIEW_SHARE * state.model.masses[s, VOLUME] <= state.groups.changed[s]


@helper
def review(state: State, scratch: Scratch, s: int) -> None:
    """Merge community ``s`` with a neighbour if that gains modularity, and else try to split it."""
    state.groups.changed[s] = 0.0
    other = NONE
    if state.model.masses[s, VOLUME] * state.reals[UNIT] < _LARGEST:
        members = scratch.order[: list_members(state.groups.table, state.nodes, s, scratch.order)]
        partner = best_partner(state, scratch, s, members, state.reals[MERGING])
        if partner != NONE:
            s = _merge(state, scratch, s, partner)
        elif len(members) > 5 and state.reals[SPLITTING] > 0:
            other = _try_halves(state, scratch, s, members)
    for one in (s, other):
        reclaim(state, scratch, one)


@inlined
def _merge(state: State, scratch: Scratch, kept: int, lost: int) -> int:
    """Join two communities in the slot of the larger, or the older, and return that slot.

    What is left of a community that has dwindled is logged as ended, and not as merged.
    """
    table = state.groups.table
    ids = state.groups.ids
    network = state.lists.network
    lead = table[kept, SIZE] - table[lost, SIZE]
    if lead < 0 or (lead == 0 and ids[kept] > ids[lost]):
        kept, lost = lost, kept
    members = scratch.order[: list_members(table, state.nodes, lost, scratch.order)]
    if 2 * len(members) < table[lost, PEAK] and 4 * len(members) < table[kept, SIZE]:
        log_event(state, ENDED, ids[lost], ids[lost])
    else:
        log_event(state, MERGED, ids[kept], ids[lost])
    state.groups.changed[kept] += state.model.masses[lost, VOLUME]
    for v in members:
        place(state, int64(v), kept)
        for h in range(network.starts[v], network.stops[v]):
            u = int64(network.neighbours[h])
            if state.nodes[u, LABEL] != lost and _believes_in(state.marginals, u, lost):
                make_certain(state, u, int64(state.nodes[u, LABEL]))
                notify(state, u, _MERGER_NEWS * network.weights[h] * state.reals[UNIT], 0.0)
    return kept


@inlined
def _believes_in(marginals: Marginals, v: int, s: int) -> bool:
    """Return whether a node's marginal gives community ``s`` more than 5%."""
    named = False
    for j in range(KEPT):
        named |= marginals.communities[v, j] == s and marginals.probabilities[v, j] > 0.05
    return named


@inlined
def _try_halves(state: State, scratch: Scratch, s: int, members: Array) -> int:
    """Split off the smaller half of community ``s`` if that is worth it. Return its slot, or NONE."""
    volume = state.model.masses[s, VOLUME]
    _bisect(state.lists.network, scratch, members, state.counts[STEPS])
    side = _side_to_split_off(state, scratch, members)
    new = NONE
    if side:
        new = new_community(state.groups, state.counts)
        log_event(state, SPLIT, state.groups.ids[s], state.groups.ids[new])
    for i in range(len(members)):
        if scratch.values[members[i]] == side:
            place(state, int64(members[i]), new)
        scratch.values[members[i]] = scratch.ties[i] = 0.0
    if side:
        for half in (s, new):
            reconnect(state, scratch, half, members, state.reals[MERGING])
            state.groups.changed[half] = volume  # it may hold more
        state.groups.table[s, PEAK] = state.groups.table[s, SIZE]
    return new


@inlined
def _bisect(network: Network, scratch: Scratch, members: Array, seed: int) -> None:
    """Cut along the second eigenvector of a lazy random walk, and then let the neighbours vote.

    Each member's side, 1 or -1, goes to ``scratch.values``, and its strength inside to ``scratch.ties``.
    """
    values = scratch.values
    sums = scratch.spare
    inner = scratch.ties
    for v in members:
        values[v] = 1.0
    _sum_neighbours(network, members, values, inner)
    total = 1e-9
    for i in range(len(members)):
        total += inner[i]
        values[members[i]] = (((members[i] + seed % 4099) * 2654435761 >> 11) & 1023) - 511.5
    for step in range(_ROUNDS + 3):
        _sum_neighbours(network, members, values, sums)
        mean = 0.0
        for i in range(len(members)):
            sums[i] = (sums[i] / (inner[i] + 1e-9) + 0.4 * values[members[i]]) / 1.4
            mean += inner[i] * sums[i] / total
        for i in range(len(members)):
            side = sums[i] - (mean if step <= _ROUNDS else 0.0)
            values[members[i]] = side if step < _ROUNDS else 1.0 if side > 0 else -1.0


@inlined
def _side_to_split_off(state: State, scratch: Scratch, members: Array) -> float:
    """Return the smaller side of a bisection, or 0 if the two belong together.

    They part if a merger would lose modularity, and the cut saves more nats than it costs to name the sides.
    """
    network = state.lists.network
    inner = scratch.ties
    _sum_neighbours(network, members, scratch.values, scratch.spare)
    count = 0
    total = half = between = volume = other_volume = 0.0
    for i in range(len(members)):
        total += inner[i]
        if scratch.values[members[i]] > 0:
            count += 1
            half += inner[i]
            volume += network.strengths[members[i]]
            between += (inner[i] - scratch.spare[i]) / 2
        else:
            other_volume += network.strengths[members[i]]
    price = state.reals[SPLITTING] / max(state.model.totals[0, VOLUME], 1e-9)
    if merger_gain(between, volume, other_volume, price) >= 0:
        return 0.0
    crossing = 2 * between / total
    by_chance = 2 * half / total * (1 - half / total)
    naming = len(members) * (math.log(2.0) - _divergence(count / len(members), 0.5))
    if crossing < by_chance and total / 2 * _divergence(crossing, by_chance) - naming > _SPLIT_EVIDENCE:
        return 1.0 if 2 * count < len(members) else -1.0
    return 0.0


@helper
def _sum_neighbours(network: Network, members: Array, values: Array, sums: Array) -> None:
    """Sum each member's neighbours' values, which are 0 outside the community."""
    for i in range(len(members)):
        total = 0.0
        for h in range(uint64(network.starts[members[i]]), uint64(network.stops[members[i]])):
            total += float64(network.weights[h]) * values[uint32(network.neighbours[h])]
        sums[i] = total


@inlined
def _divergence(seen: float, expected: float) -> float:
    """Return the Kullback-Leibler divergence between two Bernoulli distributions, in nats."""
    seen = min(max(seen, 1e-9), 1 - 1e-9)
    expected = min(max(expected, 1e-9), 1 - 1e-9)
    return seen * math.log(seen / expected) + (1 - seen) * math.log((1 - seen) / (1 - expected))
