"""Belief propagation over any number of communities, by short messages.

The model: the share ``blind`` of all edges join any two nodes, and the others stay in a community. Either
way, an end is drawn in proportion to degree. So with ``x[s]`` for the share of all degree that is in ``s``::

    belief[v](s)  ~  size[s] * product over neighbours u of (1 + pull * m[u->v](s) / x[s])

where ``pull = (1 - blind) / blind``. A small community pulls hard, which is why none is too small to be
seen. A message names ``KEPT`` communities. What it leaves over is spread on all of them as ``x`` is: it
says nothing, but to drop it would make the message surer than it is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy import float64

from nx_streambp._discover.network import Network
from nx_streambp._discover.tally import NONE, Tally, add, new_tally, place_of, table_mask
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import inlined, int64, uint32, uint64
from nx_streambp._engine.vector_math import larger, smaller
from nx_streambp._system.types import Array

KEPT = 4
VOLUME, SIZE = 0, 1  # columns of the masses
EVIDENCE, BLIND, CHANGE = 0, 1, 2  # in Room.report: what the last update found
_SURE = 2e-3  # doubt, in every message of a node, below which those are not worth storing
_NEGLIGIBLE = 1e-3  # an entry of a message that changes its factor by less than this
_HUGE = 1e100  # a product beyond this goes on as a logarithm
_PRODUCT, _LOG, _PULL = 0, 1, 2  # columns of Room.scores
_FLOOR, _WEIGHT = KEPT, KEPT + 1  # columns of Room.heard
_BEST, _FACTOR, _SPARE = 0, 1, 2  # rows of Room.small


class Views(NamedTuple):
    """What each node believes."""

    names: Array  # (n, KEPT) int32: its likeliest communities, the best first, then NONE
    shares: Array  # (n, KEPT + 1) float32: their probabilities, and what is left over
    sure: Array  # int32: the one community that all its messages name, or NONE


class Model(NamedTuple):
    masses: Array  # (communities, 2): each one's expected volume and size
    totals: Array  # (components, 2): the same for the components, each of which has a model of its own
    component: Array  # int32, for each node; empty where all count as one
    pull: Array  # one number
    told: Array  # (links, KEPT) float32: what a node that is not sure has sent, for each of its names


class Room(NamedTuple):
    """A thread's working space."""

    tally: Tally  # the weight of the sure neighbours in each community
    scores: Array  # beside it, what the other neighbours say
    heard_names: Array  # (widest, KEPT): their messages to the node in hand
    heard: Array  # each name's factor over the floor, less 1; then the floor and the edge's weight
    small: Array
    best_places: Array
    report: Array


def new_room(widest: int, communities: int) -> Room:
    tally = new_tally(min(KEPT * widest, communities))
    heard = np.zeros((widest, KEPT), np.int32), np.zeros((widest, _WEIGHT + 1))
    small = np.zeros((3, KEPT + 1)), np.zeros(KEPT + 1, np.int32), np.zeros(16)
    return Room(tally, np.zeros((len(tally.keys), 3)), *heard, *small)


def certain(labels: Array) -> Views:
    names, shares = (
        np.full((len(labels), KEPT), NONE, np.int32),
        np.zeros((len(labels), KEPT + 1), np.float32),
    )
    names[:, 0], shares[:, 0] = labels, 1
    return Views(names, shares, labels.astype(np.int32))


@inlined
def _power(factor: float, weight: float) -> float:
    """An edge of weight ``w`` counts as ``w`` edges."""
    if weight == 1.0 or factor == 1.0:
        return factor
    return math.exp(smaller(larger(weight * math.log(factor), -200.0), 200.0))


@inlined
def share_of(names: Array, shares: Array, row: int, s: int) -> float:
    share = 0.0
    for j in range(KEPT):
        share += float64(shares[row, j]) * (names[row, j] == s)
    return share


@inlined
def _pull_on(masses: Array, own: float, strength: float, s: int, reach: float) -> float:
    """``pull / x[s]``, were the node, which has the share ``own`` in ``s``, wholly in it."""
    return reach / (larger(masses[uint32(s), VOLUME] - own * strength, 0.0) + strength)


