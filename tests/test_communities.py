"""The conventions that all the functions share, and their errors."""

import copy
import pickle
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import largest_gap, random_case, rows

import nx_streambp as sbp

METHODS = {
    "offline": lambda G, side, **kw: sbp.bp_communities(G, side, 5, 1, **kw),
    "learnt": lambda G, side, **kw: sbp.bp_communities(G, side, **kw),
    "plain": lambda G, side, **kw: sbp.streaming_bp_communities(G, None, side, 5, 1, variant="plain", **kw),
    "bounded": lambda G, side, **kw: sbp.streaming_bp_communities(G, None, side, 5, 1, **kw),
    "learnt bounded": lambda G, side, **kw: sbp.streaming_bp_communities(
        G, None, side, variant="bounded", **kw
    ),
    "voting": lambda G, side, **kw: sbp.voting_communities(G, None, side, **kw),
    "live": lambda G, side, **kw: sbp.StreamingBP.from_graph(G, side, **kw).communities(),
}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
IDS = [0, 1, 2, -7, "a", "1", "", (1, 2), 2.5, frozenset({3})]
LABELS = [0, "", "x", (), 7.5]


def assert_sound(found, G):
    assert nx.community.is_partition(G, found) and all(found)
    assert found.probabilities.shape == (len(G), len(found.classes))
    assert np.isfinite(found.probabilities).all() and np.allclose(found.probabilities.sum(axis=1), 1)
    assert found.labels == {v: name for name, part in zip(found.names, found, strict=True) for v in part}
    for v, row in rows(found).items():
        assert row[found.classes.index(found.labels[v])] == row.max()


@every_method
@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]),
    edges=st.lists(st.tuples(st.sampled_from(IDS), st.sampled_from(IDS)), max_size=25),
    side=st.dictionaries(st.sampled_from(IDS), st.sampled_from(LABELS), min_size=1),
)
def test_any_graph_counts_as_its_simple_form(method, kind, edges, side):
    G, simple = nx.empty_graph(IDS, kind), nx.empty_graph(IDS)
    G.add_edges_from(edges)
    simple.add_edges_from((u, v) for u, v in reversed(edges) if u != v)
    before = copy.deepcopy(G)
    found = method(G, side)
    assert_sound(found, G)
    assert set(found.classes) == set(side.values())
    assert largest_gap(found, rows(method(simple, side))) == 0
    assert nx.utils.graphs_equal(G, before)


@pytest.mark.parametrize("variant", ["plain", "bounded", "exact"])
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 999),
    rates=st.sampled_from([(1, 0), (0, 1), (1, 1), (1e300, 1e-300), (1, 9), (None, None)]),
    alpha=st.sampled_from([0, 1e-300, 0.5, 0.999, None]),
    eps=st.sampled_from([0, 1e-6, 0.49]),
)
def test_extreme_parameters_give_sound_probabilities(variant, seed, rates, alpha, eps):
    G, order, side, (k, *_) = random_case(seed)
    found = sbp.streaming_bp_communities(G, order, side, *rates, alpha=alpha, eps=eps, k=k, variant=variant)
    assert_sound(found, G)
    if alpha == 0:
        assert all(found.labels[v] == label for v, label in side.items())


@every_method
def test_the_smallest_graphs(method):
    if method is not METHODS["live"]:
        assert method(nx.Graph(), {}) == []
    assert method(nx.Graph(), {}, classes=["", "b"]).probabilities.shape == (0, 2)
    assert method(nx.empty_graph(1), {0: False}).labels[0] is False
    one_class = method(nx.path_graph(4), {1: "only"})
    assert one_class == [{0, 1, 2, 3}] and (one_class.probabilities == 1).all()


@every_method
def test_no_evidence_shows_in_the_probabilities(method):
    G = nx.disjoint_union_all([nx.path_graph(3), nx.complete_graph(12), nx.empty_graph(1)])
    found = method(G, {0: "z", 2: "y", 1: "x"})
    assert found.labels[15] == "x" and found.probabilities[15] == pytest.approx(1 / 3)
    if method is not METHODS["voting"]:
        assert (found.probabilities[3:] == found.probabilities[15]).all()


@pytest.mark.parametrize("k", [2, 3, 6])
def test_ties_go_to_the_side_label_then_to_the_first_class(k):
    G = nx.star_graph(600)
    side = {v: v % k for v in range(1, 601)}
    assert sbp.bp_communities(G, side, 5, 1, alpha=0.2).labels[0] == 0
    assert sbp.bp_communities(nx.path_graph(2), {0: 0, 1: 1}, 1, 0, alpha=0.2, k=k).labels == {0: 0, 1: 1}


def test_a_star_of_100_000_leaves():
    G = nx.star_graph(100_000)
    side = {v: int(v % 10 < 7) for v in range(1, len(G))}
    offline = sbp.bp_communities(G, side, 5, 0, 3, alpha=0.3)
    assert (offline.probabilities[:, 1] > 0.99).all()
    for variant in ("plain", "bounded"):
        found = sbp.streaming_bp_communities(G, [*side, 0], side, 5, 0, alpha=0.3, variant=variant)
        assert np.allclose(found.probabilities, offline.probabilities)


