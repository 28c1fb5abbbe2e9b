"""Leiden on worker processes against one machine. The limits are lowered, so that every step is taken."""

import os
import signal

import networkx as nx
import numpy as np
import pytest
from planted import uneven_edges

import nx_streambp as sbp
from nx_streambp import distributed
from nx_streambp._dask import job, leiden, parts
from nx_streambp.cli import main

dd = pytest.importorskip("dask.dataframe")
pd = pytest.importorskip("pandas")


@pytest.fixture
def spread(monkeypatch):
    monkeypatch.setattr(job, "MOST_ROWS_AT_CLIENT", 0)
    monkeypatch.setattr(parts, "PART_LINKS", 4000)
    monkeypatch.setattr(leiden, "LINKS_ON_ONE_WORKER", 5000)


def table_of_edges():
    """With repeats, opposites, a pair by itself, and a node that has only a self-loop."""
    edges = uneven_edges(2000, 0.3, 10, seed=2)[0]
    edges = np.vstack([edges, edges[::7], edges[::5, ::-1], [[5000, 5001], [6000, 6000]]])
    return pd.DataFrame(edges, columns=["source", "target"]).assign(w=1 + edges.sum(axis=1) % 3)


def rows_of(table):
    return table.compute().sort_values("node").reset_index(drop=True)


@pytest.mark.parametrize("options", [{}, {"resolution": 1.5, "weight": "w"}])
def test_connected_communities_as_good_as_one_machines(client, spread, options):
    edges = table_of_edges()
    table = distributed.bp_communities(edges, **options)
    found = rows_of(table)
    G = nx.from_pandas_edgelist(edges, edge_attr="w")
    ours = [set(nodes) for _, nodes in found.groupby("label")["node"]]
    theirs = sbp.bp_communities(edges, **options)
    scores = [
        nx.community.modularity(G, one, options.get("weight"), options.get("resolution", 1))
        for one in (ours, theirs)
    ]
    assert scores[0] > scores[1] - 0.01 and ours[-2:] == [{5000, 5001}, {6000}]
    assert all(nx.is_connected(G.subgraph(part)) for part in ours)
    assert found["probability"].between(0, 1 + 1e-9).all() and 0.8 < found["probability"].mean() < 1
    assert table.params.k == len(ours) and not len(table.unreached)


def test_neither_the_cut_of_the_input_nor_the_grid_nor_a_killed_worker_has_a_say(
    client, spread, groups, monkeypatch
):
    edges = table_of_edges().astype({"source": str, "target": str})
    groups(1)
    expected = rows_of(distributed.bp_communities(edges, resolution=1, weight="w"))
    aggregated, killed = leiden.aggregated, []

    def kill_then_aggregate(grid, graph, *arguments):
        if not killed:
            holder = next(iter(client.who_has(graph.parts).values()))[0]
            killed.append(client.run(os.getpid, workers=[holder])[holder])
            os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))
        return aggregated(grid, graph, *arguments)

    monkeypatch.setattr(leiden, "aggregated", kill_then_aggregate)
    groups(3)
    shuffled = dd.from_pandas(edges.sample(frac=1, random_state=0), npartitions=5, sort=False)
    assert rows_of(distributed.bp_communities(shuffled, resolution=1, weight="w")).equals(expected)
    client.wait_for_workers(2)
    assert killed[0] not in client.run(os.getpid).values()


def test_a_small_graph_gets_the_single_machines_answer_from_the_command(client, tmp_path, capsys):
    edges = table_of_edges()[["source", "target"]]
    edges.to_parquet(tmp_path / "edges.parquet")
    assert main(["detect", str(tmp_path / "edges.parquet"), "--scheduler", client.scheduler.address]) == 0
    rows = [line.split(",") for line in capsys.readouterr().out.splitlines()[1:]]
    assert {int(node): int(label) for node, label, _ in rows} == sbp.bp_communities(edges).labels


@pytest.mark.parametrize("rows_at_client", [0, 100])
@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"w": [1, np.nan]}, {"weight": "w"}, r"edge \(., .\) has the weight nan"),
        ({"target": [2, None]}, {}, "'target' of edges has a null id"),
        ({}, {"a": 5, "b": 1}, "a needs labels"),
        ({}, {"resolution": 1, "known": "labels"}, "resolution=1 is for graphs without side labels"),
    ],
)
def test_bad_input(client, groups, monkeypatch, rows_at_client, columns, options, message):
    groups(1)
    monkeypatch.setattr(job, "MOST_ROWS_AT_CLIENT", rows_at_client)
    with pytest.raises(ValueError, match=message):
        distributed.bp_communities(pd.DataFrame({"source": [1, 2], "target": [2, 3]} | columns), **options)
