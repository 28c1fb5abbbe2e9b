"""The community of a few seeds."""

import random

import networkx as nx
import numpy as np
import pytest

from nx_streambp.local import community_of

G = nx.planted_partition_graph(20, 50, 0.3, 0.003, seed=0)


@pytest.mark.parametrize("group", range(0, 20, 4))
def test_three_seeds_give_their_planted_group(group):
    members = range(50 * group, 50 * group + 50)
    assert community_of(G, random.Random(group).sample(members, 3)) == set(members)


def test_seeds_in_several_cliques_give_the_group_that_holds_them():
    caves = nx.disjoint_union_all([nx.ring_of_cliques(4, 6)] * 30)
    caves.add_edges_from((24 * i + 3, (24 * i + 28) % 720) for i in range(30))
    assert community_of(caves, [2, 8, 14, 20]) == set(range(24))


def test_only_the_surroundings_are_read():
    ring = nx.ring_of_cliques(200, 5)
    for node in range(200, 800):
        ring._adj[node] = None
    assert community_of(ring, [11, 12]) == set(range(10, 15))


@pytest.mark.parametrize("size", [3, 20, 50, 77])
def test_size_is_exact(size):
    found = community_of(G, [0, 1, 2], size=size)
    assert len(found) == size and {0, 1, 2} <= found and len(found & set(range(50))) == min(size, 50)


def test_a_size_beyond_the_component_warns():
    with pytest.warns(UserWarning, match="reach only 4 nodes"):
        assert community_of(nx.disjoint_union(nx.path_graph(4), G), [0], size=9) == {0, 1, 2, 3}


def test_lone_seeds_and_seeds_of_two_components_stay():
    parts = nx.disjoint_union_all([nx.complete_graph(5)] * 20 + [nx.empty_graph(1)])
    assert community_of(parts, [100]) == {100}
    assert community_of(parts, [0, 5, 100]) == {*range(10), 100}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_weights_count_where_they_are_named(kind):
    clique = kind()
    for u, v in nx.complete_graph(40).edges:
        clique.add_edge(u, v, w=100 if u // 10 == v // 10 else 1)
    clique.add_edge(12, 12, w=1e6)
    assert community_of(clique, [12, 15], weight="w") == set(range(10, 20))
    assert len(community_of(clique, [12, 15])) == 40


@pytest.mark.parametrize("size", [None, 12])
def test_neither_the_order_of_insertion_nor_the_kind_of_graph_has_a_say(size):
    small = nx.convert_node_labels_to_integers(nx.les_miserables_graph())
    edges = list(small.edges(data=True))
    random.Random(0).shuffle(edges)
    for seed in range(0, 77, 7):
        for weight in (None, "weight"):
            expected = community_of(small, [seed], size=size, weight=weight)
            assert community_of(nx.DiGraph(edges), [seed], size=size, weight=weight) == expected
            matrix = nx.to_scipy_sparse_array(small)
            assert community_of(matrix, np.array([seed]), size=size, weight=bool(weight)) == expected


def test_nodes_need_not_be_sortable():
    names = {v: [v, str(v), (v,)][v % 3] for v in range(50)}
    assert community_of(nx.relabel_nodes(G, names), [0, "1", (2,)]) == set(names.values())


@pytest.mark.parametrize(
    ("seeds", "options", "error", "message"),
    [
        ([], {}, ValueError, "seeds is empty"),
        (None, {}, TypeError, "collection of nodes"),
        (3, {}, TypeError, r"such as \[3\]"),
        ([[1]], {}, TypeError, "must be a node"),
        ([0, "7"], {}, nx.NodeNotFound, "'7' is not in the graph .but 7 is"),
        ([0, 1], {"size": 1}, ValueError, "less than the 2 seeds"),
        ([0], {"weight": "w"}, ValueError, "no edge has that attribute"),
    ],
)
def test_bad_arguments_are_named(seeds, options, error, message):
    with pytest.raises(error, match=message):
        community_of(G, seeds, **options)
