"""One node's update in belief propagation over any number of communities, by short messages.

The model is a degree-corrected planted partition: the share ``mixing`` of all edges join any two nodes, and
the others stay in a community. Either way, an end is drawn in proportion to degree. So with ``x[s]`` for the
share of all degree that is in ``s``::

    marginal[v](s)  ~  size[s] * product over neighbours u of (1 + affinity * m[u->v](s) / x[s])

where ``affinity = (1 - mixing) / mixing``. The factor of a small community is large, which is why none is too
small to be seen. A message names ``KEPT`` communities. What it leaves over is spread on all of them as ``x``
is: that says nothing, but to drop it would make the message surer than it is.

A node stores its outgoing messages, and divides them out of its neighbours' marginals to get the incoming
ones. So a link needs no way to its twin, and a node that is sure of its community stores nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy import float64

from nx_streambp._bp.tally import Tally, add, new_tally, place_of, table_mask
from nx_streambp._bp.vector_math import larger, smaller
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import inlined, int64, uint32, uint64
from nx_streambp._graph.network import NONE, Network, weight_of
from nx_streambp._system.types import Array

# Communities that a message names. Lower: faint structure is lost. Higher: every update is slower.
KEPT = 4
# Doubt that counts as none. Lower: more messages are stored and read. Higher: probabilities are too sure.
NEGLIGIBLE = 2e-3

VOLUME, SIZE = 0, 1  # columns of Model.masses and Model.totals
EVIDENCE, MIXED, CHANGE = 0, 1, 2  # entries of Workspace.report
_PRODUCT, _LOG, _AFFINITY = 0, 1, 2  # columns of Workspace.scores
_FLOOR, _WEIGHT = KEPT, KEPT + 1  # columns of Workspace.incoming
_ODDS, _FACTOR, _CAVITY = 0, 1, 2  # rows of Workspace.best
_HUGE = 1e100  # a product beyond this goes on as a logarithm


class Marginals(NamedTuple):
    """What each node believes."""

    communities: Array  # (n, KEPT) int32: its likeliest communities, the best first, then NONE
    probabilities: Array  # (n, KEPT + 1) float32: theirs, and what is left over
    sure: Array  # int32: the one community that all its messages name, or NONE


class Model(NamedTuple):
    """The planted partition's parameters, and the stored messages."""

    masses: Array  # (communities, 2): each one's expected volume and size
    totals: Array  # (components, 2): the same for the components, each of which has a model of its own
    component: Array  # int32, for each node; empty where all count as one
    affinity: Array  # one number
    outgoing: Array  # (links, KEPT) float32: what a node that is not sure has sent, for each of its names


class Workspace(NamedTuple):
    """What a thread needs for one update. The next finds it clean."""

    tally: Tally  # the weight of the sure neighbours in each community
    scores: Array  # beside it, what the other neighbours say
    incoming_communities: Array  # (largest degree, KEPT): those that their messages name
    incoming: Array  # each one's factor over the floor, less 1; then the floor and the edge's weight
    best: Array  # figures for the likeliest communities
    best_places: Array  # theirs in the tally
    report: Array  # the node's terms of the evidence and of the mixed weight, and how far its marginal moved


def new_workspace(largest_degree: int, communities: int) -> Workspace:
    tally = new_tally(min(KEPT * largest_degree, communities))
    return Workspace(
        tally,
        scores=np.zeros((len(tally.keys), 3)),
        incoming_communities=np.zeros((largest_degree, KEPT), np.int32),
        incoming=np.zeros((largest_degree, _WEIGHT + 1)),
        best=np.zeros((3, KEPT + 1)),
        best_places=np.zeros(KEPT + 1, np.int32),
        report=np.zeros(16),  # a whole cache line, which no other thread writes
    )


def certain_marginals(labels: Array) -> Marginals:
    """Return the marginals of nodes that have no doubt of these labels."""
    communities = np.full((len(labels), KEPT), NONE, np.int32)
    communities[:, 0] = labels
    probabilities = np.zeros((len(labels), KEPT + 1), np.float32)
    probabilities[:, 0] = 1
    return Marginals(communities, probabilities, labels.astype(np.int32))


