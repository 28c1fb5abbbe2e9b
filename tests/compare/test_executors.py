import importlib.util
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import networkx as nx
import pytest

import nx_streambp as sbp

STREAM = sbp.stochastic_block_stream(120, 3, 15, 2, 0.3, seed=0)
PEERS = {"leiden": "igraph", "graph-tool-sbm": "graph_tool"}
METHODS = [
    "voting",
    "streaming-bounded",
    "bp-learnt",
    "consistency",
    "louvain",
    nx.community.asyn_lpa_communities,
]
METHODS += [name for name, module in PEERS.items() if importlib.util.find_spec(module)]


def figures(executor, methods=METHODS):
    rows = sbp.compare(STREAM, methods=methods, runs=3, seed=5, executor=executor).rows
    return {name: row | {"seconds": None, "seconds_sd": None} for name, row in rows.items()}


@pytest.fixture(scope="module")
def in_series():
    rows = figures(None)
    assert all(row["runs"] == 3 for row in rows.values())
    return rows


def test_threads(in_series):
    with ThreadPoolExecutor(3) as executor:
        assert figures(executor) == in_series


def test_processes(in_series):
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert figures(executor) == in_series
        rows = figures(executor, {"lambda": lambda G: [set(G)], "voting": "voting"})
    assert "local object" in rows["lambda"]["note"] and rows["voting"] == in_series["voting"]


def test_a_dead_pool_is_reported():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        executor.submit(os._exit, 1).exception()
        assert "BrokenProcessPool" in figures(executor, ["voting"])["voting"]["note"]


def test_a_dask_cluster(in_series):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 2}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        assert figures(client.get_executor()) == in_series
        assert figures(client.get_executor(), {"lambda": lambda G: [set(G)]})["lambda"]["runs"] == 3
