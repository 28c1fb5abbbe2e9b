"""What a classifier sees of each node. A *view* is a list of blocks of columns."""

from __future__ import annotations

import numpy as np

from nx_streambp._features.em import FeaturedGraph
from nx_streambp._features.linear import one_hot, truncated_svd, unit_rows
from nx_streambp._features.reduce import inverse_frequencies, tf_idf
from nx_streambp._features.smoothing import scale_matrix, strengths, sum_over_neighbours
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

_STEPS = 3  # of the random walk
_RANK = 48  # singular vectors for each direction
_MOST_CLASSES = 32  # whose shares are columns: the commonest
_DEGREE_WEIGHT = 0.3  # of a log degree, where a block of shares has rows of length 1


def view_of_features(featured: FeaturedGraph) -> list[Array]:
    """Return each node's own features, and their sum over the next few steps of a random walk."""
    walk = scale_matrix(featured.adjacency, 1 / np.maximum(strengths(featured.adjacency), 1e-12))
    around = sum_over_neighbours(walk, featured.embedding)
    for _ in range(_STEPS - 1):
        around += featured.embedding
        around = sum_over_neighbours(walk, around)
    return [featured.embedding, around]


def view_of_arcs(arcs: Sparse, labels: Array, is_judged: Array) -> list[Array]:
    """Return a node's role: whom it links to and from, and the classes that it finds there and a step beyond.

    Each direction has columns of its own, and so has each choice of directions for two steps.
    """
    counts = np.bincount(labels[labels >= 0])
    members = one_hot(labels, len(counts))[:, np.argsort(-counts, kind="stable")[:_MOST_CLASSES]]
    directions = [arcs, sparse.csr_array(arcs.T)]
    columns = []
    for first, back in zip(directions, directions[::-1], strict=True):
        if not np.diff(first.indptr)[is_judged].any():  # the arcs of two modes all run one way
            continue
        columns += [_leading_rows(first), _DEGREE_WEIGHT * np.log1p(strengths(first))[:, None]]
        columns.append(_root_shares(first @ members))
        for second in directions:
            through = np.maximum(strengths(back) * strengths(second), 1e-12) ** -0.5  # a hub says little
            walks = first @ (through[:, None] * (second @ members))
            returning = sparse.csr_array(first.multiply(second.T)) @ through
            others = walks - returning[:, None] * members  # so that no node sees its own label
            columns.append(_root_shares(others * (others > 1e-4 * walks)))
    return [np.hstack([column for column in columns if column[is_judged].any()])] if columns else []


def _leading_rows(arcs: Sparse) -> Array:
    """Return the rows as in latent semantic analysis, with the nodes at the arcs' heads as words."""
    idf = inverse_frequencies(
        np.bincount(arcs.indices, minlength=arcs.shape[1]), int(np.count_nonzero(strengths(arcs)))
    )
    weighted = tf_idf(arcs, idf)
    return unit_rows(weighted @ truncated_svd(weighted, _RANK, iterations=2))


def _root_shares(counts: Array) -> Array:
    """Return the square root of each count's share of its row, which gives the row the length 1."""
    return np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-30))
