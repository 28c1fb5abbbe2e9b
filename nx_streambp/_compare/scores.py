"""Scoring one method's answer in one run."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._bp.side import UNKNOWN
from nx_streambp._compare.draw import Answer, Draw
from nx_streambp._summary import modularity
from nx_streambp._system.types import Array
from nx_streambp.metrics import accuracy

SCORES = ("accuracy", "matched", "nmi", "ami", "ari", "modularity", "seconds")
HEADINGS = {"nmi": "NMI", "ami": "AMI", "ari": "ARI", "seconds": "ms"}  # the others keep their names

Row = dict[str, Any]  # a method's scores over all the runs


def score(answer: Answer, draw: Draw, target: Array | None) -> dict[str, float]:
    """Return the scores that are defined here. ``target`` is ``UNKNOWN`` for nodes that do not count."""
    scores = {"modularity": modularity(draw.graph, answer.codes)} if len(draw.graph.ends) else {}
    if target is None:
        return scores
    counted = target != UNKNOWN
    found, true = answer.codes[counted], target[counted]
    if draw.side is not None:
        labels = answer.codes if answer.named else name_clusters(answer.codes, draw.labels)
        scores["accuracy"] = float(np.mean(labels[counted] == true))
    return scores | {
        "matched": accuracy(found, true, permute=True),
        "nmi": normalized_mutual_information(found, true),
        "ami": adjusted_mutual_information(found, true),
        "ari": adjusted_rand_index(found, true),
    }


def name_clusters(clusters: Array, labels: Array) -> Array:
    """Give each node its cluster's commonest side label.

    Ties, and clusters without a side label, go to the label that is commoner overall.
    """
    known = labels != UNKNOWN
    overall = np.bincount(labels[known])
    pairs, counts = np.unique(np.stack([clusters[known], labels[known]]), axis=1, return_counts=True)
    cluster, label = pairs[:, np.lexsort((-overall[pairs[1]], -counts, pairs[0]))]
    best = np.unique(cluster, return_index=True)[1]
    names = np.full(clusters.max() + 1, overall.argmax())
    names[cluster[best]] = label[best]
    return names[clusters]


def normalized_mutual_information(first: Array, second: Array) -> float:
    """Mutual information over the arithmetic mean of the two entropies."""
    one, other, joint = map(_entropy, _sizes(first, second))
    return max(0.0, 2 * (one + other - joint) / (one + other)) if one + other else 1.0


def adjusted_mutual_information(first: Array, second: Array) -> float:
    """Normalised mutual information, less what chance gives (Vinh, Epps and Bailey, 2010)."""
    sizes = _sizes(first, second)
    one, other, joint = map(_entropy, sizes)
    chance = _expected_information(*sizes[:2])
    room = (one + other) / 2 - chance
    return (one + other - joint - chance) / room if room > 1e-12 else 1.0


def _entropy(sizes: Array) -> float:
    return float(-np.sum(sizes / sizes.sum() * np.log(sizes / sizes.sum())))


def _expected_information(first: Array, second: Array) -> float:
    """Return the mean mutual information of random partitions whose parts have these sizes.

    Two parts overlap by a hypergeometric count. Parts of one size are worked out together.
    """
    n = int(first.sum())
    total = 0.0
    log_factorial = np.concatenate([[0], np.cumsum(np.log(np.arange(1, n + 1)))])
    sizes, counts = np.unique(second, return_counts=True)
    for a, repeats in zip(*np.unique(first, return_counts=True), strict=True):
        least = np.maximum(a + sizes - n, 1)
        lengths = np.minimum(a, sizes) - least + 1
        b = np.repeat(sizes, lengths)
        shared = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths - least, lengths)
        above = sum(log_factorial[x] for x in (a, b, n - a, n - b))
        below = sum(log_factorial[x] for x in (n, shared, a - shared, b - shared, n - a - b + shared))
        terms = shared / n * np.log(n * shared / (a * b)) * np.exp(above - below)
        total += repeats * (np.repeat(counts, lengths) * terms).sum()
    return float(total)


def adjusted_rand_index(first: Array, second: Array) -> float:
    """Agreement on pairs of nodes: 0 by chance, and 1 for equal partitions."""
    one, other, joint = (int(np.sum(n * (n - 1) // 2)) for n in _sizes(first, second))
    pairs = len(first) * (len(first) - 1) // 2
    room = pairs * (one + other) - 2 * one * other
    return 2 * (pairs * joint - one * other) / room if room else 1.0


def _sizes(first: Array, second: Array) -> list[Any]:
    """Return the sizes of the parts of each partition, and of their intersections."""
    joint = first.astype(np.int64) * (int(second.max()) + 1) + second
    return [np.unique(codes, return_counts=True)[1].astype(np.int64) for codes in (first, second, joint)]
