"""The steps of the fit, each against an independent answer."""

import networkx as nx
import numpy as np
import pytest
from featured import measurements, planted, words

from nx_streambp._features.classifiers import Gaussians, differ_by_class, logistic_regression
from nx_streambp._features.grouping import Agreement
from nx_streambp._features.kmeans import silhouette
from nx_streambp._features.linear import one_hot, truncated_svd
from nx_streambp._features.smoothing import adjacency_of, autocorrelation
from nx_streambp._inputs.graphs import open_graph

G, TRUTH = planted()
ADJACENCY = adjacency_of(open_graph(G).graph())
MEMBERS, EVERY = one_hot(TRUTH, 3), np.ones(600, bool)


def centred(features):
    return (features - features.mean(axis=0)).astype(np.float32)


def noise(seed, width):
    return centred(np.random.default_rng(seed).standard_normal((600, width)))


def test_the_svd_keeps_what_the_exact_one_does():
    counts = words(TRUTH)
    exact = np.linalg.svd(counts.toarray(), compute_uv=False)[:10]
    assert np.sum((counts @ truncated_svd(counts, 10)) ** 2) == pytest.approx(np.sum(exact**2), rel=0.02)


def test_gaussian_classes_give_the_true_log_odds():
    truth = np.arange(30_000) % 3
    features = measurements(truth, gap=2)
    scores = Gaussians(centred(features), truth >= 0).fit(one_hot(truth, 3))[1]
    np.testing.assert_allclose(scores[:, 0] - scores[:, 1], 2 * (features[:, 0] - features[:, 1]), atol=0.3)


def test_wide_noise_does_not_confirm_the_beliefs():
    scores = [Gaussians(noise(seed, 100), EVERY).fit(MEMBERS)[1] for seed in range(5)]
    assert np.mean([one.argmax(axis=1) == TRUTH for one in scores]) < 0.4 and np.abs(scores).mean() < 0.15


def test_the_tests_of_chance_pass_signal_and_not_noise():
    for seed, width in enumerate([1, 3, 30, 100] * 5):
        assert not autocorrelation(ADJACENCY, noise(seed, width)).related
        assert not differ_by_class(noise(seed, width), MEMBERS)
    few_among_many = centred(measurements(TRUTH, noise=120))
    assert autocorrelation(ADJACENCY, few_among_many).alike and differ_by_class(few_among_many, MEMBERS)


def test_with_perfect_features_the_agreement_is_a_multiple_of_modularity():
    regular = nx.circulant_graph(600, [1, 2, 250])
    thirds = np.arange(600) // 200
    gaussians = Gaussians(centred(measurements(thirds, gap=50)), EVERY)
    score = Agreement(adjacency_of(open_graph(regular).graph()), gaussians).score(thirds, graph_weight=0.5)
    parts = [range(start, start + 200) for start in (0, 200, 400)]
    assert score == pytest.approx(1.5 * nx.community.modularity(regular, parts), rel=1e-4)


def test_silhouette_and_regression_match_scikit_learn():
    metrics, models = (pytest.importorskip(f"sklearn.{name}") for name in ("metrics", "linear_model"))
    features = measurements(TRUTH)
    assert silhouette(features, TRUTH) == pytest.approx(metrics.silhouette_score(features, TRUTH), abs=1e-6)
    padded = np.column_stack([features, np.ones(600)])
    theirs = models.LogisticRegression(C=10, fit_intercept=False, tol=1e-8).fit(padded, TRUTH)
    np.testing.assert_allclose(
        logistic_regression(features, MEMBERS), theirs.predict_proba(padded), atol=0.01
    )


def test_fitted_rows_score_as_fresh_ones_do():
    fitted, fresh = (centred(measurements(TRUTH, gap=0.6, noise=60, seed=seed)) for seed in (0, 1))
    discriminant, scores = Gaussians(fitted, EVERY).fit(MEMBERS)

    def lead(scores):
        return scores[MEMBERS > 0].mean() - scores[MEMBERS == 0].mean()

    expected = lead(discriminant.log_likelihoods(fresh, EVERY))
    assert lead(discriminant.log_likelihoods(fitted, EVERY)) > expected + 0.12
    assert lead(scores) == pytest.approx(expected, abs=0.1)
