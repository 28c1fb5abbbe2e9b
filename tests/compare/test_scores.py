import networkx as nx
import numpy as np
import pytest

from nx_streambp._compare import scores as _scores
from nx_streambp._inputs.graphs import open_graph


def partitions():
    rng = np.random.default_rng(0)
    yield from ((rng.integers(k, size=n), rng.integers(j, size=n)) for n, k, j in [(50, 2, 2), (300, 40, 3)])
    big = rng.integers(2, size=200_000)  # products of its pair counts overflow 64 bits
    yield big, np.where(rng.random(len(big)) < 0.1, 1 - big, big)
    one, each = np.zeros(9, int), np.arange(9)
    yield from [(one, one), (one, each), (each, each), (each % 3, 2 - each % 3), (one[:1], one[:1])]


@pytest.mark.parametrize(("first", "second"), list(partitions()))
def test_nmi_and_ari_equal_scikit_learns(first, second):
    metrics = pytest.importorskip("sklearn.metrics")
    nmi, ari = metrics.normalized_mutual_info_score(first, second), metrics.adjusted_rand_score(first, second)
    assert _scores.normalized_mutual_information(first, second) == pytest.approx(nmi, abs=1e-9)
    assert _scores.adjusted_rand_index(first, second) == pytest.approx(ari, abs=1e-9)


@pytest.mark.parametrize("weight", [None, "weight"])
def test_modularity_equals_networkxs(weight):
    G = nx.karate_club_graph()
    codes = np.arange(len(G)) // 12
    expected = nx.community.modularity(G, [set(np.flatnonzero(codes == c)) for c in range(3)], weight=weight)
    assert _scores.modularity(open_graph(G).graph(weight), codes) == pytest.approx(expected)


def test_clusters_take_their_commonest_label_and_else_the_commonest_overall():
    clusters = np.array([0, 0, 0, 1, 1, 2, 3, 3, 3])
    labels = np.array([0, 0, 1, 0, 1, -1, 1, 1, 1])
    assert _scores.name_clusters(clusters, labels).tolist() == [0, 0, 0, 1, 1, 1, 1, 1, 1]


@pytest.mark.parametrize(("n", "k"), [(7, 2), (300, 5), (300, 120)])
def test_ami_is_scikit_learns(n, k):
    metrics, rng = pytest.importorskip("sklearn.metrics"), np.random.default_rng(n + k)
    first = rng.integers(k, size=n) ** 2 // k
    for second in (np.where(rng.random(n) < 0.6, first, rng.integers(k, size=n)), first, 0 * first):
        expected = metrics.adjusted_mutual_info_score(first, second)
        assert _scores.adjusted_mutual_information(first, second) == pytest.approx(expected, abs=1e-9)