@inlined
def _listen(
    room: Room, network: Network, views: Views, model: Model, v: int, reach: float
) -> tuple[int, int, float]:
    """Score the communities that neighbours name. Count them and the unsure neighbours; sum the log floors.

    A message is its sender's belief without what ``v`` has told it, so a link needs no way to its twin.
    """
    keys, sums, used = room.tally
    names, shares, sure = views
    scores, heard_names, heard = room.scores, room.heard_names, room.heard
    neighbours, weights, strength = network.neighbours, network.weights, network.strengths[v]
    masses, pull, told, back = model.masses, model.pull[0], model.told, room.small[_SPARE]
    mask = table_mask(smaller(KEPT * (network.stops[v] - network.starts[v]), len(used) - 1))
    count, unsure, floors, log_floors, last = 0, uint64(0), 1.0, 0.0, uint64(len(neighbours) - 1)
    for h in range(uint64(network.starts[v]), uint64(network.stops[v])):
        prefetch(sure, neighbours[smaller(uint64(h + uint64(24)), last)])
        u, weight = uint32(neighbours[h]), float64(weights[h]) if len(weights) else float64(1)
        if sure[u] != NONE:
            count = add(keys, sums, used, mask, count, sure[u], weight)
            continue
        ahead = neighbours[smaller(uint64(h + uint64(6)), last)]
        prefetch(names, ahead)
        prefetch(shares, ahead)
        said = 0.0
        for j in range(KEPT):
            back[j] = float64(told[h, j]) if sure[v] == NONE else float64(j == 0)
            said += back[j]
        scale = reach / (1 + pull * larger(1 - said, 0.0))
        rest = total = float64(shares[u, KEPT])
        for j in range(KEPT):
            s, said, share = names[u, j], 0.0, float64(shares[u, j])
            for other in range(KEPT):
                said += back[other] * (names[v, other] == s)
            if said > 0 and s != NONE:
                share /= _power(1 + scale * said / larger(masses[uint32(s), VOLUME], 1e-9), weight)
            heard[unsure, j], total = share, total + share
        floor = 1 + pull * rest / total
        heard[unsure, _FLOOR], heard[unsure, _WEIGHT], scale = floor, weight, 1 / (total * floor)
        floors *= _power(floor, weight)
        if not 1 / _HUGE < floors < _HUGE:
            floors, log_floors = 1.0, log_floors + math.log(floors)
        for j in range(KEPT):
            s, news = names[u, j], heard[unsure, j] * scale
            heard_names[unsure, j], heard[unsure, j] = s, 0.0
            if s == NONE or news * reach <= _NEGLIGIBLE * masses[uint32(s), VOLUME]:
                continue
            at = place_of(keys, mask, s)
            used[uint64(count)], count, keys[at] = at, count + (keys[at] == NONE), s
            if scores[at, _PULL] == 0:
                scores[at, _PULL] = _pull_on(masses, share_of(names, shares, v, s), strength, s, reach)
                scores[at, _PRODUCT] = 1
            heard[unsure, j] = news = news * scores[at, _PULL]
            if weight == 1.0 and scores[at, _PRODUCT] < _HUGE:
                scores[at, _PRODUCT] *= 1 + news
            else:
                scores[at, _LOG] += weight * math.log(1 + news)
        unsure += uint64(1)
    return count, int64(unsure), log_floors + math.log(floors)


@inlined
def _rank(
    room: Room, views: Views, model: Model, v: int, strength: float, count: int, reach: float, others: float
) -> tuple[float, float]:
    """Find the best communities and their odds. Return the others' odds, and the log of the odds' unit."""
    keys, sums, used = room.tally
    scores, masses, best, places = room.scores, model.masses, room.small[_BEST], room.best_places
    top = 0.0
    for i in range(count):
        at = uint32(used[i])
        own = share_of(views.names, views.shares, v, keys[at])
        if scores[at, _PULL] == 0:
            scores[at, _PULL], scores[at, _PRODUCT] = _pull_on(masses, own, strength, keys[at], reach), 1
        size = larger(masses[uint32(keys[at]), SIZE] - own, 1e-6)
        others -= size
        scores[at, _PRODUCT] *= size
        if sums[at] == 1:
            scores[at, _PRODUCT] *= 1 + scores[at, _PULL]
        elif sums[at] != 0:
            scores[at, _LOG] += sums[at] * math.log(1 + scores[at, _PULL])
        top = larger(top, scores[at, _LOG])
    unit = math.exp(larger(-top, -600.0))
    rest = larger(others, 0.0) * unit + 1e-280
    for j in range(KEPT):
        best[j], places[j] = 0.0, NONE
    for i in range(count):
        at, j = uint32(used[i]), KEPT
        odds = scores[at, _PRODUCT] * (
            math.exp(larger(scores[at, _LOG] - top, -600.0)) if scores[at, _LOG] else unit
        )
        while j and odds > best[j - 1]:
            best[j], places[j], j = best[j - 1], places[j - 1], j - 1
        best[j], places[j] = odds, at
        rest += best[KEPT]
    return rest, top


