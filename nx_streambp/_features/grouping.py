"""A first partition without labels: small cells of similar nodes, merged while edges and features agree."""

from __future__ import annotations

import numpy as np

from nx_streambp._features.classifiers import Gaussians
from nx_streambp._features.kmeans import kmeans, silhouette
from nx_streambp._features.linear import one_hot, sample, softmax
from nx_streambp._features.smoothing import scale_matrix, strengths, sum_over_neighbours
from nx_streambp._graph.network import renumber
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

_LINKS = 30_000  # drawn from a large graph, to score a partition
_CELLS = 48
MOST_CELLS = 300
_NODES_A_CELL = 5
GRAPH_WEIGHT_FOR_SCALE = 0.15  # more keeps every clique apart, and less lumps what weak features confuse
_GRAPH_WEIGHT = 0.5  # more favours the graph's own partition, which is fitted to its noise too
_FEWEST_LINKS = 12  # expected between two groups, for a quarter more to show
_CLOSER = 1.25  # times the usual density between groups


class Agreement:
    """How well edges and features agree on a partition.

    The measure is the modularity of what each node's own features say of its group. Where features cannot
    tell two groups apart, a node of one seems to have neighbours in the other, so merging them raises it.
    A share of plain modularity is added, and decides where features say little.
    """

    def __init__(self, adjacency: Sparse, gaussians: Gaussians) -> None:
        self._walk = scale_matrix(adjacency, 1 / np.maximum(strengths(adjacency), 1e-12))
        self._nodes = np.arange(adjacency.shape[0])
        self._gaussians = gaussians
        self.size = min(len(self._nodes), _LINKS)  # steps of the walk that count as independent
        if len(self._nodes) > 2 * _LINKS:
            self._nodes, self._walk = _sampled_links(self._walk)
            self._gaussians = Gaussians(gaussians.embedding[self._nodes], gaussians.present[self._nodes])

    def mixing(self, labels: Array) -> tuple[Array, Array]:
        """Return the joint distribution of the groups of a random node and a random neighbour.

        The first has the groups that the features predict, and the second has the labels.
        """
        members = one_hot(labels[self._nodes], labels.max() + 1)
        log_shares = np.log(members.mean(axis=0) + 1e-12)
        predicted = softmax(self._gaussians.fit(members)[1] + log_shares)
        return self._joint(predicted), self._joint(members)

    def score(self, labels: Array, graph_weight: float = _GRAPH_WEIGHT) -> float:
        """Return the measure. Groups beyond the first ``MOST_CELLS`` count as one."""
        by_features, by_labels = self.mixing(np.minimum(labels, MOST_CELLS))
        return float(
            _modularity_matrix(by_features).trace() + graph_weight * _modularity_matrix(by_labels).trace()
        )

    def information(self, labels: Array) -> float:
        """Return the mutual information between the groups that two neighbours' features predict."""
        joint = self.mixing(np.minimum(labels, MOST_CELLS))[0] + 1e-100
        margin = joint.sum(axis=0)
        return float(np.sum(joint * np.log(joint / np.outer(margin, margin))))

    def _joint(self, members: Array) -> Array:
        joint = (members.T @ sum_over_neighbours(self._walk, members)).astype(float)
        return (joint + joint.T) / (2 * joint.sum())


def _modularity_matrix(joint: Array) -> Array:
    """Return the modularity matrix: the joint distribution, less that of chance."""
    margin = joint.sum(axis=0)
    return joint - np.outer(margin, margin)


def _sampled_links(walk: Sparse) -> tuple[Array, Sparse]:
    """Draw steps of the walk. Return the nodes at their ends, and the matrix of those steps among them."""
    cumulative = np.cumsum(walk.data, dtype=float)
    links = np.searchsorted(cumulative, np.sort(np.random.default_rng(0).random(_LINKS)) * cumulative[-1])
    origins = np.searchsorted(walk.indptr, links, side="right") - 1
    nodes, ends = np.unique(np.concatenate([origins, walk.indices[links]]), return_inverse=True)
    steps = np.ones(_LINKS, np.float32), (ends[:_LINKS], ends[_LINKS:])
    return nodes, sparse.csr_array(steps, shape=(len(nodes), len(nodes)))


def merged_cells(smoothed: Array, agreement: Agreement, k: int | None) -> Array:
    """Cut the smoothed features into cells by k-means, and merge those: down to ``k``, or while it gains."""
    most = max(len(smoothed) // _NODES_A_CELL, k or 2)
    cells = max(_CELLS, 3 * (k or 0))
    while True:
        labels = _merge(renumber(kmeans(smoothed, min(cells, most)))[0], agreement, k)
        if k or 2 * labels.max() < cells or cells >= min(most, MOST_CELLS):
            return labels
        cells = min(3 * cells, MOST_CELLS)  # few were merged, so a cell may hold two communities


def _merge(labels: Array, agreement: Agreement, k: int | None) -> Array:
    """Merge greedily. The classifier is fitted again each time that a third of the groups have gone."""
    while True:
        count = labels.max() + 1
        joints = agreement.mixing(labels)
        merged_into = np.arange(count)
        for _ in range(count - max(k or 1, 2 * count // 3)):
            gains = _merger_gains(*joints, agreement.size)
            kept, gone = sorted(divmod(int(gains.argmax()), len(gains)))
            if not k and gains[kept, gone] <= 0:
                break
            merged_into[merged_into == gone] = kept
            merged_into[merged_into > gone] -= 1
            joints = _merge_groups(joints[0], kept, gone), _merge_groups(joints[1], kept, gone)
        labels = merged_into[labels]
        if labels.max() + 1 == count:
            return labels


def _merger_gains(by_features: Array, by_labels: Array, nodes: int) -> Array:
    """Return what merging each two groups adds to the agreement, up to a factor.

    Features have no say for two groups that the edges bind no closer than any other two.
    ``nodes`` says how well that can be measured.
    """
    excess = _modularity_matrix(by_labels)
    chance = by_labels - excess
    background = (1 - by_labels.trace()) / max(1 - chance.trace(), 1e-12)
    are_close = by_labels >= chance * min(_CLOSER * background, 1)
    are_small = 2 * nodes * chance * background < _FEWEST_LINKS
    confusion = _modularity_matrix(by_features)
    gains = (
        np.where(are_close | are_small, confusion, confusion.clip(max=0)) + GRAPH_WEIGHT_FOR_SCALE * excess
    )
    np.fill_diagonal(gains, -np.inf)
    if gains.max() <= 0:  # a splinter stays only if that is better by a standard error
        gains += are_small * np.sqrt(chance / (2 * nodes))
    return gains


def _merge_groups(joint: Array, kept: int, gone: int) -> Array:
    joint = joint.copy()
    joint[kept] += joint[gone]
    joint[:, kept] += joint[:, gone]
    return np.delete(np.delete(joint, gone, axis=0), gone, axis=1)


def clusters_of_features(embedding: Array, k: int | None) -> Array:
    """Cluster by k-means, for a graph that is no help. Without ``k``, the best silhouette chooses it."""
    if k is None:
        points = embedding[sample(np.arange(len(embedding)), 1500)]
        counts = range(2, max(min(32, len(points) // _NODES_A_CELL), 2) + 1)
        k = max(counts, key=lambda count: silhouette(points, kmeans(points, count, restarts=2)))
    return renumber(kmeans(embedding, k, restarts=8))[0]
