"""The spectral start, from which the streaming calls and a given model begin where there are no labels."""

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("model", "least"), [((2, 7, 1), 0.89), ((3, 10, 0.3), 0.93), ((4, 16, 1), 0.92), ((2, 1, 7), 0.89)]
)
def test_block_models_without_side_labels(model, least):
    s = sbp.stochastic_block_stream(10_000, *model, 0, seed=0)
    found = sbp.streaming_bp_communities(s.adjacency)
    assert len(found) == s.k and sbp.accuracy(found, s.truth, permute=True) >= least
    assert (
        found
        == sbp.streaming_bp_communities(s.adjacency, k=s.k)
        == sbp.streaming_bp_communities(s.adjacency, params=found.params)
    )
    given = sbp.streaming_bp_communities(s.adjacency, a=s.a, b=s.b)
    assert sbp.accuracy(given, s.truth, permute=True) >= least


def test_the_karate_club():
    G = nx.karate_club_graph()
    for found in (sbp.streaming_bp_communities(G), sbp.streaming_bp_communities(G, k=2, weight="weight")):
        assert sbp.accuracy(found, dict(G.nodes(data="club")), permute=True) >= 31 / 34
        assert found.suspects() == {}


def test_polblogs(data_folder):
    s = sbp.datasets.load("polblogs")
    giant = s.graph.subgraph(max(nx.connected_components(s.graph), key=len))
    assert sbp.accuracy(sbp.streaming_bp_communities(giant, k=2), s.truth, permute=True) >= 0.94


@pytest.mark.parametrize(
    ("G", "size"),
    [
        (nx.barbell_graph(3, 0), 3),
        (nx.barbell_graph(6, 0), 6),
        (nx.caveman_graph(5, 4), 4),
        (nx.caveman_graph(300, 5), 5),
        (nx.ring_of_cliques(90, 8), 8),
    ],
)
def test_cliques(G, size):
    assert sbp.streaming_bp_communities(G) == [
        set(range(start, start + size)) for start in range(0, len(G), size)
    ]


@pytest.mark.parametrize("k", [None, 2])
@pytest.mark.parametrize(
    "G",
    [
        sbp.stochastic_block_stream(5000, 2, 4, 3, 0, seed=0).graph,
        nx.gnm_random_graph(400, 2000, seed=0),
        nx.complete_graph(9),
        nx.star_graph(50),
        nx.path_graph(3000),
        nx.empty_graph(5),
        nx.caveman_graph(400, 2),
    ],
)
def test_no_structure_is_invented(G, k):
    with pytest.warns(UserWarning, match="no community structure is detectable"):
        assert sbp.streaming_bp_communities(G, k=k) == [set(G)]


def test_small_components_do_not_derail_it():
    s = sbp.stochastic_block_stream(3000, 3, 14, 1, 0, seed=0)
    G = nx.disjoint_union_all([s.graph, nx.caveman_graph(150, 7), nx.empty_graph(500)])
    found = sbp.streaming_bp_communities(G)
    assert len(found) == 3 and sbp.accuracy(found, s.truth, permute=True) > 0.93
    assert np.allclose(found.probabilities[3000:], 1 / 3)


def test_structure_that_only_the_weights_show():
    G = nx.complete_graph(60)
    nx.set_edge_attributes(G, {(u, v): 6 if u // 20 == v // 20 else 1 for u, v in G.edges}, "w")
    assert sbp.streaming_bp_communities(G, weight="w") == [set(range(i, i + 20)) for i in (0, 20, 40)]


def test_more_classes_than_can_be_detected():
    with pytest.warns(UserWarning, match="only 2 communities are detectable"):
        assert len(sbp.streaming_bp_communities(nx.karate_club_graph(), k=3)) == 3