@inlined
def update_node(
    space: Workspace, network: Network, marginals: Marginals, model: Model, v: int, out: Marginals, row: int
) -> None:
    """Work out the marginal of node ``v`` into a row of ``out``, store its messages, and report on it."""
    keys, sums, used = space.tally
    odds = space.best[_ODDS]
    places = space.best_places
    strength = network.strengths[v]
    totals = model.totals[model.component[v] if len(model.component) else 0]
    scale = model.affinity[0] * totals[VOLUME]
    others = larger(totals[SIZE] - 1, 1.0)

    count, doubtful, log_floors = _gather_messages(space, network, marginals, model, v, scale)
    rest, log_unit = _rank_communities(space, marginals, model, v, strength, count, scale, others)

    doubt = rest
    for j in range(1, KEPT):
        doubt += odds[j]
    total = doubt + odds[0]
    for j in range(KEPT):
        out.communities[row, j] = NONE if places[j] == NONE else keys[places[j]]
        space.best[_FACTOR, j] = 0.0 if places[j] == NONE else space.scores[places[j], _AFFINITY]
        odds[j] /= total
        out.probabilities[row, j] = odds[j]
    out.probabilities[row, KEPT] = rest / total

    likeliest = out.communities[row, 0]
    affinity = space.best[_FACTOR, 0]
    if doubt / total * _power(1 + affinity, _heaviest(network, v)) < NEGLIGIBLE:  # the usual case
        doubt = 0.0
        log_edges, mixed = _edge_terms(space, doubtful, likeliest, sums[places[0]], affinity, strength)
    else:
        sent = _send_messages(space, network, marginals, model, v, out.communities[row], rest / total)
        doubt, log_edges, mixed = sent
    out.sure[row] = likeliest if doubt < NEGLIGIBLE else NONE

    space.report[EVIDENCE] = math.log(total / others) + log_unit + 0.5 * (log_floors - log_edges)
    space.report[MIXED] = mixed
    space.report[CHANGE] = abs(odds[0] - probability_of(marginals, v, likeliest))
    for i in range(count):
        at = uint32(used[i])
        keys[at] = NONE
        sums[at] = space.scores[at, _LOG] = space.scores[at, _AFFINITY] = 0.0


@inlined
def adopt(network: Network, marginals: Marginals, masses: Array, v: int, new: Marginals, row: int) -> None:
    """Make a row of ``new`` the marginal of node ``v``, and move its mass accordingly."""
    add_mass(masses, marginals, v, -network.strengths[v], -1.0)
    for j in range(KEPT):
        marginals.communities[v, j] = new.communities[row, j]
    for j in range(KEPT + 1):
        marginals.probabilities[v, j] = new.probabilities[row, j]
    marginals.sure[v] = new.sure[row]
    add_mass(masses, marginals, v, network.strengths[v], 1.0)


@inlined
def add_mass(masses: Array, marginals: Marginals, v: int, volume: float, size: float) -> None:
    """Add to the masses of the communities that a node names, in proportion to their probabilities."""
    named = 1e-30
    for j in range(KEPT):
        named += float64(marginals.probabilities[v, j])
    for j in range(KEPT):
        s = marginals.communities[v, j]
        share = float64(marginals.probabilities[v, j]) / named
        if s != NONE:
            masses[uint32(s), VOLUME] += share * volume
            masses[uint32(s), SIZE] += share * size


@inlined
def probability_of(marginals: Marginals, v: int, s: int) -> float:
    """Return the probability that node ``v`` is in community ``s``, or 0 if it does not name it."""
    probability = 0.0
    for j in range(KEPT):
        probability += float64(marginals.probabilities[v, j]) * (marginals.communities[v, j] == s)
    return probability


@inlined
def _power(factor: float, weight: float) -> float:
    """Return the factor of an edge of weight ``w``, which counts as ``w`` edges."""
    if weight == 1.0 or factor == 1.0:
        return factor
    return math.exp(smaller(larger(weight * math.log(factor), -200.0), 200.0))


@inlined
def _heaviest(network: Network, v: int) -> float:
    """Return the size of a node's heaviest weight, and at least 1."""
    heaviest = 1.0
    for link in range(network.starts[v], network.stops[v] if len(network.weights) else int64(0)):
        heaviest = larger(heaviest, abs(float64(network.weights[link])))
    return heaviest


@inlined
def _affinity_to(masses: Array, own: float, strength: float, s: int, scale: float) -> float:
    """Return ``affinity / x[s]``, were the node, which has the share ``own`` in ``s``, wholly in it."""
    return scale / (larger(masses[uint32(s), VOLUME] - own * strength, 0.0) + strength)


