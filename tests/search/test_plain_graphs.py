"""Graphs whose communities anybody can see, and what the search tells of its work."""

import itertools
import logging
import pickle
import warnings

import networkx as nx
import numpy as np
import pytest
from planted import as_matrix, uneven
from scipy import sparse
from scipy.spatial import KDTree

import nx_streambp as sbp
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._search.partition import discover
from nx_streambp._system.scheduler import Scheduler


def clouds(sizes, dimensions, neighbours, gap=40):
    """The nearest neighbours in Gaussian clouds along a line, and each point's cloud."""
    truth = np.repeat(np.arange(len(sizes)), sizes)
    points = np.random.default_rng(1).normal(size=(len(truth), dimensions))
    points[:, 0] += gap * truth
    near = KDTree(points).query(points, neighbours + 1)[1]
    edges = np.column_stack([near[:, 0].repeat(neighbours), near[:, 1:].ravel()])
    return as_matrix(edges, len(truth)), dict(enumerate(truth.tolist()))


@pytest.mark.parametrize(
    ("sizes", "dimensions", "neighbours"),
    [
        ([150] * 4, 8, 12),
        ([600, 300], 2, 15),
        ([1500, 400, 60], 3, 10),
        ([900, 500], 40, 20),
        ([60] * 5, 4, 10),
    ],
)
def test_separate_clouds_stay_whole(sizes, dimensions, neighbours):
    A, truth = clouds(sizes, dimensions, neighbours)
    assert sbp.accuracy(sbp.bp_communities(A), truth, permute=True) == 1


def test_clouds_that_touch_part_at_their_necks():
    A, truth = clouds([700] * 3, 3, 15, gap=6)
    assert sparse.csgraph.connected_components(A)[0] < 3
    found = sbp.bp_communities(A)
    assert len(found) == 3 and sbp.accuracy(found, truth, permute=True) > 0.99


@pytest.mark.parametrize("sizes", [[1200, 25], [800, 800, 18]])
def test_k_parts_a_rare_kind_before_it_halves_a_cloud(sizes):
    A, truth = clouds(sizes, 6, 12)
    assert sbp.accuracy(sbp.bp_communities(A, k=len(sizes)), truth, permute=True) == 1


