"""Arithmetic, threads, forks, limits and start-up."""

import importlib
import multiprocessing
import os

import networkx as nx
import numba
import numpy as np
import pytest
from processes import python

import nx_streambp as sbp
from nx_streambp._bp import live, offline, replay, vector_math
from nx_streambp._engine.hints import gather_tile, scatter_tile
from nx_streambp._graph.edges import simple_graph
from nx_streambp._learn import complete


def test_exp_and_log_are_accurate():
    simple_graph(0, np.zeros(0), np.zeros(0))  # any kernel makes the helpers known to Numba
    both = numba.njit(lambda x, y: (vector_math.exp(x), vector_math.log(y)))
    for x, y in zip(
        np.linspace(-59, 0, 997, dtype="f4"), np.geomspace(1e-30, 1e30, 997, dtype="f4"), strict=True
    ):
        power, logarithm = both(x, y)
        assert power == pytest.approx(np.exp(float(x)), rel=3e-7)
        assert logarithm == pytest.approx(np.log(float(y)), rel=2e-7, abs=1e-7)


@pytest.mark.parametrize(("k", "model"), [(2, (12, 2)), (5, (30, 2)), (3, ())])
def test_the_number_of_threads_changes_nothing(monkeypatch, k, model):
    stream = sbp.stochastic_block_stream(3000, k, 20, 2, 0.3, seed=1)
    monkeypatch.setattr(offline, "_NUMBERS_PER_THREAD", 100)
    results = []
    for threads in (1, 2, 3):
        for module in (offline, complete):
            monkeypatch.setattr(module, "thread_count", lambda threads=threads: threads)
        results.append(sbp.bp_communities(stream.adjacency, stream.side_info, *model).probabilities)
    assert np.array_equal(results[0], results[1]) and np.array_equal(results[0], results[2])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_can_use_threads_after_its_parent(monkeypatch):
    monkeypatch.setattr(offline, "_NUMBERS_PER_THREAD", 100)
    stream = sbp.stochastic_block_stream(2000, 2, 9, 1, 0.3, seed=1)
    arguments = stream.adjacency, stream.side_info, 9, 1
    expected = sbp.bp_communities(*arguments)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(sbp.bp_communities, arguments).get(120) == expected


def test_importing_loads_nothing_heavy():
    loaded = python("import sys, nx_streambp; print(*sys.modules)").split()
    assert not {"numba", "matplotlib", "scipy", "pooch", "pandas"} & set(loaded)


def test_numbas_thread_count_is_respected():
    code = """
import numba
from nx_streambp._system.threads import thread_count
print(thread_count())
numba.set_num_threads(2)
print(thread_count())
"""
    assert python(code, NUMBA_NUM_THREADS="3").split() == ["3", "2"]


def test_results_do_not_depend_on_the_hash_seed():
    code = """
import networkx as nx, nx_streambp as sbp
G = nx.les_miserables_graph()
parts = [set(list(G)[i:60:9]) for i in range(3)]
mixed = {"Valjean": "x", "Myriel": 1, "Gavroche": (2,)}
for side, classes in (parts, None), (mixed, set(mixed.values())), (None, None):
    found = sbp.bp_communities(G, side, classes=classes)
    print(found.labels, found.probabilities.tolist())
"""
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


def test_an_early_hub_is_foreseen(monkeypatch):
    from scipy import sparse

    n = 1_000_000
    star = sparse.coo_array((np.ones(n - 1), (np.zeros(n - 1, int), np.arange(1, n))), shape=(n, n))
    with pytest.raises(ValueError, match=r'hours.*degree 999,999.*variant="exact"'):
        sbp.streaming_bp_communities(star, None, {1: 0, 2: 1}, 5, 1)
    monkeypatch.setattr(replay, "walk_seconds", lambda *_: 300)
    with pytest.warns(RuntimeWarning, match=r'5 minutes.*variant="exact"'):
        sbp.streaming_bp_communities(nx.star_graph(9), None, {1: 0, 2: 1}, 5, 1)


def both(out, kept, table, rows, factors, less):
    gather_tile(out, table, rows, factors, less, len(out) - 4, 4)
    scatter_tile(kept, table, rows, out, len(out) - 4, 4)


@pytest.mark.parametrize("k", [4, 7, 9])
def test_tiles_do_what_their_definitions_say(k):
    rng = np.random.default_rng(k)
    out, kept, less = rng.random((3, k, 8), np.float32)
    rows = np.array([0, 0, 0, 0, 2, 1, 2, 4], np.uint32)
    expected = out, kept, rng.random((5, k)), rows, rng.random(8, np.float32), less
    found = [array.copy() for array in expected]
    both(*expected)
    importlib.import_module("nx_streambp._engine.compiler")
    numba.njit(both)(*found)
    assert all(map(np.array_equal, found, expected))


@pytest.mark.parametrize(("k", "model"), [(2, (12, 2)), (5, ())])
def test_a_large_detector_starts_and_refits_by_offline_runs(monkeypatch, k, model):
    stream, answers = sbp.stochastic_block_stream(600, k, 20, 2, 0.3, seed=1), []
    for least in (0, 10**9):
        monkeypatch.setattr(live, "_WORTH_A_RUN", least)
        detector = sbp.StreamingBP.from_graph(stream.graph, stream.side_info, *model)
        for v in range(300):
            if v % 100 == 1:
                answers.append(detector.communities().probabilities)
            detector.remove_node(v)
            detector.add_node(("new", v), range(599 - v, 600, 11), v % k, weights=[0.5] * (v // 11 + 1))
        answers.append(detector.communities().probabilities)
    assert all(map(np.array_equal, answers[:4], answers[4:]))