@inlined
def _incoming_message(
    space: Workspace, marginals: Marginals, model: Model, v: int, u: int, link: int, row: int, scale: float
) -> tuple[float, float]:
    """Write ``m[u->v]`` to a row of ``incoming``, unscaled. Return its sum, and its floor.

    That is the marginal of ``u`` over the factor of ``m[v->u]``. The floor is what the message's unnamed rest
    adds to every community's factor.
    """
    sent = space.best[_CAVITY]
    named = 0.0
    for j in range(KEPT):
        sent[j] = float64(model.outgoing[link, j]) if marginals.sure[v] == NONE else float64(j == 0)
        named += sent[j]
    scale /= 1 + model.affinity[0] * larger(1 - named, 0.0)
    rest = total = float64(marginals.probabilities[u, KEPT])
    for j in range(KEPT):
        s = marginals.communities[u, j]
        probability = float64(marginals.probabilities[u, j])
        echo = 0.0
        for other in range(KEPT):
            echo += sent[other] * (marginals.communities[v, other] == s)
        if echo > 0 and s != NONE:
            factor = 1 + scale * echo / larger(model.masses[uint32(s), VOLUME], 1e-9)
            probability /= _power(factor, space.incoming[row, _WEIGHT])
        space.incoming[row, j] = probability
        total += probability
    return total, 1 + model.affinity[0] * rest / total


@inlined
def _gather_messages(
    space: Workspace, network: Network, marginals: Marginals, model: Model, v: int, scale: float
) -> tuple[int, int, float]:
    """Score the communities that neighbours name. Count those and the doubtful neighbours; sum log floors."""
    keys, sums, used = space.tally
    starts, stops, neighbours, weights, strengths = network
    scores = space.scores
    mask = table_mask(smaller(KEPT * (stops[v] - starts[v]), len(used) - 1))
    last = uint64(len(neighbours) - 1)
    count = 0
    row = uint64(0)
    floors = 1.0
    log_floors = 0.0
    for link in range(uint64(starts[v]), uint64(stops[v])):
        prefetch(marginals.sure, neighbours[smaller(uint64(link + uint64(24)), last)])
        u = uint32(neighbours[link])
        weight = weight_of(weights, link)
        if marginals.sure[u] != NONE:
            count = add(keys, sums, used, mask, count, marginals.sure[u], weight)
            continue
        ahead = neighbours[smaller(uint64(link + uint64(6)), last)]
        prefetch(marginals.communities, ahead)
        prefetch(marginals.probabilities, ahead)
        space.incoming[row, _WEIGHT] = weight
        total, floor = _incoming_message(space, marginals, model, v, u, link, row, scale)
        space.incoming[row, _FLOOR] = floor
        floors *= _power(floor, weight)
        if not 1 / _HUGE < floors < _HUGE:
            log_floors += math.log(floors)
            floors = 1.0
        norm = 1 / (total * floor)
        for j in range(KEPT):
            s = marginals.communities[u, j]
            excess = space.incoming[row, j] * norm
            space.incoming_communities[row, j] = s
            space.incoming[row, j] = 0.0
            if s == NONE or 2 * excess * scale <= NEGLIGIBLE * model.masses[uint32(s), VOLUME]:
                continue
            at = place_of(keys, mask, s)
            used[uint64(count)] = at
            count += keys[at] == NONE
            keys[at] = s
            if scores[at, _AFFINITY] == 0:
                own = probability_of(marginals, v, s)
                scores[at, _AFFINITY] = _affinity_to(model.masses, own, strengths[v], s, scale)
                scores[at, _PRODUCT] = 1
            excess *= scores[at, _AFFINITY]
            space.incoming[row, j] = excess
            if weight == 1.0 and scores[at, _PRODUCT] < _HUGE:
                scores[at, _PRODUCT] *= 1 + excess
            else:
                scores[at, _LOG] += weight * math.log(1 + excess)
        row += uint64(1)
    return count, int64(row), log_floors + math.log(floors)


