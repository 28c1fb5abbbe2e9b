"""Exactly as many communities as the caller has asked for."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from nx_streambp._discover.multilevel import alone, cost_at, optimised
from nx_streambp._discover.network import Level, compacted, links_of, merged
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.scores import Ground, modularity
from nx_streambp._discover.search import SWEEPS
from nx_streambp._discover.signed import savings
from nx_streambp._discover.sweeps import Fit, given, propagated
from nx_streambp._system.types import Array


def exactly(ground: Ground, k: int, starts: Iterable[Array], crew: Crew) -> Work[Fit]:
    """The best way to ``k`` from these partitions, and from one of high modularity.

    The evidence decides. Where none beats chance, modularity does, and with negative edges, brevity.
    """
    level, fits, signed = ground.level, [], (ground.level.network.weights < 0).any()
    for start in [(yield from _near(level, k, crew)), *starts]:
        labels, count = compacted(start)
        if count >= k:
            labels = yield from _merged_down(level, labels, count, k, crew)
            if len(ground.totals) > k or signed:  # which the model does not cover
                fit = yield from given(ground, labels, crew)
                fits.append(fit._replace(evidence=0.0))
                continue
            fit = yield from propagated(ground, labels, crew, SWEEPS)
            kept = fit.beats_chance and compacted(fit.labels)[1] == k
            fits.append(fit if kept else (yield from given(ground, labels, crew))._replace(evidence=0.0))
    if signed:
        return fits[int(np.argmax(savings(level, [fit.labels for fit in fits])))]
    if any(fit.beats_chance for fit in fits):
        return max(fits, key=lambda fit: fit.evidence)
    scores = []
    for fit in fits:
        scores.append((yield from modularity(level, fit.labels, crew)))
    return fits[int(np.argmax(scores))]


def _near(level: Level, k: int, crew: Crew) -> Work[Array]:
    """A partition with ``k`` communities or a few more, by bisection of the resolution."""
    best, low, high, resolution = alone(level.n), 0.0, np.inf, 1.0
    while best.max() + 1 > 1.1 * k and high > max(1.2 * low, 0.2) and resolution < 4 * level.bounds[-1]:
        labels = yield from optimised(level, resolution, crew, 1)
        if labels.max() + 1 >= k:
            best, high = labels, resolution
        else:
            low = resolution
        resolution = 3 * low if high == np.inf else (low * high) ** 0.5 if low else high / 2
    return best


def _merged_down(level: Level, labels: Array, count: int, k: int, crew: Crew) -> Work[Array]:
    """In rounds, join the linked pairs that lose least modularity. What has no links left is dealt out."""
    cost, current = cost_at(level, 1.0), (yield from merged(level, labels, count, crew))
    while current.n > k:
        first, second, weights = links_of(current)
        volumes, groups = current.network.strengths, alone(current.n)
        if not len(first):
            groups[np.argsort(-volumes, kind="stable")] = np.minimum(groups, k - 1)
        wanted, taken = (current.n - k + 3) // 4, np.zeros(current.n, bool)
        for i in np.argsort(cost * volumes[first] * volumes[second] - weights, kind="stable")[: 2 * wanted]:
            small, large = sorted((first[i], second[i]), key=lambda s: (volumes[s], s))
            if wanted and not taken[small] and groups[large] == large:
                groups[small], taken[small], taken[large], wanted = large, True, True, wanted - 1
        groups, count = compacted(groups)
        current, labels = (yield from merged(current, groups, count, crew)), groups[labels]
    return labels
