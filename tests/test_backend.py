"""The NetworkX backend keeps NetworkX's meaning."""

import os
import random
import subprocess
import sys
from fractions import Fraction
from importlib.metadata import entry_points
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.community import louvain_communities, modularity
from reference import every_partition

from nx_streambp import backend

registered = pytest.mark.skipif(
    not entry_points(group="networkx.backends", name="streambp"), reason="the package is not installed"
)


def python(*arguments, **variables):
    run = subprocess.run(
        [sys.executable, *arguments], env=os.environ | variables, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def odd_graph(seed, n, m):
    """Parallel edges, heavy self-loops, weights that are missing or 0, and one of several kinds of id."""
    rng = random.Random(seed)
    name = [int, str, lambda v: v if v % 2 else (v,), lambda v: v * 10**20, lambda v: -v][seed % 5]
    G = [nx.Graph, nx.MultiGraph, nx.Graph, nx.MultiDiGraph, nx.DiGraph, nx.MultiGraph][seed % 6]()
    G.add_nodes_from(map(name, rng.sample(range(n), n)))
    for _ in range(m):
        u, v = rng.randrange(n), rng.randrange(n)
        weight = 30 if u == v else rng.choice([None, 0, 0.3, 2, Fraction(7, 2), np.int64(5)])
        G.add_edge(name(u), name(v), **({} if weight is None else {"w": weight}))
    return G


def partitions_of(nodes):
    for labels in every_partition(len(nodes)):
        yield [{v for v, own in zip(nodes, labels, strict=True) if own == label} for label in set(labels)]


@pytest.mark.parametrize("seed", range(10))
def test_a_tiny_graph_comes_close_to_the_best_of_all_partitions(seed):
    G = odd_graph(seed, 6, 14)
    for weight, resolution in [("w", 1), ("w", 0.5), ("w", 3), (None, 1)]:
        best = max(modularity(G, one, weight, resolution) for one in partitions_of(list(G)))
        found = backend.louvain_communities(G, weight, resolution, seed=seed)
        assert modularity(G, found, weight, resolution) >= best - 0.005


@pytest.mark.parametrize(("seed", "resolution"), [(0, 0.5), (1, 1), (2, 3), (5, 1)])
def test_modularity_is_no_lower_than_networkx_finds(seed, resolution):
    G = odd_graph(seed, 1100, 2400)  # more than is read at a time
    ours = modularity(G, backend.louvain_communities(G, "w", resolution, seed=0), "w", resolution)
    assert ours > modularity(G, louvain_communities(G, "w", resolution, seed=0), "w", resolution)


@pytest.mark.parametrize("seed", range(4))
def test_levels_are_nested_connected_and_ever_better(seed):
    G = odd_graph(seed, 300, 500)
    levels = list(backend.leiden_partitions(G, "w", seed=seed, metric="modularity"))
    scores = [modularity(G, level, "w") for level in [[{node} for node in G], *levels]]
    gains = np.diff(scores)
    assert len(levels) > 2 and gains.min() > 0
    for finer, coarser in pairwise(levels):
        assert all(any(part <= whole for whole in coarser) for part in finer)
    assert all(nx.is_connected(G.subgraph(part).to_undirected()) for level in levels for part in level)
    assert levels[-1] == backend.leiden_communities(G, "w", seed=seed, metric="modularity")
    assert levels[1] == backend.leiden_communities(G, "w", max_level=2, seed=seed, metric="modularity")
    assert levels[1] == backend.louvain_communities(G, "w", threshold=gains[1] * 1.01, seed=seed)
    assert levels[1] != backend.louvain_communities(G, "w", threshold=gains[1] * 0.99, seed=seed)


@pytest.mark.parametrize("make", [int, random.Random, np.random.RandomState, np.random.default_rng])
def test_the_seed_decides(make):
    G = nx.gnm_random_graph(200, 600, seed=0)
    first, again, other = (backend.louvain_communities(G, seed=make(seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    "G",
    [nx.Graph(), nx.MultiGraph(), nx.empty_graph(3), nx.Graph([(0, 0)]), nx.Graph([(0, 1, {"weight": 0})])],
)
def test_without_links_each_node_is_alone(G):
    alone = [{node} for node in G]
    assert backend.louvain_communities(G) == alone and list(backend.louvain_partitions(G)) == [alone]


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_views_equal_ids_and_extreme_weights(scale):
    G = nx.barbell_graph(4, 0)
    G.add_edges_from([(0.0, True), (7, 8)])
    G.add_edge(0, 8.0)
    nx.set_edge_attributes(G, scale, "weight")
    assert nx.community.is_partition(G, backend.louvain_communities(G))
    assert backend.louvain_communities(G.subgraph(range(8))) == [{0, 1, 2, 3}, {4, 5, 6, 7}]


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf, "2", None, 10**400])
def test_weights_that_it_cannot_take_are_declined_at_the_call(weight):
    with pytest.raises(NotImplementedError, match="attribute 'weight'"):
        backend.louvain_partitions(nx.Graph([(0, 1), (1, 2, {"weight": weight})]))


def test_other_meanings_are_declined():
    G = nx.path_graph(3)
    assert backend.can_run("louvain_communities", (G, None, 2), {"seed": 1}) is True
    assert backend.can_run("leiden_communities", (), {"G": G, "metric": "modularity"}) is True
    assert backend.can_run("louvain_partitions", (G.to_directed(),), {}) is True
    for options in [{"metric": "surprise"}, {"theta": 1}, {"resolution": -1}, {"weight": len}, {"novel": 1}]:
        assert backend.can_run("leiden_communities", (G,), options) is False


def test_the_default_metric_is_networkxs(monkeypatch):
    def leiden_communities(G, *, weight="weight", resolution=1.0, seed=None, metric="cpm", theta=0.01): ...

    G = nx.ring_of_cliques(40, 4)
    assert len(backend.leiden_communities(G, resolution=0.5, metric="modularity")) < 40
    monkeypatch.setattr(nx.community, "leiden_communities", leiden_communities, raising=False)
    assert backend.can_run("leiden_communities", (G,), {})
    assert len(backend.leiden_communities(G, resolution=0.5)) == 40
    with pytest.raises(NotImplementedError, match="surprise"):
        backend.leiden_communities(G, metric="surprise")


def test_a_view_of_a_multigraph_may_hide_edges():
    G = nx.MultiGraph(nx.complete_graph(6))
    view = nx.subgraph_view(G, filter_edge=lambda u, v, key: u // 3 == v // 3)
    assert backend.louvain_communities(view) == [{0, 1, 2}, {3, 4, 5}]


@registered
@pytest.mark.filterwarnings("error")
def test_a_weight_that_is_changed_in_place_counts():
    G = nx.cycle_graph(4)
    nx.set_edge_attributes(G, {(0, 1): 9, (2, 3): 9}, "weight")
    assert louvain_communities(G, backend="streambp") == [{0, 1}, {2, 3}]
    G[1][2]["weight"] = G[0][3]["weight"] = 99
    assert louvain_communities(G, backend="streambp") == [{0, 3}, {1, 2}]


@registered
def test_naming_it_for_what_it_declines_gives_networkxs_error():
    with pytest.raises(RuntimeError, match=r"not implemented by '?streambp"):
        louvain_communities(nx.Graph([(0, 1)]), resolution=-1, backend="streambp")


PRIORITY = """
import sys, networkx as nx
assert not {"nx_streambp", "numpy"} & sys.modules.keys()
from nx_streambp import backend
search, sizes = backend.BackendSearch, []
backend.BackendSearch = lambda G, *rest: (search(G, *rest), sizes.append(len(G)))[0]
for G in nx.karate_club_graph(), nx.complete_graph(45), nx.path_graph(9, nx.DiGraph):
    assert nx.community.is_partition(G, nx.community.louvain_communities(G))
print(sizes)
backend._FEWEST_EDGES = 0
signed = nx.Graph([(0, 1, {"weight": 9}), (1, 2, {"weight": -1})])
print(nx.community.is_partition(signed, nx.community.louvain_communities(signed)), sizes)
"""


@registered
@pytest.mark.skipif(not hasattr(nx, "config"), reason="NetworkX 3.2 does not ask should_run")
def test_with_priority_it_takes_what_is_large_and_leaves_the_rest():
    printed = python("-c", PRIORITY, NETWORKX_BACKEND_PRIORITY="streambp")
    assert printed.splitlines() == ["[45]", "True [45]"]


@registered
def test_networkxs_own_tests(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["louvain", "leiden"] if hasattr(nx.community, "leiden_communities") else ["louvain"]
    modules = [f"networkx.algorithms.community.tests.test_{name}" for name in names]
    variables = {"NETWORKX_TEST_BACKEND": "streambp", "NETWORKX_FALLBACK_TO_NX": "True"}
    outcome = python("-m", "pytest", "-q", "--pyargs", *modules, **variables).splitlines()[-1]
    assert "passed" in outcome and "xfailed" in outcome and "skipped" not in outcome