@inlined
def _rank_communities(
    space: Workspace,
    marginals: Marginals,
    model: Model,
    v: int,
    strength: float,
    count: int,
    scale: float,
    others: float,
) -> tuple[float, float]:
    """Find the likeliest communities and their odds. Return the others' odds, and the log of their unit."""
    keys, sums, used = space.tally
    scores = space.scores
    top = 0.0
    for i in range(count):
        at = uint32(used[i])
        own = probability_of(marginals, v, keys[at])
        if scores[at, _AFFINITY] == 0:
            scores[at, _AFFINITY] = _affinity_to(model.masses, own, strength, keys[at], scale)
            scores[at, _PRODUCT] = 1
        size = larger(model.masses[uint32(keys[at]), SIZE] - own, 1e-6)
        others -= size
        scores[at, _PRODUCT] *= size
        if sums[at] == 1:
            scores[at, _PRODUCT] *= 1 + scores[at, _AFFINITY]
        elif sums[at] != 0:
            scores[at, _LOG] += sums[at] * math.log(1 + scores[at, _AFFINITY])
        top = larger(top, scores[at, _LOG])
    unit = math.exp(larger(-top, -600.0))
    rest = larger(others, 0.0) * unit + 1e-280
    best = space.best[_ODDS]
    places = space.best_places
    for j in range(KEPT):
        best[j] = 0.0
        places[j] = NONE
    for i in range(count):
        at = uint32(used[i])
        power = math.exp(larger(scores[at, _LOG] - top, -600.0)) if scores[at, _LOG] else unit
        odds = scores[at, _PRODUCT] * power
        j = KEPT
        while j and odds > best[j - 1]:  # an insertion sort, whose last place drops out
            best[j] = best[j - 1]
            places[j] = places[j - 1]
            j -= 1
        best[j] = odds
        places[j] = at
        rest += best[KEPT]
    return rest, top


@inlined
def _send_messages(
    space: Workspace,
    network: Network,
    marginals: Marginals,
    model: Model,
    v: int,
    communities: Array,
    rest: float,
) -> tuple[float, float, float]:
    """Store the node's messages: its marginal over each incoming factor.

    Return their largest doubt, and two sums over the edges: of the log of an edge's normaliser in the Bethe
    free energy, and of the chance that it is a mixed one.
    """
    best = space.best[_ODDS]
    cavity = space.best[_CAVITY]
    row = uint64(0)
    doubt = log_edges = mixed = 0.0
    edges = 1.0
    for link in range(uint64(network.starts[v]), uint64(network.stops[v])):
        weight = weight_of(network.weights, link)
        s = marginals.sure[uint32(network.neighbours[link])]
        floor = 1.0
        if s != NONE:
            for j in range(KEPT):
                cavity[j] = 1 + space.best[_FACTOR, j] * (communities[j] == s)
        else:
            for j in range(KEPT):
                cavity[j] = _incoming_factor(space, row, communities[j])
            floor = space.incoming[row, _FLOOR]
            row += uint64(1)
        total = mean = rest
        for j in range(KEPT):
            factor = cavity[j]
            cavity[j] = best[j] / _power(factor, weight)
            total += cavity[j]
            mean += cavity[j] * factor
        norm = 1 / total
        for j in range(KEPT):
            model.outgoing[link, j] = cavity[j] * norm
        doubt = larger(doubt, 1 - cavity[0] * norm)
        mixed += weight * total / (mean * floor)
        edges *= norm
        if not 1 / _HUGE < edges < _HUGE:
            log_edges += math.log(edges)
            edges = 1.0
    return doubt, log_edges + math.log(edges), mixed


@inlined
def _incoming_factor(space: Workspace, row: int, s: int) -> float:
    """Return the factor, over its floor, that a doubtful neighbour's message gives to community ``s``."""
    factor = 1.0
    for j in range(KEPT):
        factor += space.incoming[row, j] * (space.incoming_communities[row, j] == s)
    return factor


@inlined
def _edge_terms(
    space: Workspace, doubtful: int, s: int, inside: float, affinity: float, strength: float
) -> tuple[float, float]:
    """Return the two sums of ``_send_messages`` for a node that is sure of ``s``, and so stores nothing.

    ``inside`` is its weight to the neighbours that are sure of ``s`` too.
    """
    log_edges = inside * math.log(1 + affinity)
    mixed = strength - inside * affinity / (1 + affinity)
    for row in range(doubtful):
        factor = _incoming_factor(space, uint64(row), s)
        weight = space.incoming[row, _WEIGHT]
        log_edges += weight * math.log(factor) if factor > 1 else 0.0
        mixed -= weight * (1 - 1 / (factor * space.incoming[row, _FLOOR]))
    return log_edges, mixed
