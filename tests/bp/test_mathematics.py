"""The kernels against plain Python, exact enumeration and the properties that the paper proves."""

import math
import random

import networkx as nx
import numpy as np
import pytest
import reference
from reference import Paper, largest_gap, random_case, rows

import nx_streambp as sbp

SEEDS = range(25)


@pytest.mark.parametrize("seed", SEEDS)
def test_offline_matches_the_transcription(seed):
    G, _, side, (k, a, b, alpha) = random_case(seed)
    R, eps = 1 + seed % 5, [1e-6, 0.05][seed % 2]
    found = sbp.bp_communities(G, side, a, b, R, alpha=alpha, classes=range(k), eps=eps)
    assert largest_gap(found, reference.offline(G, Paper(side, k, a, b, alpha, eps), R)) < 5e-6


@pytest.mark.parametrize("variant", ["plain", "bounded"])
@pytest.mark.parametrize("seed", SEEDS)
def test_walks_match_the_transcription(seed, variant):
    G, order, side, (k, a, b, alpha) = random_case(seed)
    R = 1 + seed % 4
    found = sbp.streaming_bp_communities(
        G, order, side, a, b, R, alpha=alpha, classes=range(k), variant=variant
    )
    expected = reference.streaming(G, order, Paper(side, k, a, b, alpha), R, variant == "bounded")
    assert largest_gap(found, expected) < 1e-5


@pytest.mark.parametrize("variant", ["plain", "bounded"])
def test_walks_that_fill_several_blocks(variant):
    G = nx.barabasi_albert_graph(330, 1, seed=1)
    G.add_edges_from((329, v) for v in range(0, 300, 2))
    side = {v: v % 3 for v in G if v % 4}
    found = sbp.streaming_bp_communities(G, None, side, 3, 2, 2, alpha=0.4, variant=variant)
    expected = reference.streaming(G, list(G), Paper(side, 3, 3, 2, 0.4), 2, variant == "bounded")
    assert largest_gap(found, expected) < 2e-5


@pytest.mark.parametrize("seed", SEEDS)
def test_voting_matches_the_transcription(seed):
    G, order, side, (k, *_) = random_case(seed)
    found = sbp.voting_communities(G, order, side, 1 + seed % 3, classes=range(k))
    assert found.labels == reference.voting(G, order, side, k, 1 + seed % 3)


@pytest.mark.parametrize("seed", range(10))
def test_offline_is_exact_on_trees(seed):
    G, _, side, (k, a, b, alpha) = random_case(seed, forest=True, most=6)
    model = Paper(side, k, a, b, alpha)
    expected = reference.enumerated(G, k, lambda v, s: model.prior(v)[s], lambda s, t: a if s == t else b)
    found = sbp.bp_communities(G, side, a, b, len(G), alpha=alpha, classes=range(k), eps=0)
    assert largest_gap(found, expected) < 1e-6


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("variant", ["exact", "bounded"])
def test_the_general_model_is_exact_on_trees(k, variant):
    G, order, side, _ = random_case(k, forest=True, most=7)
    side = {v: label % k for v, label in side.items()}
    rng = np.random.default_rng(k)
    p, W = rng.dirichlet([3] * k), rng.uniform(0.2, 3, (k, k))
    W += W.T
    model = Paper(side, k, 1, 1, 0.2)

    def node_term(v, s):  # the last factor is the chance of having no other edges
        return p[s] * model.prior(v)[s] * math.exp(-W[s] @ p)

    options = {"alpha": 0.2, "p": p, "W": W, "classes": range(k), "variant": variant}
    found = sbp.streaming_bp_communities(G, order, side, R=len(G), **options)
    assert largest_gap(found, reference.enumerated(G, k, node_term, lambda s, t: W[s, t])) < 1e-5


def test_a_symmetric_affinity_is_the_papers_model():
    G, _, side, _ = random_case(3)
    side = {v: v % 3 for v in side}
    general = sbp.bp_communities(G, side, W=np.eye(3) * 4 + 1, alpha=0.2)
    assert largest_gap(general, rows(sbp.bp_communities(G, side, 5, 1, alpha=0.2))) < 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_weights_are_powers_and_probabilities_are_priors(seed):
    G, order, side, (k, a, b, alpha) = random_case(seed)
    rng = random.Random(seed)
    nx.set_edge_attributes(G, {edge: rng.choice([0.3, 1, 2]) for edge in G.edges}, "w")
    for v in list(G)[::3]:
        side[v] = dict(enumerate(reference.normalised([rng.random() for _ in range(k)])))
    model = Paper(side, k, a, b, alpha, weight=lambda u, v: G[u][v]["w"])
    options = {"alpha": alpha, "classes": range(k), "weight": "w"}
    assert largest_gap(sbp.bp_communities(G, side, a, b, 3, **options), reference.offline(G, model, 3)) < 1e-5
    streamed = sbp.streaming_bp_communities(G, order, side, a, b, 3, **options)
    assert largest_gap(streamed, reference.streaming(G, order, model, 3, bounded=True)) < 1e-5


