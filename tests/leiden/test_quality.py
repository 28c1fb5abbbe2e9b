"""Each quality function against its formula in plain Python, and against trying every partition."""

import itertools

import networkx as nx
import numpy as np
import pytest
from planted import uneven
from reference import every_partition
from scipy import sparse

import nx_streambp as sbp
from nx_streambp import backend
from nx_streambp._bp.settings import Settings
from nx_streambp._graph.network import singletons
from nx_streambp._inputs.arguments import Options
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Weighting
from nx_streambp._leiden import moves
from nx_streambp._leiden.quality import as_potts_model, modularity
from nx_streambp._pipeline.request import Request
from nx_streambp._search.partition import modularity_core
from nx_streambp._system.scheduler import Scheduler


def directed_modularity(A, labels, resolution):
    total, out, into = A.sum(), A.sum(axis=1), A.sum(axis=0)
    pairs = [(u, v) for u, v in np.ndindex(A.shape) if labels[u] == labels[v]]
    return sum(A[u, v] - resolution * out[u] * into[v] / total for u, v in pairs) / total


def barbers_modularity(B, labels, resolution):
    total, rows, columns = B.sum(), B.sum(axis=1), B.sum(axis=0)
    pairs = [(i, j) for i, j in np.ndindex(B.shape) if labels[i] == labels[len(B) + j]]
    return sum(B[i, j] - resolution * rows[i] * columns[j] / total for i, j in pairs) / total


def potts(A, labels, resolution):
    return sum(
        A[u, v] - resolution for u, v in itertools.permutations(range(len(A)), 2) if labels[u] == labels[v]
    )


def drawn(kind, seed):
    """A matrix in which every node has an edge, its formula, and the options that ask for that."""
    rng = np.random.default_rng(seed)
    shape = (3, 4) if kind == "bipartite" else (7, 7)
    A = rng.integers(1, 5, shape) * (rng.random(shape) < 0.3)
    A[np.arange(shape[1]) % shape[0], (np.arange(shape[1]) + 1) % shape[1]] = 1
    return sparse.csr_array(A), barbers_modularity if kind == "bipartite" else directed_modularity


@pytest.mark.parametrize("kind", ["directed", "bipartite"])
@pytest.mark.parametrize("seed", range(5))
def test_the_one_formula_is_each_of_theirs(kind, seed):
    A, formula = drawn(kind, seed)
    source = open_graph(A, kind == "bipartite")
    request = Request(
        source, Weighting(True), Options(Settings(R=1), None, None), directed=kind == "directed"
    )
    core, _ = modularity_core(request.sorted_graph, 1, Scheduler(), request.sorted_loops, request.sorted_arcs)
    labels = np.random.default_rng(seed).integers(3, size=7)
    found = modularity(core.network, request.order.sort(labels)[core.nodes], 1.5)
    assert found == pytest.approx(formula(A.toarray(), labels, 1.5), abs=1e-4)


@pytest.mark.parametrize("kind", ["directed", "bipartite", "potts", "directed potts"])
def test_tiny_graphs_come_close_to_the_best_of_all_partitions(kind):
    gaps = []
    for seed, resolution in zip(range(8), itertools.cycle([0.7, 1.2])):
        A, formula = drawn(kind, seed)
        if "potts" in kind:
            A, formula = A + A.T * (kind == "potts"), potts
            G = nx.from_scipy_sparse_array(A, create_using=nx.Graph if kind == "potts" else nx.DiGraph)
            found = backend.leiden_communities(G, resolution=resolution, metric="cpm", seed=0)
            labels = [next(i for i, part in enumerate(found) if v in part) for v in G]
        else:
            labels = sbp.bp_communities(A, weight=True, resolution=resolution, **{kind: True}).to_array()
        A = A.toarray()
        best = max(formula(A, one, resolution) for one in every_partition(7))
        gaps.append(1 - formula(A, labels, resolution) / best)
    assert np.median(gaps) < 1e-6 and max(gaps) < 0.1


