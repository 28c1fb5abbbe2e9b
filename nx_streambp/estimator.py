"""Clustering points by the communities of their graph of nearest neighbours, for scikit-learn."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from nx_streambp._inputs.arguments import whole_number
from nx_streambp._system.extras import optional
from nx_streambp._system.types import Array
from nx_streambp.communities import bp_communities

__all__ = ["CommunityClustering"]

_base = optional("sklearn.base")
_neighbors = optional("sklearn.neighbors")
_validation = optional("sklearn.utils.validation")


class CommunityClustering(_base.ClusterMixin, _base.BaseEstimator):  # type: ignore[name-defined]
    """Link each point to its nearest neighbours, and take the communities of that graph as clusters.

    The number of clusters is found, and every point gets one. A link counts twice if each of its points is
    among the other's nearest. This needs scikit-learn, from the ``sklearn`` extra.

    Parameters
    ----------
    n_neighbors : int
        The links of each point, or all the other points if there are fewer.
    metric : str or callable
        Any metric of ``sklearn.neighbors.NearestNeighbors``. With ``"precomputed"``, ``X`` is a sparse graph
        of neighbours, of which each stored entry is a link whatever its value, or a dense array of distances.
    resolution : float, optional
        The scale, as in :func:`bp_communities`. Higher gives smaller clusters.
    n_clusters : int, optional
        The exact number of clusters, in place of ``resolution``.

    Attributes
    ----------
    labels_ : numpy.ndarray
        The cluster of each point, numbered from 0, largest first.
    n_clusters_ : int
        The number of clusters.
    communities_ : Communities
        The whole result, whose nodes are the rows' numbers.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs(300, centers=[[0, 0], [9, 9]], random_state=0)
    >>> model = CommunityClustering().fit(X)
    >>> model.n_clusters_, len(set(model.predict([[0, 1], [9, 8]])))
    (2, 2)
    """

    def __init__(
        self,
        n_neighbors: int = 15,
        metric: Any = "euclidean",
        resolution: float | None = None,
        n_clusters: int | None = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.resolution = resolution
        self.n_clusters = n_clusters

    def fit(self, X: Any, y: Any = None) -> CommunityClustering:
        """Find the clusters of the rows of ``X``. ``y`` is not used."""
        count = whole_number("n_neighbors", self.n_neighbors)
        k = None if self.n_clusters is None else whole_number("n_clusters", self.n_clusters)
        if k is not None and self.resolution is not None:
            raise ValueError(
                f"n_clusters={k} and resolution={self.resolution!r} both set the scale: give one"
            )
        points = _validation.check_array(
            X, accept_sparse="csr", ensure_min_samples=max(k or 0, 2), estimator=self
        )
        n = points.shape[0]
        if self.metric == "precomputed" and points.shape[1] != n:
            raise ValueError(f"with metric='precomputed', X must be square, not of shape {points.shape}")
        search = None
        if not self._is_graph(points):
            search = _neighbors.NearestNeighbors(n_neighbors=min(count, n - 1), metric=self.metric).fit(
                points
            )
        links = _links(points) if search is None else search.kneighbors_graph()
        links = sparse.triu(links + links.T, 1)
        found = bp_communities(links, weight=True, resolution=self.resolution, k=k)
        _validation.validate_data(
            self, X, skip_check_array=True
        )  # only now, so that an error changes nothing
        self._search = search
        self.communities_ = found
        self.labels_ = found.to_array().astype(np.int64)
        self.n_clusters_ = len(found)
        return self

    def predict(self, X: Any) -> Array:
        """Return, for each new point, the commonest cluster among its nearest fitted points."""
        return np.asarray(self._votes(X).argmax(axis=1), np.int64).ravel()

    def predict_proba(self, X: Any) -> Array:
        """Return, for each new point, the share of its nearest fitted points that is in each cluster."""
        if sparse.issparse(X) and self.metric != "precomputed":
            # scikit-learn's checks take whatever gives probabilities for sparse points to be a classifier.
            raise TypeError("predict_proba takes no sparse points: pass X.toarray(), or use predict")
        votes = self._votes(X).toarray()
        return votes / votes.sum(axis=1, keepdims=True)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def _is_graph(self, X: Any) -> bool:
        """Whether ``X`` holds links. Distances are hardly ever 0, and a graph's entries mostly are."""
        return self.metric == "precomputed" and (
            sparse.issparse(X) or 2 * np.count_nonzero(X) < X.size - len(X)
        )

    def _votes(self, X: Any) -> Any:
        """Return how many of each new point's neighbours each cluster has."""
        _validation.check_is_fitted(self)
        points = _validation.validate_data(self, X, accept_sparse="csr", reset=False)
        links = (
            _links(points)
            if self._search is None or self._is_graph(points)
            else self._search.kneighbors_graph(points)
        )
        for row in np.flatnonzero(np.diff(links.indptr) == 0)[:1]:
            raise ValueError(f"row {row} of X has no neighbour among the fitted points")
        n = len(self.labels_)
        return links @ sparse.csr_matrix((np.ones(n), (np.arange(n), self.labels_)))


def _links(graph: Any) -> Any:
    """Return 1 for each stored entry. A stored 0 is a link too: it is the distance between equal points."""
    graph = sparse.csr_matrix(graph)
    return sparse.csr_matrix((np.ones(graph.nnz), graph.indices, graph.indptr), graph.shape, copy=True)