@pytest.mark.parametrize("seed", SEEDS)
def test_bounded_equals_offline_on_forests(seed):
    G, order, side, (k, a, b, alpha) = random_case(seed, forest=True)
    options = {"R": 1 + seed % 4, "alpha": alpha, "classes": range(k)}
    streamed = sbp.streaming_bp_communities(G, order, side, a, b, **options)
    offline = sbp.bp_communities(G, side, a, b, **options)
    assert streamed == offline and largest_gap(streamed, rows(offline)) < 1e-6


@pytest.mark.parametrize("variant", ["bounded", "exact"])
@pytest.mark.parametrize("seed", range(8))
def test_no_label_is_heard_beyond_the_radius(seed, variant):
    G, order, side, (k, a, b, alpha) = random_case(seed, most=60)
    centre = max(G, key=G.degree)
    options = {"R": 2, "alpha": alpha, "classes": range(k), "variant": variant}
    before, after = (
        rows(sbp.streaming_bp_communities(G, order, side | {centre: label}, a, b, **options))
        for label in (0, 1)
    )
    changed = {v for v in G if not np.array_equal(before[v], after[v])}
    assert {centre} < changed <= set(nx.ego_graph(G, centre, 2))


@pytest.mark.parametrize("variant", ["plain", "bounded", "exact", "voting"])
def test_a_snapshot_is_the_result_on_that_prefix(variant):
    G, order, side, (k, a, b, alpha) = random_case(5)

    def run(nodes, **more):
        arguments = G.subgraph(nodes), nodes, {v: side.get(v) for v in nodes}
        if variant == "voting":
            return sbp.voting_communities(*arguments, classes=range(k), **more)
        return sbp.streaming_bp_communities(
            *arguments, a, b, alpha=alpha, classes=range(k), variant=variant, **more
        )

    found = run(order, checkpoints=[1, 9, 4, len(G)])
    assert list(found.snapshots) == [1, 4, 9, len(G)]
    for count, snapshot in found.snapshots.items():
        assert largest_gap(snapshot, rows(run(order[:count]))) == 0
    assert largest_gap(found, rows(run(order))) == 0


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("variant", ["offline", "live"])
def test_a_learnt_model_matches_the_manuals_formula(k, variant):
    G = nx.gnm_random_graph(14, 30, seed=k)  # no degree reaches 16, from where it would be rounded
    rng = np.random.default_rng(k)
    side = {v: int(rng.integers(k)) for v in range(10)}
    p, drift = rng.dirichlet([5] * k), rng.normal(0, 0.2, (3, k))
    blend = {1: -0.3, 3: 1.2}

    def log_prior(v, alpha, side_power, share_power):
        noise = [1 if v not in side else 1 - alpha if s == side[v] else alpha / (k - 1) for s in range(k)]
        return share_power * np.log(p) + side_power * np.log(noise)

    def softmax(field):
        return np.exp(field) / np.exp(field).sum()

    evidence = dict.fromkeys(G, 0)
    messages = {(u, v): np.zeros(k) for u in G for v in G[u]}
    for layer in (1, 2, 3):
        before = dict(messages)
        for u, v in before:
            m = softmax(log_prior(u, 0.3, 0.8, 1) + sum(before[w, u] for w in G[u] if w != v))
            weight = 1.5 * G.degree[v] ** -0.5 * G.degree[u] ** -0.2
            messages[u, v] = weight * (np.log(0.4 + 0.6 * m / p) + drift[layer - 1] * np.abs(m - p).sum())
        for v in G:
            total = sum((messages[u, v] for u in G[v]), np.zeros(k))
            evidence[v] += blend.get(layer, 0) * total * (np.ptp(total) + 0.001) ** -0.3
    expected = {v: softmax(evidence[v] + log_prior(v, 0.2, 1.1, 0.7)) for v in G}

    params = sbp.Params(
        classes=tuple(range(k)),
        variant="exact",
        R=3,
        alpha=0.2,
        message_alpha=0.3,
        side_power=(0.8, 1.1),
        p=tuple(p.tolist()),
        share_power=0.7,
        coupling=0.6,
        gain=1.5,
        damping=(0.5, 0.2),
        drift=tuple(map(tuple, drift.tolist())),
        blend=tuple(blend.items()),
        squash=0.3,
    )
    if variant == "offline":
        found = sbp.bp_communities(G, side, params=params)
    else:
        found = sbp.streaming_bp_communities(G, None, side, params=params)
    assert largest_gap(found, expected) < 1e-5


def test_a_hub_goes_on_sending_until_every_cavity_field_is_clipped():
    """The hub is soon sure, but not without the one leaf that tells it most."""
    G, side = nx.star_graph(40), {1: {0: 0.999, 1: 0.001}}
    G.add_edge(1, "far")
    live = sbp.StreamingBP.from_graph(G, side, a=20, b=1, R=3, alpha=0.1, eps=0.05, classes=[0, 1], tol=0)
    for leaf in range(2, 30):
        side[leaf] = {0: 0.55, 1: 0.45}
        live.set_side_info(leaf, side[leaf])
        expected = reference.offline(G, Paper(side, 2, 20, 1, 0.1, 0.05), 3)
        assert largest_gap(live.communities(), expected) < 1e-5