@inlined
def _tell(
    room: Room, network: Network, views: Views, model: Model, v: int, names: Array, rest: float
) -> tuple[float, float, float]:
    """Store the node's messages. Return their largest doubt, and two sums over its edges.

    Those are of the log of how well an edge's two messages agree, and of the chance that it is blind.
    """
    best, factors, cavity = room.small[_BEST], room.small[_FACTOR], room.small[_SPARE]
    heard_names, heard, weights = room.heard_names, room.heard, network.weights
    unsure, doubt, agreements, log_agreement, blind = uint64(0), 0.0, 1.0, 0.0, 0.0
    for h in range(uint64(network.starts[v]), uint64(network.stops[v])):
        weight = float64(weights[h]) if len(weights) else float64(1)
        s, floor = views.sure[uint32(network.neighbours[h])], 1.0
        if s != NONE:
            for j in range(KEPT):
                cavity[j] = 1 + factors[j] * (names[j] == s)
        else:
            for j in range(KEPT):
                factor = 1.0
                for other in range(KEPT):
                    factor += heard[unsure, other] * (heard_names[unsure, other] == names[j])
                cavity[j] = factor
            floor, unsure = heard[unsure, _FLOOR], unsure + uint64(1)
        norm = mean = rest
        for j in range(KEPT):
            factor = cavity[j]
            cavity[j] = best[j] / _power(factor, weight)
            norm, mean = norm + cavity[j], mean + cavity[j] * factor
        scale = 1 / norm
        for j in range(KEPT):
            model.told[h, j] = cavity[j] * scale
        doubt, blind = larger(doubt, 1 - cavity[0] * scale), blind + weight * norm / (mean * floor)
        agreements *= scale
        if not 1 / _HUGE < agreements < _HUGE:
            agreements, log_agreement = 1.0, log_agreement + math.log(agreements)
    return doubt, log_agreement + math.log(agreements), blind


@inlined
def _agreement(room: Room, unsure: int, s: int, blind: float) -> tuple[float, float]:
    """What the unsure neighbours add to the sums of ``_tell``, for a node that is sure of ``s``."""
    agreement, heard = 0.0, room.heard
    for i in range(unsure):
        factor = 1.0
        for j in range(KEPT):
            factor += heard[i, j] * (room.heard_names[i, j] == s)
        agreement += heard[i, _WEIGHT] * math.log(factor) if factor > 1 else 0.0
        blind -= heard[i, _WEIGHT] * (1 - 1 / (factor * heard[i, _FLOOR]))
    return agreement, blind


@inlined
def update(room: Room, network: Network, views: Views, model: Model, v: int, out: Views, row: int) -> None:
    """Work out the view of node ``v`` into a row of ``out``, and report on it."""
    keys, sums, used = room.tally
    scores, best, places, names = room.scores, room.small[_BEST], room.best_places, out.names[row]
    strength, totals = network.strengths[v], model.totals[model.component[v] if len(model.component) else 0]
    reach, others = model.pull[0] * totals[VOLUME], larger(totals[SIZE] - 1, 1.0)
    count, unsure, log_floors = _listen(room, network, views, model, v, reach)
    rest, log_unit = _rank(room, views, model, v, strength, count, reach, others)
    whole, doubt = rest, rest
    for j in range(KEPT):
        whole, doubt = whole + best[j], doubt + best[j] * (j > 0)
    for j in range(KEPT):
        names[j] = NONE if places[j] == NONE else keys[places[j]]
        room.small[_FACTOR, j] = 0.0 if places[j] == NONE else scores[places[j], _PULL]
        best[j] /= whole
        out.shares[row, j] = best[j]
    out.shares[row, KEPT], doubt, pull = rest / whole, doubt / whole, room.small[_FACTOR, 0]
    heaviest = 1.0
    for h in range(network.starts[v], network.stops[v] if len(network.weights) else int64(0)):
        heaviest = larger(heaviest, abs(float64(network.weights[h])))
    if doubt * _power(1 + pull, heaviest) < _SURE:  # the usual case, in which no message need be stored
        doubt, inside = 0.0, sums[places[0]]
        agreement, blind = _agreement(room, unsure, names[0], strength - inside * pull / (1 + pull))
        agreement += inside * math.log(1 + pull)
    else:
        doubt, agreement, blind = _tell(room, network, views, model, v, names, rest / whole)
    out.sure[row] = names[0] if doubt < _SURE else NONE
    room.report[EVIDENCE] = math.log(whole / others) + log_unit + 0.5 * (log_floors - agreement)
    room.report[BLIND] = blind
    room.report[CHANGE] = abs(best[0] - share_of(views.names, views.shares, v, names[0]))
    for i in range(count):
        at = uint32(used[i])
        keys[at], sums[at], scores[at, _LOG], scores[at, _PULL] = NONE, 0.0, 0.0, 0.0


@inlined
def weigh(masses: Array, views: Views, v: int, volume: float, size: float) -> None:
    """Add to the masses of the communities that a node names, in proportion to their shares."""
    named = 1e-30
    for j in range(KEPT):
        named += float64(views.shares[v, j])
    for j in range(KEPT):
        s, share = views.names[v, j], float64(views.shares[v, j]) / named
        if s != NONE:
            masses[uint32(s), VOLUME] += share * volume
            masses[uint32(s), SIZE] += share * size


@inlined
def adopt(network: Network, views: Views, masses: Array, v: int, new: Views, row: int) -> None:
    weigh(masses, views, v, -network.strengths[v], -1.0)
    for j in range(KEPT):
        views.names[v, j], views.shares[v, j] = new.names[row, j], new.shares[row, j]
    views.shares[v, KEPT], views.sure[v] = new.shares[row, KEPT], new.sure[row]
    weigh(masses, views, v, network.strengths[v], 1.0)
