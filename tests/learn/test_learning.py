import os
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from reference import largest_gap, rows

import nx_streambp as sbp
from nx_streambp._bp.settings import LearntModel
from nx_streambp._bp.side import plain_labels, with_known
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._learn.candidates import Candidate, Models
from nx_streambp._learn.search import Search
from nx_streambp._system.threads import Team

pytestmark = pytest.mark.filterwarnings("ignore:no label reaches")
CANDIDATES = [
    Models.block_model,
    Models.damped,
    Models.diffusion,
    Models.disassortative,
    Models.noisier,
    Models.affinity,
]


def seeds(stream, seed=0):
    return dict(random.Random(seed).sample(sorted(stream.truth.items()), len(stream) // 20))


@pytest.mark.parametrize("model", [(2, 5, 0.5, 0.3), (3, 4, 0.05, 0.5), (2, 1, 7, 0.2), (4, 12, 1, 0)])
def test_alpha_is_estimated_when_a_and_b_are_given(model):
    s = sbp.stochastic_block_stream(20_000, *model, seed=1)
    assert sbp.bp_communities(s.adjacency, s.side_info, s.a, s.b, 1).params.alpha == pytest.approx(
        s.alpha, abs=0.02
    )


def test_alpha_falls_back_to_a_small_value():
    s = sbp.stochastic_block_stream(2000, 2, 3, 3, 0.4, seed=1)
    assert 0 < sbp.bp_communities(s.graph, s.side_info, 3, 3).params.alpha < 0.15
    assert 0 < sbp.bp_communities(nx.path_graph(5), {0: 0, 4: 1}, 5, 1).params.alpha < 0.15


@pytest.mark.parametrize("model", [(2, 5, 0.5, 0.3), (3, 4, 0.05, 0.5), (2, 1, 7, 0.3), (3, 1, 12, 0.4)])
def test_learning_comes_close_to_the_true_parameters(model):
    s = sbp.stochastic_block_stream(20_000, *model, seed=2)
    told = sbp.bp_communities(s.adjacency, s.side_info, s.a, s.b, 5, alpha=s.alpha)
    learnt = sbp.bp_communities(s.adjacency, s.side_info, R=5)
    assert sbp.accuracy(learnt, s.truth) > sbp.accuracy(told, s.truth) - 0.01
    confidence = learnt.probabilities.max(axis=1).mean()
    assert confidence == pytest.approx(sbp.accuracy(learnt, s.truth), abs=0.04)


@pytest.mark.parametrize("seed", [2, 8])
def test_a_block_model_whose_labels_say_very_little(seed):
    s = sbp.stochastic_block_stream(50_000, 5, 8, 0.1, 0.7, seed=seed)
    told = sbp.bp_communities(s.adjacency, s.side_info, s.a, s.b, alpha=s.alpha)
    learnt = sbp.bp_communities(s.adjacency, s.side_info, R=5)
    assert sbp.accuracy(learnt, s.truth) > sbp.accuracy(told, s.truth) - 0.01


def test_a_full_affinity_is_learnt_where_one_coupling_cannot_serve():
    W = [[12, 1, 1], [1, 1, 12], [1, 12, 1]]  # the first class keeps to itself, the others link across
    s = sbp.general_block_stream(6000, [1 / 3] * 3, W, 0.3, seed=0)
    told = sbp.bp_communities(s.graph, s.side_info, W=W, alpha=0.3)
    learnt = sbp.bp_communities(s.graph, s.side_info)
    assert np.shape(learnt.params.coupling) == (3, 3)
    assert sbp.accuracy(learnt, s.truth) > sbp.accuracy(told, s.truth) - 0.02


@pytest.mark.parametrize("shares", [[1, 1], [8, 2], [5, 3, 1, 1]])
def test_a_graph_that_says_nothing_leaves_the_labels_alone(shares):
    kept = []
    for seed in range(4):
        G = nx.powerlaw_cluster_graph(1000, 3, 0.5, seed=seed)
        side = dict(enumerate(random.Random(seed).choices(range(len(shares)), shares, k=1000)))
        kept.append(sbp.accuracy(sbp.bp_communities(G, side), side))
    assert np.mean(kept) > 0.99


def test_nor_do_strong_communities_that_have_nothing_to_do_with_them():
    G = nx.relaxed_caveman_graph(40, 25, 0.1, seed=0)
    for seed in range(5):
        side = dict(enumerate(random.Random(seed).choices(range(2), k=1000)))
        assert sbp.accuracy(sbp.bp_communities(G, side), side) > 0.99


def test_a_dense_graph_does_not_fall_into_one_class():
    s = sbp.stochastic_block_stream(1500, 10, 150, 20, 0, seed=0)
    assert sbp.accuracy(sbp.bp_communities(s.graph, seeds(s)), s.truth) > 0.95


def search_on(G, labels, k, measured):
    side = plain_labels(with_known(np.arange(len(G)) % k, labels, k) if measured else labels, k)
    return Search(open_graph(G).graph(), side, LearntModel(R=4, coupling=0.0), Team(), measured)


@pytest.mark.parametrize("measured", [False, True])
def test_on_shuffled_labels_no_candidate_scores_above_chance(measured):
    k = 25
    s = sbp.stochastic_block_stream(500, k, 300, 10, 0, seed=0)
    search = search_on(s.graph, np.random.default_rng(0).permutation(500) % k, k, measured)
    for outcome in search.cross_validate([(Candidate(one), [], len(search.folds)) for one in CANDIDATES]):
        guesses = (outcome.problem.features @ outcome.fit.values[:-1]).argmax(axis=1)
        assert np.mean(guesses == outcome.problem.labels) < 1 / k + 0.025  # three standard errors
        assert outcome.fit.scores.mean() < -np.log(k) + 0.01


@pytest.mark.parametrize("measured", [False, True])
def test_a_folds_predictions_do_not_depend_on_its_hidden_labels(measured):
    s = sbp.stochastic_block_stream(200, 4, 30, 3, 0.2, seed=0)
    labels, features = np.array([s.side_info[v] for v in s.graph]), []
    for _ in range(2):
        search = search_on(s.graph, labels, 4, measured)
        features.append(
            [one.features for one in search.cross_validate([(Candidate(c), [], 1) for c in CANDIDATES])]
        )
        labels[search.folds[0].scored] = 0
    assert np.array_equal(*features)


@pytest.mark.parametrize("friends", [0.5, 0])
@pytest.mark.parametrize("k", [2, 3])
def test_a_negative_edge_counts_against_being_together(k, friends):
    """The edges are blind to the classes, and only their signs are not."""
    rng, G = random.Random(0), nx.gnm_random_graph(900, 7000, seed=0)
    for u, v in list(G.edges):
        if u % k != v % k:
            G[u][v]["w"] = -1
        elif rng.random() < friends:
            G[u][v]["w"] = 1
        else:
            G.remove_edge(u, v)
    side = {v: v % k if rng.random() < 0.6 else rng.randrange(k) for v in G}
    found = sbp.bp_communities(G, side, weight="w", signed=True)
    assert sbp.accuracy(found, {v: v % k for v in G}) > 0.95
    assert found.params.coupling > 0 and found.params.weight_unit == 1


def test_one_enemy_is_enough():
    G = nx.Graph([("a", "b", {"w": 2}), ("b", "c", {"w": -2}), ("c", "d", {"w": 2})])
    found = sbp.bp_communities(G, known={"a": "x"}, classes=["x", "y"], weight="w", signed=True)
    assert found == [{"a", "b"}, {"c", "d"}]


def test_params_repeat_a_run_and_what_is_given_is_kept():
    s = sbp.stochastic_block_stream(1500, 3, 12, 2, 0.3, seed=0)
    found = sbp.bp_communities(s.graph, s.side_info)
    for again in (sbp.bp_communities, sbp.streaming_bp_communities):
        repeated = again(s.graph, side_info=s.side_info, params=found.params)
        assert repeated.params == found.params and largest_gap(repeated, rows(found)) == 0
    given = sbp.bp_communities(s.graph, s.side_info, R=2, alpha=0.1, p=[0.5, 0.25, 0.25]).params
    assert (given.R, given.alpha, given.p) == (2, 0.1, (0.5, 0.25, 0.25))
    assert sbp.bp_communities(s.graph, s.side_info, R=1, params=found.params).params.R == 1
    with pytest.raises(ValueError, match="leave out a and b"):
        sbp.bp_communities(s.graph, s.side_info, 5, 1, params=found.params)


def test_suspects_are_the_wrong_labels():
    s = sbp.stochastic_block_stream(3000, 3, 18, 1, 0.1, seed=0)
    suspects = sbp.bp_communities(s.graph, s.side_info).suspects()
    wrong = {v for v in s.truth if s.truth[v] != s.side_info[v]}
    assert len(wrong & suspects.keys()) > 0.85 * max(len(wrong), len(suspects))
    assert list(suspects.values()) == sorted(suspects.values(), reverse=True)


def test_overconfident_probabilities_are_softened():
    s = sbp.stochastic_block_stream(3000, 2, 8, 1, 0.3, seed=0)
    soft = sbp.bp_communities(s.graph, {v: {label: 0.9999} for v, label in s.side_info.items()})
    assert sbp.accuracy(soft, s.truth) > 0.9


def test_weights_help_whatever_their_unit():
    s = sbp.stochastic_block_stream(2000, 2, 7, 5, 0.3, seed=0)
    G = nx.Graph(s.graph)
    for u, v, data in G.edges(data=True):
        data["w"] = 5 if s.truth[u] == s.truth[v] else 1
        data["grams"] = 1024 * data["w"]
    found = sbp.bp_communities(G, s.side_info, weight="w")
    assert sbp.accuracy(found, s.truth) > sbp.accuracy(sbp.bp_communities(G, s.side_info), s.truth) + 0.1
    assert found == sbp.bp_communities(G, s.side_info, weight="grams")


@pytest.mark.parametrize("name", ["cora", "citeseer", "polblogs"])
def test_real_graphs_against_networkx_and_the_detector(data_folder, name):
    leads, lags = [], []
    for seed in range(5):
        s = sbp.datasets.load(name, alpha=0.3 if name == "polblogs" else 0.5, seed=seed)
        G = nx.Graph(s.graph)
        nx.set_node_attributes(G, s.side_info, "label")
        peer = dict(zip(G, nx.node_classification.local_and_global_consistency(G), strict=True))
        leads.append(sbp.accuracy(sbp.bp_communities(G, "label"), s.truth) - sbp.accuracy(peer, s.truth))
        live = sbp.StreamingBP(s.k, R=5)
        live.update(s)
        lags.append(
            sbp.accuracy(sbp.bp_communities(G, "label", R=5), s.truth)
            - sbp.accuracy(live.communities(), s.truth)
        )
    assert np.mean(leads) > -0.01 and np.mean(lags) < 0.015


@pytest.mark.parametrize("holds_prior", [False, True])
def test_probabilities_may_be_likelihoods_or_a_classifiers_posteriors(holds_prior):
    p = np.array([0.65, 0.25, 0.1])
    s = sbp.general_block_stream(4000, p, np.diag(3 / p) + 1, 0, seed=0)
    truth = np.array(list(s.truth.values()))
    likelihood = np.exp(np.eye(3)[truth] + np.random.default_rng(1).standard_normal((len(s), 3)))
    side = likelihood * (p if holds_prior else 1)
    posterior = likelihood * p / (likelihood @ p)[:, None]
    told = sbp.bp_communities(s.adjacency, posterior, p=p, W=np.diag(3 / p) + 1, R=10)
    learnt = sbp.bp_communities(s.adjacency, side / side.sum(axis=1, keepdims=True))
    assert sbp.accuracy(learnt, truth) > sbp.accuracy(told, truth) - 0.03


def test_a_few_folds_do_not_rule_out_the_block_model_on_a_dense_graph(data_folder):
    streams = [sbp.datasets.load("school", seed=seed) for seed in range(12)]
    assert np.mean([sbp.accuracy(sbp.bp_communities(s.graph, s.side_info), s.truth) for s in streams]) > 0.83


@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_few_wrong_labels_are_suspected_and_right_ones_are_not(noise):
    folder = Path(os.environ.get("NX_STREAMBP_GRAPHS", "no folder"))
    if not (folder / "acm.npz").is_file():
        pytest.skip("acm.npz is not in NX_STREAMBP_GRAPHS")
    with np.load(folder / "acm.npz") as file:
        G, truth = nx.empty_graph(int(file["n"])), file["labels"]
        G.add_edges_from(file["edges"].tolist())
    rng = np.random.default_rng(4)
    is_wrong = rng.random(len(G)) < noise
    labels = np.where(is_wrong, (truth + rng.integers(1, 3, len(G))) % 3, truth)
    suspects = is_wrong[list(sbp.bp_communities(G, dict(enumerate(labels.tolist()))).suspects())]
    assert suspects.sum() >= is_wrong.sum() / 5 and np.count_nonzero(~suspects) <= max(suspects.sum(), 3)
