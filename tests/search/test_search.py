import itertools
import pickle
import threading
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import uneven
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._compare.scores import adjusted_mutual_information as ami
from nx_streambp._search import candidates
from nx_streambp._system import memory, scheduler

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def codes(found):
    return np.array(list(found.labels.values()))


def runs_of(size, n):
    return [set(range(start, start + size)) for start in range(0, n, size)]


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return sbp.bp_communities(*arguments, **options)


@pytest.mark.parametrize(("blind", "degree", "least"), [(0.3, 15, 0.98), (0.65, 15, 0.7), (0.4, 6, 0.72)])
def test_many_communities_with_probabilities_that_hold(blind, degree, least):
    A, truth = uneven(5000, blind, degree, seed=5)
    found, linked = sbp.bp_communities(A), np.diff(A.indptr) > 0
    labels, truth = codes(found)[linked], truth[linked]
    assert ami(labels, truth) > least
    commonest = sparse.csr_array((np.ones(len(labels)), (labels, truth))).toarray().argmax(axis=1)
    promised = found.probabilities.max(axis=1)[linked]
    gaps = np.bincount((promised * 10).astype(int), promised - (commonest[labels] == truth))
    assert np.abs(gaps).sum() / len(labels) < 0.04


@pytest.mark.parametrize(("model", "least"), [((2, 7, 1), 0.9), ((2, 14, 6), 0.74), ((4, 16, 1), 0.93)])
def test_block_models_down_to_the_threshold(model, least):
    s = sbp.stochastic_block_stream(6000, *model, 0, seed=0)
    for options in ({}, {"k": s.k}, {"a": s.a, "b": s.b}):
        found = sbp.bp_communities(s.adjacency, **options)
        assert sum(len(part) > 60 for part in found) == s.k
        assert sbp.accuracy(found, s.truth, permute=True) > least - 0.02


def test_unlike_nodes_link_where_k_or_the_model_says_so():
    s = sbp.stochastic_block_stream(4000, 2, 1, 7, 0, seed=0)
    for options in ({"k": 2}, {"a": 1, "b": 7}):
        assert sbp.accuracy(sbp.bp_communities(s.adjacency, **options), s.truth, permute=True) > 0.89


@pytest.mark.parametrize(("name", "least"), [("cora", 0.44), ("polblogs", 0.7), ("school", 0.85)])
def test_real_graphs_beat_leidens_published_scores(data_folder, name, least):
    s = sbp.datasets.load(name)
    linked = np.diff(s.adjacency.indptr) > 0
    assert ami(codes(sbp.bp_communities(s.adjacency))[linked], s._labels[linked]) > least


@pytest.mark.parametrize(
    ("G", "size"),
    [
        (nx.barbell_graph(3, 0), 3),
        (nx.caveman_graph(5, 4), 4),
        (nx.caveman_graph(300, 7), 7),
        (nx.connected_caveman_graph(40, 5), 5),
        (nx.ring_of_cliques(12, 3), 3),
        (nx.ring_of_cliques(2000, 5), 5),
    ],
)
def test_cliques(G, size):
    assert sorted(sbp.bp_communities(G), key=min) == runs_of(size, len(G))


def with_random_weights(G):
    rng = np.random.default_rng(0)
    nx.set_edge_attributes(G, {edge: rng.lognormal(0, 1.5) for edge in G.edges}, "weight")
    return G


@pytest.mark.parametrize(
    "G",
    [
        nx.gnm_random_graph(400, 2000, seed=0),
        nx.gnm_random_graph(2000, 2400, seed=0),
        nx.gnp_random_graph(100, 0.4, seed=0),
        nx.bipartite.gnmk_random_graph(300, 200, 2000, seed=0),
        with_random_weights(nx.gnm_random_graph(800, 3000, seed=0)),
        with_random_weights(nx.complete_graph(40)),
        nx.complete_graph(9),
        nx.star_graph(5000),
        nx.path_graph(3000),
        nx.cycle_graph(500),
        nx.empty_graph(5),
        nx.empty_graph(1),
        nx.caveman_graph(400, 2),
    ],
)
def test_chance_gives_the_components_and_a_warning(G):
    with pytest.warns(UserWarning, match="no community structure is detectable.*resolution") as caught:
        found = sbp.bp_communities(G, weight="weight")
    assert sorted(found, key=min) == list(nx.connected_components(G)) and caught[0].filename == __file__


def test_an_empty_graph():
    found = sbp.bp_communities(nx.Graph())
    assert found == [] == found.levels and found.memberships.shape[0] == 0
    assert found.stability() == {} and sbp.bp_communities(nx.Graph(), start=found) == []


