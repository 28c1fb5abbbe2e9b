"""Side labels for the groups that nobody labelled, where ``k`` leaves classes to spare.

A community that holds its share of a class's labels belongs to that class. The other communities join their
closest group, smallest first, until one is left for each spare class. Some of its nodes get that class as a
side label, and learning goes on as if the caller had given them.
"""

from __future__ import annotations

import numpy as np

from nx_streambp._bp.side import UNKNOWN, Side
from nx_streambp._graph.edges import Graph
from nx_streambp._learn.scores import LIKELY, z_score
from nx_streambp._system.types import Array

_STRAYS = 0.45  # of a class's rate of labels: a community with fewer has them from nodes that are astray
_MOST_COMMUNITIES = 2000  # that are grouped, besides one for each class. Smaller ones are left to propagation


def spare_classes(side: Side) -> Array:
    """Return the classes that no side label and no known label names."""
    return np.setdiff1d(np.arange(side.k), np.concatenate([side.labels, side.guesses.labels]))


def label_spare_classes(graph: Graph, side: Side, communities: Array) -> Side:
    """Return ``side`` with labels for the spare classes, the largest group taking the first of them.

    A group gets labels at the same rate as the labelled ones, first on nodes with most edges inside it.
    """
    spare = spare_classes(side)
    communities = _largest(communities, _MOST_COMMUNITIES + side.k)
    if (communities == UNKNOWN).all():
        return side
    classes = _name_communities(graph, communities, _owners(side.labels, communities), spare)
    classes = np.append(classes, UNKNOWN)[communities]
    is_unlabelled = side.codes == UNKNOWN
    has_owner = (classes != UNKNOWN) & ~np.isin(classes, spare)
    rate = np.count_nonzero(~is_unlabelled) / max(int(has_owner.sum()), 1)

    ends = classes[graph.ends]
    inner_degrees = np.bincount(graph.ends[ends[:, 0] == ends[:, 1]].ravel(), minlength=graph.n)
    order = np.lexsort((np.random.RandomState(0).permutation(graph.n), 2 * inner_degrees <= graph.degrees))
    codes = side.codes.copy()
    for label in np.intersect1d(spare, classes):
        members = order[classes[order] == label]
        codes[members[is_unlabelled[members]][: int(np.ceil(rate * len(members)))]] = label
    return Side(codes, side.soft)


def predicts_better(communities: Array, other: Array, labels: Array) -> bool:
    """Return whether a partition predicts the labels, and their gaps, clearly better than another."""
    return z_score(_left_out_scores(communities, labels) - _left_out_scores(other, labels)) > LIKELY


def _left_out_scores(communities: Array, labels: Array) -> Array:
    """Return the log of each label's smoothed share among the other nodes of its community."""
    outcomes = labels.astype(np.int64) + 1
    _, cell, counts = np.unique(outcomes * len(labels) + communities, return_inverse=True, return_counts=True)
    overall = np.bincount(outcomes)[outcomes] / len(labels)
    return np.log((counts[cell] - 1 + overall) / np.bincount(communities)[communities])


def _largest(communities: Array, most: int) -> Array:
    """Number the communities by falling size. Lone nodes, and those after ``most``, get ``UNKNOWN``."""
    sizes = np.bincount(communities)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.where((ranks < most) & (sizes > 1), ranks, UNKNOWN)[communities]


def _owners(labels: Array, communities: Array) -> Array:
    """Return each community's commonest label, or ``UNKNOWN`` where it has too few labels for its size."""
    sizes = np.bincount(communities[communities != UNKNOWN])
    counted = (labels != UNKNOWN) & (communities != UNKNOWN)
    votes = np.zeros((len(sizes), labels.max() + 1), np.int32)
    np.add.at(votes, (communities[counted], labels[counted]), 1)
    owners = votes.argmax(axis=1)
    counts = votes.sum(axis=1)
    is_owned = counts > 0
    for _ in range(3):  # a class's rate is that in the communities which it owns
        rates = np.bincount(owners, counts * is_owned) / np.bincount(owners, sizes * is_owned).clip(1)
        is_owned = counts > _STRAYS * rates[owners] * sizes
    return np.where(is_owned, owners, UNKNOWN)


def _name_communities(graph: Graph, communities: Array, owners: Array, spare: Array) -> Array:
    """Return each community's class, or ``UNKNOWN`` for a small one that has no edge to any other.

    The closest group is the one with most links for its volume, as in average linkage.
    """
    links = _links(graph, communities)
    volumes = links.sum(axis=1)
    sizes = np.bincount(communities[communities != UNKNOWN])
    groups = np.arange(len(sizes))  # each is known by one of its communities

    def join(group: int, other: int) -> None:
        for table in (links, links.T, volumes, sizes):
            table[other] += table[group]
            table[group] = 0
        groups[groups == group] = other

    for community in np.flatnonzero(owners != UNKNOWN).tolist():
        if (first := int(np.argmax(owners == owners[community]))) != community:
            join(community, first)
    while len(free := np.flatnonzero((owners == UNKNOWN) & (sizes > 0))) > len(spare):
        smallest = free[sizes[free].argmin()]
        closeness = links[smallest] / np.where(volumes > 0, volumes, 1) * (sizes > 0)
        closeness[smallest] = 0
        if closeness.any():
            join(smallest, int(closeness.argmax()))
        sizes[smallest] = 0
    classes = owners.copy()
    classes[free[np.argsort(-sizes[free], kind="stable")]] = spare[: len(free)]
    return classes[groups]


def _links(graph: Graph, communities: Array) -> Array:
    """Return the positive weight between each two communities, as a symmetric matrix."""
    count = int(communities.max()) + 1
    ends = communities[graph.ends]
    kept = (ends != UNKNOWN).all(axis=1)
    weights = graph.weights[kept].clip(0) if len(graph.weights) else None
    links = np.bincount(ends[kept, 0] * count + ends[kept, 1], weights, count**2).reshape(count, count)
    return (links + links.T).astype(float)
