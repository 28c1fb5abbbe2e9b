"""What features add to a run, and what they must not take from it."""

import warnings

import networkx as nx
import numpy as np
import pytest
from featured import matched, measurements, planted, some_labels, words
from scipy import sparse
from threadpoolctl import threadpool_limits

import nx_streambp as sbp

G, TRUTH = planted()
X = measurements(TRUTH)


def right(found, truth=TRUTH):
    return np.mean([found.labels[v] == c for v, c in enumerate(truth)])


@pytest.mark.parametrize("features", [X, words(TRUTH)], ids=["measurements", "words"])
@pytest.mark.parametrize("k", [None, 3])
def test_features_and_edges_together_find_what_the_edges_miss(features, k):
    found = sbp.bp_communities(G, features=features, k=k)
    assert len(found) == 3 and matched(found, TRUTH) > 0.92
    assert found.names == [0, 1, 2] and list(map(len, found)) == sorted(map(len, found), reverse=True)
    assert matched(sbp.bp_communities(G, k=3), TRUTH) < 0.8


def test_the_edges_add_to_the_best_rule_on_features_alone():
    best = np.mean(X[:, :3].argmax(axis=1) == TRUTH)
    assert matched(sbp.bp_communities(G, features=X), TRUTH) > best + 0.03


def test_known_labels_name_the_classes_stand_and_are_calibrated():
    known = some_labels(TRUTH) | {599: int(TRUTH[599] + 1) % 3}
    found = sbp.bp_communities(G, features=X, known=known)
    assert right(found) > 0.92 and all(found.labels[v] == c for v, c in known.items())
    assert abs(found.probabilities.max(axis=1).mean() - right(found)) < 0.05


def test_suspects_are_the_wrong_side_labels_and_not_the_features_guesses():
    side = {v: int(c + (v % 5 == 0)) % 3 for v, c in enumerate(TRUTH[:300])}
    found = sbp.bp_communities(G, side, features=X)
    suspects = found.suspects()
    assert right(found) > 0.93 and suspects.keys() <= side.keys()
    assert len(suspects) > 45 and np.mean([v % 5 == 0 for v in suspects]) > 0.8


def test_a_class_that_nobody_labelled_comes_out_by_itself():
    known = {v: f"class {c}" for v, c in some_labels(TRUTH).items() if c < 2}
    found = sbp.bp_communities(G, features=X, known=known, k=3)
    assert found.names == ["class 0", "class 1", 0] and matched(found, TRUTH) > 0.9


@pytest.mark.parametrize("labels", [{}, {"k": 3}, {"known": some_labels(TRUTH)}], ids=["free", "k", "known"])
def test_unrelated_features_change_nothing_but_warn(labels):
    clear, truth = planted(inside=0.8)
    shuffled = np.random.default_rng(1).permutation(measurements(truth, gap=5))
    with pytest.warns(UserWarning, match="features are passed over"):
        found = sbp.bp_communities(clear, features=shuffled, **labels)
    assert found.labels == sbp.bp_communities(clear, **labels).labels


@pytest.mark.parametrize("k", [None, 6])
def test_weak_features_do_not_spoil_a_clear_graph(k):
    clear, truth = planted(k=6, degree=10, inside=0.7)
    one_hint = truth % 2 + np.random.default_rng(0).standard_normal(600)
    assert matched(sbp.bp_communities(clear, features=one_hint, k=k), truth) > 0.97


@pytest.mark.parametrize("graph", [planted(inside=0)[0], nx.empty_graph(600)], ids=["random", "no edges"])
@pytest.mark.parametrize("k", [None, 3])
def test_good_features_decide_where_the_graph_says_nothing(graph, k):
    features = measurements(TRUTH, gap=4, noise=1)
    with pytest.warns(UserWarning, match="features alone decide"):
        found = sbp.bp_communities(graph, features=features, k=k)
    assert matched(found, TRUTH) > np.mean(features[:, :3].argmax(axis=1) == TRUTH) - 0.02