def test_the_potts_model_ranks_partitions_as_its_formula_does():
    A = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    core, _ = modularity_core(open_graph(A).graph(), 1, Scheduler(), None)
    network, resolution = as_potts_model(core.network, 0.2)
    labels = np.arange(34) // 9
    gain = modularity(network, labels[core.nodes], resolution) - modularity(
        network, singletons(34), resolution
    )
    assert 34 * gain == pytest.approx(potts(A, labels, 0.2))


def citations():
    """Eight fields of 50 papers. A paper cites earlier ones, mostly in its field."""
    rng = np.random.default_rng(0)
    citing = rng.integers(16, 400, 3000)
    cited = (citing * rng.random(3000)).astype(int)
    cited = np.where(rng.random(3000) < 0.8, cited // 8 * 8 + citing % 8, cited)
    return nx.DiGraph([(u, v) for u, v in zip(citing.tolist(), cited.tolist(), strict=True) if u != v])


def test_directed_modularity_reaches_networkxs_and_holds_from_a_start():
    G = citations()
    found = sbp.bp_communities(G, directed=True)
    louvain = nx.community.modularity(G, nx.community.louvain_communities(G, seed=0))
    for ours in (
        found,
        backend.louvain_communities(G, seed=0),
        sbp.nested_communities(G, directed=True).levels[0],
    ):
        assert nx.community.modularity(G, ours) > louvain - 0.005
    assert sbp.bp_communities(G, directed=True, start=found).labels == found.labels
    assert sbp.bp_communities(nx.DiGraph(list(G.edges)[::-1]), directed=True).labels == found.labels
    assert sbp.bp_communities(G, directed=True, params=found.params) == found


@pytest.mark.parametrize("k", [1, 3, 8, 20])
def test_k_is_exact_with_direction_and_two_modes(k):
    G = citations()
    assert len(sbp.bp_communities(G, directed=True, k=k)) == k
    assert len(sbp.bp_communities(nx.to_scipy_sparse_array(G), bipartite=True, k=k)) == k


def test_two_modes_have_their_sides_in_the_tables_of_results_and_trees():
    pandas = pytest.importorskip("pandas")
    pairs = [(user, item) for user in range(12) for item in range(6) if user % 2 == item % 2]
    table = pandas.DataFrame(pairs, columns=["user_id", "item_id"])
    found = sbp.bp_communities(table, bipartite=True)
    assert [{number % 2 for _, number in part} for part in found] == [{0}, {1}]
    for frame in (found.to_frame(), sbp.nested_communities(table, 5, bipartite=True).to_frame()):
        assert frame["side"].tolist() == [side for side, _ in frame["node"]]


@pytest.mark.parametrize("other", [{"signed": True, "weight": "weight"}, {"a": 5, "b": 1}])
def test_what_does_not_go_with_direction_is_refused_by_name(other):
    with pytest.raises(ValueError, match=r"does not go with directed|directed does not go with"):
        sbp.bp_communities(citations(), directed=True, **other)


def two_mode_matrix():
    rng = np.random.default_rng(0)
    rows, columns = rng.integers(1500, size=150_000), rng.integers(3000, size=150_000)
    columns = np.where(rng.random(150_000) < 0.3, columns // 6 * 6 + rows % 6, columns)
    return sparse.csr_array((np.ones(150_000), (rows, 1500 + columns)), shape=(4500, 4500))


@pytest.mark.parametrize("make", [lambda: uneven(20_000, 0.4, 16)[0], two_mode_matrix])
def test_regions_give_one_result_on_any_threads_and_lose_no_modularity(make, monkeypatch):
    A = make()
    results = []
    for threads in "137":
        monkeypatch.setenv("NX_STREAMBP_THREADS", threads)
        results.append(sbp.bp_communities(A, resolution=1))
    assert results[0].labels == results[1].labels == results[2].labels
    monkeypatch.setattr(moves, "MOST_REGIONS", 1)
    in_one_region = sbp.bp_communities(A, resolution=1)
    assert results[0].summary().modularity > in_one_region.summary().modularity - 0.003