def test_classes_are_sorted_kept_in_order_or_padded():
    G = nx.path_graph(3)
    assert sbp.bp_communities(G, {0: "b", 1: "a"}, 5, 1).classes == ["a", "b"]
    assert sbp.bp_communities(G, {0: "b", 1: 1}, 5, 1, k=4).classes == ["b", 1, 0, 2]
    assert sbp.bp_communities(G, {0: "b"}, 5, 1, classes=["c", "b"]).names == ["b"]


def test_defaults_follow_the_model():
    G, order, side, _ = random_case(1)
    assert (
        sbp.bp_communities(G, side, 5, 1).params.R,
        sbp.streaming_bp_communities(G, order, side).params.R,
    ) == (5, 3)
    assert sbp.streaming_bp_communities(G, order, side, 5, 1).params.variant == "bounded"
    exact = sbp.streaming_bp_communities(G, order, side)
    assert exact.params.variant == "exact" and largest_gap(exact, rows(sbp.bp_communities(G, side, R=3))) == 0


@pytest.mark.parametrize("seed", [3, random.Random(3), np.random.RandomState(3), np.random.default_rng(3)])
def test_a_random_order_follows_its_seed(seed):
    def order(seed):
        G = nx.path_graph(30)
        return sbp.voting_communities(G, "random", {0: 0}, seed=seed, checkpoints=[30]).snapshots[30].nodes

    assert order(copy.deepcopy(seed)) == order(copy.deepcopy(seed)) != order(4)


def test_a_result_is_a_partition_that_networkx_takes_and_that_pickles():
    G = nx.karate_club_graph()
    found = sbp.bp_communities(G, {0: "Mr. Hi", 33: "Officer"})
    assert sbp.accuracy(found, dict(G.nodes(data="club"))) >= 31 / 34
    assert nx.community.modularity(G, found) > 0.3
    for twin in (pickle.loads(pickle.dumps(found)), copy.deepcopy(found)):
        assert (twin, twin.labels, twin.params) == (found, found.labels, found.params)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"order": [0, 1]}, ValueError, "missing node 2"),
        ({"order": [0, 1, 1, 2]}, ValueError, "repeats node 1"),
        ({"order": [0, 1, 2, 9]}, nx.NodeNotFound, "9, which is not in the graph"),
        ({"order": {0: "x"}}, TypeError, "side_info="),
        ({"order": [{0}, {1, 2}]}, TypeError, "partition goes in side_info="),
        ({"order": "when"}, ValueError, "no node has the attribute 'when'"),
        ({"side_info": {"1": "x"}}, nx.NodeNotFound, "'1'.*but 1 is: one is a string"),
        ({"side_info": {}}, ValueError, "holds no label"),
        ({"side_info": [2, 0, 1]}, TypeError, "mapping from node to label"),
        ({"side_info": [{0, 1}, {1}]}, ValueError, "node 1 is in two"),
        ({"side_info": {0: [0.5, 0.5]}}, TypeError, "node 0 is not hashable"),
        ({"side_info": {0: {"x": 0.9, "y": 0.9}}}, ValueError, "sum to 1"),
        ({"side_info": {0: {"x": -0.5, "y": 1.5}}}, ValueError, "at least 0"),
        ({"side_info": {0: {"x": float("nan"), "y": 1}}}, ValueError, "node 0"),
        ({"k": 1}, ValueError, "2 different labels, more than k=1"),
        ({"classes": ["x", "z"]}, ValueError, "node 2 has the side label 'y'"),
        ({"classes": ["x", "y", "x"]}, ValueError, "'x' twice"),
        ({"b": None}, ValueError, "both a and b"),
        ({"a": -1}, ValueError, "a must be.*-1"),
        ({"a": float("nan")}, ValueError, "nan"),
        ({"a": 0, "b": 0}, ValueError, "both be 0"),
        ({"alpha": 1.5}, ValueError, "alpha.*1.5"),
        ({"alpha": "0.1"}, TypeError, "alpha"),
        ({"R": 0}, ValueError, "R must be at least 1"),
        ({"R": 2.5}, TypeError, "2.5"),
        ({"eps": 0.5}, ValueError, "eps"),
        ({"variant": "fast"}, ValueError, "'fast'"),
        ({"seed": "x"}, ValueError, "seed"),
        ({"checkpoints": [4]}, ValueError, "checkpoint 4"),
        ({"W": np.eye(2)}, ValueError, "not both"),
        ({"a": None, "b": None, "W": [[1, 2], [3, 1]]}, ValueError, "symmetric"),
        ({"p": [0.5, 0.6]}, ValueError, "summing to 1"),
        ({"weight": "w"}, ValueError, "no edge has that attribute"),
        ({"params": {"R": 3}, "a": None, "b": None}, TypeError, "params"),
    ],
)
def test_errors_name_their_cause(options, error, message):
    arguments = {"side_info": {0: "x", 2: "y"}, "a": 5, "b": 1} | options
    with pytest.raises(error, match=message):
        sbp.streaming_bp_communities(nx.path_graph(3), **arguments)


def test_labels_in_the_place_of_the_order_do_not_pass_in_silence():
    with pytest.warns(UserWarning, match="side_info="):
        sbp.streaming_bp_communities(nx.karate_club_graph(), "club")
    with pytest.raises(ValueError, match="voting needs side labels"):
        sbp.voting_communities(nx.karate_club_graph())
