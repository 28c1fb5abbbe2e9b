"""Graphs in which a negative weight counts against being together."""

from __future__ import annotations

import numpy as np

from nx_streambp._discover.moves import moved
from nx_streambp._discover.multilevel import cost_at, optimised
from nx_streambp._discover.network import Level, compacted, links_of
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.scores import Ground
from nx_streambp._discover.spectral import spectral_start
from nx_streambp._engine.edges import simple_graph
from nx_streambp._system.types import Array

_RESOLUTIONS = (0.01, 0.1, 0.3, 1.0, 3.0, 9.0)  # the first leaves it to the negative edges to part anything
_FACTIONS = (2, 3, 4, 6, 9)


def signed_partition(ground: Ground, crew: Crew) -> Work[Array]:
    """Of the partitions of high signed modularity, the one that describes both kinds of edge most briefly."""
    candidates = []
    for resolution in _RESOLUTIONS:
        candidates.append((yield from optimised(ground.level, resolution, crew)))
    for count in _FACTIONS:
        candidates.append((yield from _polished(ground, _drawn(ground, count), crew)))
    candidates += yield from _from_spectrum(ground, None, crew)
    scores = savings(ground.level, candidates)
    return candidates[int(np.argmax(scores)) if max(scores) > 0 else 0]


def savings(level: Level, partitions: list[Array]) -> list[float]:
    """How much shorter each makes the description of the edges, less its own length."""
    (first, second, weights), scores = links_of(level), []
    for labels in partitions:
        sizes, inside = np.bincount(labels), labels[first] == labels[second]
        gains = (_gain(labels[first], inside, np.maximum(sign * weights, 0), sign) for sign in (1, -1))
        scores.append(sum(gains) + (sizes * np.log(sizes / level.n)).sum())
    return scores


def factions(ground: Ground, count: int, crew: Crew) -> Work[list[Array]]:
    """Partitions into a few sides. Small groups that grow would each find a foe in every other."""
    drawn = yield from _polished(ground, _drawn(ground, count), crew)
    return [drawn, *(yield from _from_spectrum(ground, count, crew))]


def _drawn(ground: Ground, count: int) -> Array:
    return np.random.RandomState(count).randint(count, size=ground.level.n)


def _from_spectrum(ground: Ground, count: int | None, crew: Crew) -> Work[list[Array]]:
    """The sides that the negative edges show by themselves, also where positive ones only mislead."""
    first, second, weights = links_of(ground.level)
    against = weights < 0
    foes = simple_graph(ground.level.n, first[against], second[against], -weights[against])
    sides = spectral_start(foes, count, unlike_link=True) if len(foes.ends) else None
    if sides is None:
        return []
    return [_within_components(ground, sides + 1), (yield from _polished(ground, sides + 1, crew))]


def _within_components(ground: Ground, sides: Array) -> Array:
    return compacted(sides + (sides.max() + 1) * ground.component)[0]


def _polished(ground: Ground, sides: Array, crew: Crew) -> Work[Array]:
    labels, cost = _within_components(ground, sides), cost_at(ground.level, _RESOLUTIONS[1])
    return compacted((yield from moved(ground.level, labels, cost, crew, 50, 0, may_leave=False)))[0]


def _gain(owners: Array, inside: Array, weights: Array, sign: int) -> float:
    """The log likelihood of the share of this weight that lies inside, over that of the share by chance."""
    total = weights.sum(dtype=float)
    if not total:
        return 0.0
    chance = np.square(np.bincount(owners, weights) / total).sum()
    seen, expected = np.clip([weights[inside].sum(dtype=float) / total, chance], 1e-9, 1 - 1e-9)
    divergence = seen * np.log(seen / expected) + (1 - seen) * np.log((1 - seen) / (1 - expected))
    return float(total / 2 * divergence * np.sign(sign * (seen - expected)))
