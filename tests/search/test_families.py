"""The default answer on many kinds of graph, in any numbering, against NetworkX's Louvain."""

import warnings

import networkx as nx
import numpy as np
import pytest
from families import RANDOM, STRUCTURED, neighbours, renumbered

import nx_streambp as sbp
from nx_streambp._compare.scores import adjusted_mutual_information as ami
from nx_streambp._graph.rewiring import rewired
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._system.scheduler import Scheduler


def share_of_louvain(G, numberings, rng):
    most = nx.community.modularity(G, nx.community.louvain_communities(G, seed=0))
    copies = (renumbered(G, rng) for _ in range(numberings))
    return min(nx.community.modularity(copy, sbp.bp_communities(copy)) for copy in copies) / most


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("n", [300, 1200])
@pytest.mark.parametrize("family", STRUCTURED)
def test_plain_structure_is_never_lost(family, n):
    rng = np.random.default_rng(n)
    assert share_of_louvain(renumbered(STRUCTURED[family](n, rng), rng), 3, rng) > 0.85


def test_small_real_graphs_keep_most_of_louvains_modularity(graphs_folder):
    rng = np.random.default_rng(0)
    with np.load(graphs_folder / "wild.npz") as file:
        graphs = {name: nx.Graph(edges.tolist()) for name, edges in file.items() if len(edges) < 7000}
    assert len(graphs) > 10
    assert [name for name, G in graphs.items() if share_of_louvain(G, 2, rng) < 0.85] == []


@pytest.mark.parametrize("family", RANDOM)
def test_random_graphs_are_called_random(family):
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        for n in [60, 150, 400, 900] * 5:
            sbp.bp_communities(RANDOM[family](n, rng))
    assert sum("no community structure" in str(one.message) for one in said) >= 19


@pytest.mark.parametrize("seed", range(6))
def test_overlapping_clouds_beside_a_far_one_are_not_one_blob(seed):
    rng = np.random.default_rng(seed)
    centres = 2.5 * rng.normal(size=(9, 4))
    centres[0] += 40
    truth = rng.integers(9, size=1200)
    G = neighbours(centres[truth] + rng.normal(size=(1200, 4)), 12)
    ours, leidens = (sbp.bp_communities(G, resolution=resolution) for resolution in (None, 1))
    assert ami(ours.to_array(), truth[ours.nodes]) > ami(leidens.to_array(), truth[ours.nodes]) - 0.04


@pytest.mark.parametrize(("n", "turn"), [(1500, np.pi), (1500, 2 * np.pi)])
def test_two_arcs_or_rings_stay_whole(n, turn):
    rng = np.random.default_rng(0)
    angles, radii = np.linspace(0, turn, n), 1 + np.arange(n) % 2
    points = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.06, (n, 2))
    assert sorted(sbp.bp_communities(neighbours(points, 15)), key=min) == [
        set(range(0, n, 2)),
        set(range(1, n, 2)),
    ]


def test_the_parts_of_blobs_are_among_the_levels():
    points = np.random.default_rng(0).normal(size=(1200, 2)) + 50 * (np.arange(1200) % 2)[:, None]
    found = sbp.bp_communities(neighbours(points, 15))
    assert len(found) == 2 and any(6 < len(level) < 30 for level in found.levels)


@pytest.mark.parametrize("blocks", [1, 3])
def test_a_rewired_copy_keeps_degrees_and_blocks_and_little_else(blocks):
    G = nx.powerlaw_cluster_graph(300, 3, 0.8, seed=0)
    nx.set_edge_attributes(G, {(u, v): 1 + (u + v) % 7 for u, v in G.edges}, "weight")
    graph = open_graph(G).graph("weight")
    copy = rewired(graph, np.arange(300) % blocks, 0, Scheduler())
    H = nx.Graph(copy.ends.tolist())
    assert dict(H.degree) == dict(G.degree) and not nx.number_of_selfloops(H)
    assert len(nx.intersection(G, H).edges) < 0.2 * len(G.edges)
    listed = (zip(np.sort(one.ends % blocks).tolist(), one.weights, strict=True) for one in (graph, copy))
    assert sorted(next(listed)) == sorted(next(listed))


def test_b_may_be_zero():
    G = nx.karate_club_graph()
    zero, tiny = (sbp.bp_communities(G, a=5, b=b).probabilities for b in (0, 1e-9))
    assert np.allclose(zero, tiny)


@pytest.mark.parametrize("options", [{}, {"resolution": 4}, {"directed": True}])
def test_a_small_community_joins_a_neighbour_where_it_has_one(options):
    G = nx.disjoint_union(nx.ring_of_cliques(12, 4), nx.path_graph(3))
    assert min(map(len, sbp.bp_communities(G, **options)[:-1])) < 10
    found = sbp.bp_communities(G, min_size=10, **options)
    assert found[-1] == {48, 49, 50} and min(map(len, found[:-1])) >= 10 and len(found) > 2
    assert all(nx.is_connected(G.subgraph(part)) for part in found)
    assert np.allclose(found.probabilities.sum(axis=1), 1)


@pytest.mark.parametrize("other", [{"k": 2}, {"side_info": {0: "x"}}, {"a": 5, "b": 1}])
def test_min_size_is_refused_by_name(other):
    with pytest.raises(ValueError, match="min_size does not go with"):
        sbp.bp_communities(nx.karate_club_graph(), min_size=5, **other)
