"""CommunityClustering, as scikit-learn and its users see it."""

import doctest

import numpy as np
import pytest

pytest.importorskip("sklearn", "1.6")

from sklearn.datasets import load_digits, make_blobs
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import pairwise_distances
from sklearn.neighbors import KNeighborsTransformer, kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from nx_streambp import estimator
from nx_streambp.estimator import CommunityClustering

X, Y = make_blobs(300, 5, centers=3, cluster_std=2, random_state=0)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{}, {"metric": "cosine", "n_clusters": 3}])
def test_scikit_learns_own_checks(options):
    results = check_estimator(CommunityClustering(**options))
    assert sum(one["status"] == "passed" for one in results) > 35


def test_the_digits_and_new_ones_in_a_pipeline():
    points, digits = load_digits(return_X_y=True)
    assert ami(digits, CommunityClustering().fit_predict(points)) > 0.85
    is_new = np.random.default_rng(0).random(len(digits)) < 0.25
    model = make_pipeline(PCA(30, random_state=0), CommunityClustering()).fit(points[~is_new])
    assert ami(digits[is_new], model.predict(points[is_new])) > 0.85


def test_probabilities_are_the_shares_of_the_nearest_points():
    model = CommunityClustering(7).fit(X[:200])
    nearest = pairwise_distances(X[200:], X[:200]).argsort(axis=1)[:, :7]
    shares = np.eye(model.n_clusters_)[model.labels_[nearest]].mean(axis=1)
    assert model.predict_proba(X[200:]) == pytest.approx(shares)
    assert model.predict(X[200:]).tolist() == shares.argmax(axis=1).tolist()


@pytest.mark.parametrize(
    "graph",
    [
        kneighbors_graph(X, 15),
        kneighbors_graph(X, 15).toarray(),
        kneighbors_graph(X, 15, mode="distance"),
        KNeighborsTransformer(n_neighbors=15).fit_transform(X),
        pairwise_distances(X),
    ],
)
def test_a_precomputed_graph_gives_the_same_clusters(graph):
    before = graph.copy()
    model = CommunityClustering(metric="precomputed").fit(graph)
    assert model.labels_.tolist() == CommunityClustering().fit_predict(X).tolist()
    assert ami(Y, model.predict(graph)) > 0.9 and (graph != before).sum() == 0


def test_the_scale_can_be_set_and_no_point_is_left_out():
    far = np.vstack([X, [[99] * 5]])
    assert set(CommunityClustering(n_clusters=5).fit_predict(far)) == set(range(5))
    assert set(CommunityClustering().fit_predict(far)) == set(range(3))
    assert CommunityClustering(resolution=5).fit(X).n_clusters_ > 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_neighbors": 0}, "n_neighbors"),
        ({"n_clusters": 2, "resolution": 1}, "n_clusters=2 and resolution=1"),
        ({"n_clusters": 999}, "minimum of 999"),
        ({"metric": "precomputed"}, "must be square"),
        ({"resolution": -1}, "resolution"),
    ],
)
def test_a_mistake_is_named_and_leaves_the_fitted_model(options, message):
    model = CommunityClustering().fit(X)
    with pytest.raises(ValueError, match=message):
        model.set_params(**options).fit(X[:, :2])
    assert model.n_features_in_ == 5 and len(model.labels_) == 300


def test_the_docstring():
    failed, tried = doctest.testmod(estimator)
    assert tried and not failed