def test_a_lone_cloud_and_close_blocks_are_not_taken_for_blobs():
    assert len(sbp.bp_communities(clouds([1000], 2, 15)[0])) > 4
    twins = [nx.planted_partition_graph(2, 100, 0.4, 0.15, seed=seed) for seed in (0, 1)]
    found = sbp.bp_communities(nx.disjoint_union_all(twins))
    assert sbp.accuracy(found, {v: v // 100 for v in range(400)}, permute=True) > 0.98


@pytest.mark.parametrize(("modules", "hubs", "reach"), [(15, 8, 0.9), (40, 12, 0.5), (20, 4, 1.0)])
def test_hubs_do_not_hide_the_modules(modules, hubs, reach):
    G, rng = nx.planted_partition_graph(modules, 14, 0.4, 0.002, seed=1), np.random.default_rng(1)
    truth = {v: v // 14 for v in G}
    G.add_edges_from((-1 - hub, v) for hub in range(hubs) for v in truth if rng.random() < reach)
    labels = sbp.bp_communities(G).labels
    assert sbp.accuracy({v: labels[v] for v in truth}, truth, permute=True) > 0.9


@pytest.mark.parametrize(("count", "size"), [(1, 1e4), (12, 1e12)])
def test_a_few_huge_weights_do_not_erase_the_rest(count, size):
    G, rng = nx.planted_partition_graph(6, 40, 0.3, 0.01, seed=2), np.random.default_rng(2)
    G.add_edges_from(rng.integers(240, size=(count, 2)).tolist(), weight=size)
    assert sbp.accuracy(sbp.bp_communities(G, weight="weight"), {v: v // 40 for v in G}, permute=True) > 0.97


@pytest.mark.parametrize(("form", "hint"), [("graph", "weight='count'"), ("array", "weight=True")])
def test_the_warning_names_weights_that_were_not_used(form, hint):
    G = nx.Graph()
    for u, v in itertools.combinations(range(30), 2):
        G.add_edge(u, v, count=1 + 7 * (u % 3 == v % 3))
    with pytest.warns(UserWarning, match=hint):
        sbp.bp_communities(G if form == "graph" else nx.to_scipy_sparse_array(G, weight="count"))
    with pytest.warns(UserWarning) as said:
        sbp.bp_communities(nx.complete_graph(30))
    assert "weight" not in str(said[0].message)


@pytest.mark.parametrize("form", ["graph", "array"])
def test_self_loops_count_at_a_resolution(form):
    G, rng = nx.gnm_random_graph(200, 500, seed=0), np.random.default_rng(0)
    G.add_weighted_edges_from((v, v, rng.integers(30)) for v in range(0, 230, 2))
    G = nx.convert_node_labels_to_integers(G)
    found = sbp.bp_communities(
        G if form == "graph" else nx.to_scipy_sparse_array(G), weight="weight", resolution=1
    )
    louvain = nx.community.louvain_communities(G, seed=0)
    assert nx.community.modularity(G, found) > nx.community.modularity(G, louvain) - 0.003


def test_a_self_loop_may_outweigh_the_edges_by_any_factor():
    G = nx.barbell_graph(4, 0)
    nx.set_edge_attributes(G, 1e-25, "weight")
    G.add_edge("apart", "apart", weight=1e25)
    found = sbp.bp_communities(G, weight="weight", resolution=1)
    assert found == [set(range(8)), {"apart"}]  # beside that volume, chance expects nothing of the barbell
    G.add_edge("apart", 0, weight=1e-25)
    assert sbp.bp_communities(G, weight="weight", resolution=1).labels[7] == 0


def test_k_is_exact_with_a_given_model_too():
    G = nx.gnm_random_graph(300, 1500, seed=0)
    found = sbp.bp_communities(G, k=3, a=5, b=1)
    assert len(found) == 3 and (found.params.a, found.params.b) == (5, 1)
    assert sbp.bp_communities(G, params=found.params) == found


def test_large_blocks_of_unequal_size_are_seen_to_be_a_block_model(caplog):
    sizes = [6000, 3000, 1500, 1000, 500]
    rates = [[(12 / size if s == t else 0) + 3 / 12_000 for t in range(5)] for s, size in enumerate(sizes)]
    with caplog.at_level(logging.INFO, "nx_streambp"):
        found = sbp.bp_communities(nx.stochastic_block_model(sizes, rates, seed=0))
    assert caplog.messages[-1].startswith("block model")
    assert sbp.accuracy(found, dict(enumerate(np.repeat(range(5), sizes).tolist())), permute=True) > 0.99


def test_a_hub_over_many_pairs_is_not_sampled_as_a_blob(monkeypatch):
    """Each sample would read the hub's whole list, which is quadratic."""
    monkeypatch.setattr("nx_streambp._search.blobs.aggregate", None)
    assert len(sbp.bp_communities(nx.windmill_graph(300, 4))) == 300


def test_many_faint_communities_come_from_the_spectrum():
    s = sbp.stochastic_block_stream(9000, 9, 70, 7, 0, seed=0)
    assert sbp.accuracy(sbp.bp_communities(s.adjacency), s.truth, permute=True) > 0.8


def test_what_waits_to_be_read_owes_nothing_to_the_callers_graph():
    A = nx.to_scipy_sparse_array(nx.les_miserables_graph())
    early, late = (sbp.bp_communities(A, resolution=2) for _ in range(2))
    expected = early.memberships.toarray(), early.levels
    A.indices[:] = A.data[:] = 0
    late = pickle.loads(pickle.dumps(late))
    assert np.array_equal(late.memberships.toarray(), expected[0]) and late.levels == expected[1] != []


@pytest.mark.parametrize(("n", "mixing"), [(1500, 0.7), (16_000, 0.4)])
def test_slices_change_nothing_and_each_one_ticks(n, mixing):
    graph, ticks = open_graph(uneven(n, mixing, 16)[0]).graph(), []
    whole, sliced = discover(graph, Scheduler()), discover(graph, Scheduler(ticks.append, slice_links=9000))
    assert np.array_equal(whole.labels, sliced.labels) and (whole.memberships != sliced.memberships).nnz == 0
    assert np.median(ticks) <= 9000 and sum(ticks) > 20 * len(graph.ends)


@pytest.mark.parametrize(
    ("G", "last"),
    [
        (nx.gnm_random_graph(5000, 25_000, seed=0), "nothing beats chance"),
        (nx.grid_2d_graph(120, 120), "fitted leiden"),
    ],
)
def test_a_large_graph_that_needs_no_sweeps_gets_none_and_the_log_says_why(caplog, G, last):
    with caplog.at_level(logging.INFO, "nx_streambp"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sbp.bp_communities(G)
    assert last in caplog.messages[-1] and "belief propagation" not in caplog.text
