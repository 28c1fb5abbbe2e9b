"""Arithmetic, widths of vectors, threads, forks and limits."""

import multiprocessing
import os

import networkx as nx
import numpy as np
import pytest
from processes import python

import nx_streambp as sbp
from nx_streambp._bp import kernels, live, offline, replay
from nx_streambp._learn import complete
from nx_streambp._system.processor import vector_bits


def test_exp_and_log_are_accurate():
    for x, y in zip(
        np.linspace(-59, 0, 997, dtype="f4"), np.geomspace(1e-30, 1e30, 997, dtype="f4"), strict=True
    ):
        assert kernels.exp32(x) == pytest.approx(np.exp(float(x)), rel=3e-7)
        assert kernels.log32(y) == pytest.approx(np.log(float(y)), rel=2e-7, abs=1e-7)


DIGESTS = """
import hashlib, sys
sys.path.insert(0, {tests!r})
import recorded_runs
from nx_streambp._bp import kernels
print(kernels.VECTOR_BITS, kernels.serve.__module__)
for name in recorded_runs.WITH_LABELS:
    print(name, hashlib.sha256(recorded_runs.RUNS[name]().probabilities.tobytes()).hexdigest())
"""


@pytest.mark.parametrize("bits", [256, 512])
def test_each_width_of_vectors_gives_the_same_bits(bits):
    if vector_bits() < bits:
        pytest.skip(f"this processor has no vectors of {bits} bits")
    code = DIGESTS.format(tests=os.path.dirname(os.path.dirname(__file__)))
    narrow, wide = (python(code, NX_STREAMBP_VECTOR_BITS=str(limit)).splitlines() for limit in (128, bits))
    assert narrow[0] == "128 nx_streambp._bp.kernels_128"
    assert wide[0] == f"{bits} nx_streambp._bp.kernels_{bits}"
    assert narrow[1:] == wide[1:] and len(wide) > 15


def test_the_widest_vectors_are_those_that_linux_reports():
    if not os.path.exists("/proc/cpuinfo"):
        pytest.skip("needs Linux")
    with open("/proc/cpuinfo") as file:
        flags = set(file.read().split())
    has_512 = {f"avx512{part}" for part in ("f", "dq", "cd", "bw", "vl")} <= flags
    assert vector_bits() == (512 if has_512 else 256 if "avx2" in flags else 128)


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