def test_small_components_keep_to_themselves_unless_k_has_no_room():
    s = sbp.stochastic_block_stream(1500, 3, 24, 1, 0, seed=0)
    G = nx.disjoint_union_all([s.graph, nx.caveman_graph(30, 7), nx.path_graph(9), nx.empty_graph(50)])
    small = [part for part in nx.connected_components(G) if len(part) < 10]
    for options in ({}, {"k": 3 + len(small)}):
        found = sbp.bp_communities(G, **options)
        assert sorted(found[3:], key=min) == small and found.probabilities[1500:].max(axis=1).min() == 1
    assert sbp.accuracy(sbp.bp_communities(G, k=3), s.truth, permute=True) > 0.98


@pytest.mark.parametrize("resolution", [0.3, 1, 4])
@pytest.mark.parametrize(
    "G", [nx.les_miserables_graph(), nx.gnm_random_graph(500, 1500, seed=0), nx.grid_2d_graph(25, 25)]
)
def test_a_resolution_means_what_it_does_in_networkx(G, resolution):
    found = sbp.bp_communities(G, resolution=resolution, weight="weight")
    theirs = nx.community.louvain_communities(G, resolution=resolution, seed=0)
    ours, louvain = (nx.community.modularity(G, parts, resolution=resolution) for parts in (found, theirs))
    assert ours > louvain - 0.006 and found.params.resolution == resolution


@pytest.mark.parametrize("asked", [{"k": 7}, {"resolution": 1}])
def test_a_tree_of_hubs_is_split_on_request(asked):
    G = nx.disjoint_union_all([nx.star_graph(19)] * 7)
    nx.add_star(G, range(0, 140, 20))
    assert sorted(sbp.bp_communities(G, **asked), key=min) == runs_of(20, 140)


def test_two_mode_communities_hold_both_kinds_of_node():
    rng = np.random.default_rng(0)
    people = rng.integers(300, size=2000)
    events = np.where(
        rng.random(2000) < 0.85, people % 3 + 3 * rng.integers(20, size=2000), rng.integers(60, size=2000)
    )
    G = nx.Graph(zip(people.tolist(), (300 + events).tolist(), strict=True))
    assert sbp.accuracy(sbp.bp_communities(G), {v: v % 3 for v in G}, permute=True) > 0.97