def test_units_and_origins_have_no_say():
    changed = X * [1e-9, 1, 1e12, -3, 1, 1e200, 1] + [0, 1.7e9, 0, 5, -40, 0, 0]
    assert sbp.bp_communities(G, features=changed).labels == sbp.bp_communities(G, features=X).labels


def test_the_order_of_insertion_and_blas_threads_have_no_say():
    features = words(TRUTH)
    order = np.random.default_rng(0).permutation(600).tolist()
    shuffled = nx.empty_graph(order)
    shuffled.add_edges_from(list(G.edges)[::-1])
    with threadpool_limits(1):
        expected = sbp.bp_communities(G, features=features)
    with threadpool_limits(3), pytest.warns(UserWarning, match="read in the graph's order"):
        found = sbp.bp_communities(shuffled, features=features[order])
    assert np.array_equal(found.probabilities, expected.probabilities[order])


def test_sparse_features_stay_sparse():
    counts = words(TRUTH)
    wide = sparse.csr_array((counts.data, counts.indices * 10_000, counts.indptr), shape=(600, 2_000_000))
    found = sbp.bp_communities(G, features=wide)  # dense, it would take 10 GB
    assert found.labels == sbp.bp_communities(G, features=counts).labels


def test_top_features_are_each_classes_own():
    found = sbp.bp_communities(G, features=words(TRUTH), known=some_labels(TRUTH))
    assert {c: {word // 20 for word in top} for c, top in found.top_features(15).items()} == {
        0: {0},
        1: {1},
        2: {2},
    }
    with pytest.raises(ValueError, match="without features"):
        sbp.bp_communities(G, k=3).top_features()


def test_top_features_follow_the_correlation():
    gappy = np.where(np.random.default_rng(0).random(X.shape) < 0.2, np.nan, X + 1e6)
    found = sbp.bp_communities(G, features=gappy)
    for name, members in zip(found.names, found, strict=True):
        inside = np.isin(np.arange(600), list(members))
        r = np.array([np.corrcoef(x[~np.isnan(x)], inside[~np.isnan(x)])[0, 1] for x in gappy.T])
        assert found.top_features(7)[name] == np.argsort(-r)[: np.sum(r > 0)].tolist()


@pytest.mark.parametrize("model", [{}, {"a": 11, "b": 3}, {"variant": "bounded"}, {"variant": "plain"}])
def test_streaming_takes_features(model):
    found = sbp.streaming_bp_communities(
        G, "random", features=X, known=some_labels(TRUTH), seed=0, checkpoints=[100], **model
    )
    assert right(found) > 0.91 and len(found.snapshots[100].nodes) == 100
    assert not found.suspects() and not found.snapshots[100].suspects()


@pytest.mark.parametrize("seed", range(25))
def test_any_small_graph_gets_a_partition(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 30))
    graph = nx.gnp_random_graph(n, rng.choice([0, 0.1, 0.5, 1]), seed=seed)
    features = rng.integers(0, rng.integers(1, 4), (n, rng.choice([1, 3, 80]))).astype(float)
    features[rng.random(features.shape) < rng.choice([0, 0.5])] = np.nan
    k = int(rng.integers(1, min(n, 4) + 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        for labels in ({}, {"k": k}, {"known": {0: "x", n - 1: "y"}}, {"side_info": {0: "x"}, "k": k}):
            found = sbp.bp_communities(graph, features=features, **labels)
            assert nx.community.is_partition(graph, found) and np.allclose(found.probabilities.sum(axis=1), 1)
            assert labels != {"k": k} or len(found) == k


@pytest.mark.parametrize("option", [{"resolution": 1}, {"signed": True, "weight": "weight"}])
def test_options_of_the_search_without_features_are_refused(option):
    with pytest.raises(ValueError, match="does not go with features"):
        sbp.bp_communities(G, features=X, **option)


def test_side_labels_and_features_stay_calibrated_where_the_edges_say_nothing():
    side = {v: int(c + (v % 5 == 0)) % 3 for v, c in enumerate(TRUTH)}
    found = sbp.bp_communities(planted(inside=0, seed=1)[0], side, features=X)
    assert right(found) > 0.9 and abs(found.probabilities.max(axis=1).mean() - right(found)) < 0.05
