"""Moving each node to the community where modularity gains most."""

from __future__ import annotations

import numpy as np
from numpy import float64

from nx_streambp._discover.network import Level, Network
from nx_streambp._discover.pace import Crew, Work, links_in
from nx_streambp._discover.tally import NONE, Tally, add, new_tally, place_of, table_mask
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import int64, tiered, uint32, uint64
from nx_streambp._system.types import Array

NO_WALLS = np.zeros(0, np.int32)
_TIE = 1e-6  # gains that differ by less than this share are equal: weights have 32 bits


def moved(
    level: Level,
    labels: Array,
    cost: float,
    crew: Crew,
    sweeps: int,
    calm: float,
    walls: Array = NO_WALLS,
    may_leave: bool = True,
) -> Work[Array]:
    """Sweep until at most the share ``calm`` of the nodes moves. Labels are below the number of nodes.

    A node gains its weight to a community, less ``cost`` times both their strengths. With ``walls``, a
    second partition, nodes that are still alone join others within their part of it. ``may_leave`` lets a
    node found a community.
    """
    network, bounds, n = level.network, level.bounds, level.n
    labels, volumes = labels.copy(), np.bincount(labels, network.strengths, n)
    wishes = labels.copy() if crew.is_shared(bounds) else labels
    tallies = [new_tally(level.widest) for _ in range(crew.lanes(bounds))]
    stale, count = np.ones(n, np.bool_), n
    for _ in range(sweeps):
        stirred = np.zeros(n if count < n / 4 else 0, np.bool_)  # while most move, noting it is a waste
        count = 0
        for span in crew.phases(bounds):
            state = network, labels, wishes, volumes, walls, stale, stirred, cost, wishes is labels, may_leave
            count += sum(crew.share(_choose, bounds, span, tallies, *state))
            if wishes is not labels:
                _grant(*span, labels, wishes, volumes, network.strengths)
            yield links_in(bounds, span)
        if count <= calm * n:
            break
        stale = stirred if len(stirred) else stale
    return labels


@tiered
def _choose(
    start: int,
    stop: int,
    tally: Tally,
    network: Network,
    labels: Array,
    wishes: Array,
    volumes: Array,
    walls: Array,
    stale: Array,
    stirred: Array,
    cost: float,
    at_once: bool,
    may_leave: bool,
) -> int:
    """Write each stale node's best community, and return how many would move."""
    keys, sums, used = tally
    starts, stops, neighbours, weights, strengths = network
    moves, last = 0, uint64(len(neighbours) - 1)
    for v in range(start, stop):
        own, strength = labels[v], strengths[v]
        if not stale[v] or (len(walls) and volumes[own] > strength):
            continue
        count, mask = 0, table_mask(stops[v] - starts[v])
        for h in range(uint64(starts[v]), uint64(stops[v])):
            ahead = uint64(h + uint64(24))
            prefetch(labels, neighbours[ahead if ahead < last else last])
            u = uint32(neighbours[h])
            if not len(walls) or walls[u] == walls[v]:
                count = add(
                    keys, sums, used, mask, count, labels[u], float64(weights[h]) if len(weights) else 1.0
                )
        price, home = cost * strength, sums[place_of(keys, mask, own)]
        best, most = own, home - price * (volumes[own] - strength) + _TIE * abs(home)
        if (
            may_leave and most < 0 and volumes[v] <= 0
        ):  # better alone, in the community that bears its own number
            best, most = v, 0.0
        for i in range(count):
            at = uint32(used[i])
            weight, s = sums[at], keys[at]
            keys[at], sums[at] = NONE, 0.0
            if weight > most:
                gain = weight - price * volumes[uint32(s)]
                if gain > most and s != own:
                    best, most = s, gain + _TIE * weight
        if best != own:
            wishes[v], moves = best, moves + 1
            if at_once:
                volumes[own], volumes[best] = volumes[own] - strength, volumes[best] + strength
            for i in range(starts[v], stops[v] if len(stirred) else int64(0)):
                stirred[neighbours[i]] = True
    return moves


@tiered
def _grant(start: int, stop: int, labels: Array, wishes: Array, volumes: Array, strengths: Array) -> None:
    """Nobody follows a node that has left. Two that are alone could else change places for ever."""
    for v in range(start, stop):
        old, new = labels[v], wishes[v]
        if old != new:
            if volumes[new] > 0 or new == v:
                volumes[old], volumes[new] = volumes[old] - strengths[v], volumes[new] + strengths[v]
                labels[v] = new
            wishes[v] = labels[v]
