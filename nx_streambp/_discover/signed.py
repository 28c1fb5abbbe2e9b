"""Graphs in which a negative weight counts against being together."""

from __future__ import annotations

import numpy as np

from nx_streambp._discover.moves import moved
from nx_streambp._discover.multilevel import cost_at, optimised
from nx_streambp._discover.network import compacted, links_of
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.scores import Ground
from nx_streambp._system.types import Array

_RESOLUTIONS = (0.01, 0.1, 0.3, 1.0, 3.0, 9.0)  # the first leaves it to the negative edges to part anything
_FACTIONS = (2, 3, 4, 6, 9)


def signed_partition(ground: Ground, crew: Crew) -> Work[Array]:
    """Of the partitions of high signed modularity, the one that describes both kinds of edge most briefly."""
    level, candidates, scores = ground.level, [], []
    for resolution in _RESOLUTIONS:
        candidates.append((yield from optimised(level, resolution, crew)))
    for count in _FACTIONS:
        candidates.append((yield from factions(ground, count, crew)))
    first, second, weights = links_of(level)
    for labels in candidates:
        sizes, inside = np.bincount(labels), labels[first] == labels[second]
        gains = (_gain(labels[first], inside, np.maximum(sign * weights, 0), sign) for sign in (1, -1))
        scores.append(sum(gains) + (sizes * np.log(sizes / level.n)).sum())
    return candidates[int(np.argmax(scores)) if max(scores) > 0 else 0]


def factions(ground: Ground, count: int, crew: Crew) -> Work[Array]:
    """From a few sides drawn at random. Small groups that grow would each find a foe in every other."""
    level = ground.level
    labels = compacted(np.random.RandomState(count).randint(count, size=level.n) + count * ground.component)[
        0
    ]
    cost = cost_at(level, _RESOLUTIONS[1])
    return compacted((yield from moved(level, labels, cost, crew, 50, 0, may_leave=False)))[0]


def _gain(owners: Array, inside: Array, weights: Array, sign: int) -> float:
    """The log likelihood of the share of this weight that lies inside, over that of the share by chance."""
    total = weights.sum(dtype=float)
    if not total:
        return 0.0
    chance = np.square(np.bincount(owners, weights) / total).sum()
    seen, expected = np.clip([weights[inside].sum(dtype=float) / total, chance], 1e-9, 1 - 1e-9)
    divergence = seen * np.log(seen / expected) + (1 - seen) * np.log((1 - seen) / (1 - expected))
    return float(total / 2 * divergence * np.sign(sign * (seen - expected)))