def test_the_levels_of_groups_within_groups():
    rates = [[0.6 if s == t else 0.06 if s // 4 == t // 4 else 0.003 for s in range(16)] for t in range(16)]
    found = sbp.bp_communities(nx.stochastic_block_model([25] * 16, rates, seed=0))
    assert found == runs_of(25, 400) and runs_of(100, 400) in found.levels
    assert [len(level) for level in found.levels] == sorted({len(level) for level in found.levels})
    again = pickle.loads(pickle.dumps(found))
    assert again.levels == found.levels and (again.memberships != found.memberships).nnz == 0


@pytest.mark.parametrize("contrast", [1.15, 6])
def test_structure_that_only_the_weights_show(contrast):
    rng, G = np.random.default_rng(0), nx.Graph()
    for u, v in itertools.combinations(range(120), 2):
        G.add_edge(u, v, w=(contrast if u // 20 == v // 20 else 1) + 0.2 * rng.random())
    assert sbp.bp_communities(G, weight="w") == runs_of(20, 120)


def test_a_few_very_heavy_edges_do_not_hide_the_rest():
    G = with_random_weights(nx.planted_partition_graph(8, 60, 0.25, 0.008, seed=0))
    assert sbp.accuracy(sbp.bp_communities(G, weight="weight"), {v: v // 60 for v in G}, permute=True) > 0.95


@pytest.mark.parametrize("inside", [0.08, 0.02])
@pytest.mark.parametrize("asked", [{}, {"k": 3}])
@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_factions_that_negative_edges_keep_apart(inside, asked, seed):
    """In the second graph, the positive edges are random."""
    G = nx.planted_partition_graph(3, 100, inside * 2, 0.04 if inside < 0.05 else 0.005, seed=seed)
    G.add_edges_from(nx.planted_partition_graph(3, 100, 0, 0.08, seed=seed + 1).edges, weight=-1)
    found = sbp.bp_communities(G, weight="weight", signed=True, **asked)
    assert sbp.accuracy(found, {v: v // 100 for v in G}, permute=True) > 0.9


@pytest.mark.parametrize("k", [9, 10, 16])
def test_more_communities_than_the_unlike_links_have_nodes(k):
    G = nx.disjoint_union(nx.complete_bipartite_graph(4, 4), nx.empty_graph(8))
    assert nx.community.is_partition(G, quietly(G, a=1, b=5, k=k))
    nx.set_edge_attributes(G, -1, "weight")
    nx.add_path(G, range(7, 16), weight=1)
    assert len(quietly(G, weight="weight", signed=True, k=k)) == k


def test_repeated_edges_add_up_on_request():
    G = nx.MultiDiGraph(nx.complete_graph(18))
    G.add_edges_from([(u, v) for u, v in itertools.permutations(range(18), 2) if u // 6 == v // 6] * 4)
    assert sbp.bp_communities(G, parallel="sum") == runs_of(6, 18) and len(quietly(G)) == 1


@st.composite
def graphs(draw):
    n, seed = draw(st.integers(1, 60)), draw(st.integers(0, 1000))
    groups = nx.planted_partition_graph(draw(st.integers(1, 5)), n // 4 + 1, 0.6, 0.03, seed=seed)
    G = nx.disjoint_union(nx.gnm_random_graph(n, draw(st.integers(0, 2 * n)), seed=seed), groups)
    rng, top = np.random.default_rng(seed), draw(st.sampled_from([2, 4, 1000]))
    nx.set_edge_attributes(G, {edge: int(rng.integers(1, top)) for edge in G.edges}, "weight")
    return G


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    graphs(),
    st.sampled_from([None, None, "k", "resolution"]),
    st.floats(0, 1),
    st.sampled_from([1e-7, 0.3, 77]),
)
def test_what_holds_for_every_result(G, asked, amount, unit):
    options = {"k": {"k": max(1, round(amount**2 * len(G)))}, "resolution": {"resolution": 5 * amount}}.get(
        asked, {}
    )
    found = quietly(G, weight="weight", **options)
    for one in (found, *found.levels):
        assert nx.community.is_partition(G, one) and one.names == one.classes == list(range(len(one)))
        assert list(map(len, one)) == sorted(map(len, one), reverse=True)
        table = one.memberships.toarray()
        assert table.min() >= 0 and table.sum(axis=1).max() <= 1 + 1e-9
        assert np.array_equal(table[range(len(G)), codes(one)], table.max(axis=1))
        assert np.allclose(one.probabilities.sum(axis=1), 1, atol=1e-3)
    assert len(found) == options.get("k", len(found))
    if asked != "k" or options["k"] >= len(quietly(G, weight="weight")):
        assert all(nx.is_connected(G.subgraph(part)) for part in found)
    other = nx.Graph()
    other.add_nodes_from(reversed(list(G)))
    other.add_weighted_edges_from((v, u, unit * w) for u, v, w in reversed(list(G.edges(data="weight"))))
    assert (
        quietly(other, weight="weight", **options)
        == found
        == quietly(G, weight="weight", params=found.params)
    )


@pytest.mark.parametrize("asked", [{}, {"resolution": 1}])
def test_the_number_of_threads_changes_nothing(monkeypatch, asked):
    A, results = uneven(16_000, 0.5, 16)[0], []
    for threads in (1, 2, 3):
        monkeypatch.setattr(scheduler, "thread_count", lambda threads=threads: threads)
        results.append(sbp.bp_communities(A, **asked).memberships)
    assert (results[0] != results[1]).nnz == (results[0] != results[2]).nnz == 0


def test_ctrl_c_leaves_no_thread_behind(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    before = threading.active_count()
    monkeypatch.setattr(scheduler, "thread_count", lambda: 2)
    monkeypatch.setattr(candidates, "propagate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sbp.bp_communities(uneven(10_000, 0.7, 12)[0])
    assert threading.active_count() == before


def test_dense_probabilities_that_cannot_fit_point_to_the_sparse_ones(monkeypatch):
    found = sbp.bp_communities(nx.ring_of_cliques(1500, 4))
    monkeypatch.setattr(memory, "available_memory", lambda: 10**7)
    with pytest.raises(MemoryError, match=r"\.memberships"):
        _ = found.probabilities
    assert found.memberships.shape == (6000, 1500)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"k": 35}, ValueError, "k=35 is more than the graph's 34 nodes"),
        ({"resolution": -1}, ValueError, "resolution.*-1"),
        ({"resolution": float("nan")}, ValueError, "resolution.*nan"),
        ({"resolution": "1"}, TypeError, "resolution"),
        ({"resolution": 1, "k": 3}, ValueError, "give one of them"),
        ({"resolution": 1, "a": 5, "b": 1}, ValueError, "resolution does not go with a, b"),
        ({"resolution": 1, "side_info": "club"}, ValueError, "without side labels"),
        ({"parallel": "mean"}, ValueError, "'mean'"),
        ({"signed": True}, ValueError, "needs weights"),
    ],
)
def test_what_cannot_be_met_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        sbp.bp_communities(nx.karate_club_graph(), **options)


def test_the_karate_clubs_factions_hang_on_no_single_edge():
    G = nx.karate_club_graph()
    for edge in G.edges:
        found = sbp.bp_communities(nx.restricted_view(G, [], [edge]))
        assert found.labels[0] != found.labels[33]


def test_the_karate_club_by_every_way_of_asking():
    G = nx.karate_club_graph()
    for options in (
        {},
        {"k": 2, "weight": "weight"},
        {"R": 3, "alpha": 0.2},
        {"classes": ["x", "y"]},
        {"a": 8, "b": 1},
    ):
        found = sbp.bp_communities(G, **options)
        assert sbp.accuracy(found, dict(G.nodes(data="club")), permute=True) >= 31 / 34
        assert found.suspects() == {} and set(found.classes) == set(options.get("classes", [0, 1]))
