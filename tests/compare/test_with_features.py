import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp

PEERS = ["k-means", "leiden-knn"]


@pytest.fixture(scope="module")
def case():
    """A graph that says little, and features that say much."""
    stream = sbp.stochastic_block_stream(450, 3, 6, 2, 0.4, seed=0)
    truth = np.array(list(stream.truth.values()))
    return stream, 3 * np.eye(3)[truth] + np.random.default_rng(0).standard_normal((len(truth), 3))


def test_the_rows_are_the_calls_that_the_table_names(case):
    stream, X = case
    G, side = stream.graph, stream.side_info
    expected = {
        "bp-learnt": sbp.bp_communities(G, side, features=X),
        "streaming-learnt": sbp.streaming_bp_communities(G, None, side, R=5, features=X),
        "bp-no-labels": sbp.bp_communities(G, features=X),
        "bp-no-features": sbp.bp_communities(G, side),
    }
    found = sbp.compare(stream, features=X, methods=list(expected), runs=1, seed=0)
    for name, communities in expected.items():
        assert found.rows[name]["matched"] == pytest.approx(
            sbp.accuracy(communities, stream.truth, permute=True)
        )
        assert found.rows[name]["features"] == (name != "bp-no-features")
    text = " ".join(str(found).split())
    assert "3 features" in text and "bp-no-labels +^" in text and "bp_communities(G, features=X)" in text


@pytest.mark.parametrize("weight", [None, "w"])
def test_the_peers_use_the_features_of_the_right_nodes(case, weight):
    pytest.importorskip("igraph")
    cluster = pytest.importorskip("sklearn.cluster")
    stream, X = case
    G = nx.relabel_nodes(stream.graph, str)
    nx.set_edge_attributes(G, 1000, "w")
    by_node = {str(v): X[v] for v in reversed(range(len(X)))}
    truth = {str(v): label for v, label in stream.truth.items()}
    rows = sbp.compare(
        G, truth=truth, features=by_node, weight=weight, methods=[*PEERS, "leiden"], runs=1
    ).rows
    direct = cluster.KMeans(3, n_init=10, random_state=0).fit_predict(X)
    assert rows["k-means"]["matched"] == pytest.approx(
        sbp.accuracy(direct, stream.truth, permute=True), abs=0.02
    )
    assert rows["leiden-knn"]["ami"] > rows["leiden"]["ami"] + 0.3


def test_methods_for_features_apply_only_with_features(case):
    stream, X = case
    G = nx.Graph(stream.graph.subgraph(range(60)))
    without, with_features = (sbp.compare(G, features=one, runs=1, seed=0).rows for one in (None, X[:60]))
    assert with_features.keys() - without.keys() == {"bp-no-features", "leiden-knn"}
    assert "features" not in without["bp-learnt"]
    assert "needs features" in sbp.compare(G, methods="leiden-knn").rows["leiden-knn"]["note"]
    assert "number of classes" in sbp.compare(G, features=X[:60], methods="k-means").rows["k-means"]["note"]


def test_a_function_gets_a_copy_of_the_features(case):
    stream, X = case
    before = X.copy()

    def largest(G, features):
        parts = [set(np.flatnonzero(features.argmax(axis=1) == s).tolist()) for s in range(3)]
        features[:] = 0
        return parts

    row = sbp.compare(stream, features=X, methods=largest, runs=2, seed=0).rows["largest"]
    assert row["matched"] == pytest.approx(sbp.accuracy(X.argmax(axis=1), stream.truth)) and row["features"]
    assert np.array_equal(X, before)


def test_wrong_features_are_refused_before_any_method_runs(case):
    with pytest.raises(ValueError, match="449 rows, but the graph has 450"):
        sbp.compare(case[0], features=case[1][1:])


def test_a_data_set_brings_its_features(data_folder):
    pytest.importorskip("sklearn")
    assert sbp.compare("cora_words", methods="k-means", runs=1, seed=0).rows["k-means"]["ami"] > 0.2
