"""A run on worker processes against the same run on one machine."""

import os
import signal
from dataclasses import replace

import numpy as np
import pytest

import nx_streambp as sbp
from nx_streambp import distributed
from nx_streambp._cluster import job, propagation

dask = pytest.importorskip("distributed")
dd = pytest.importorskip("dask.dataframe")
pd = pytest.importorskip("pandas")

pytestmark = pytest.mark.filterwarnings("ignore:no label reaches")
MODEL = {"a": 6, "b": 1, "alpha": 0.2, "R": 2}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with dask.LocalCluster(**options) as cluster, dask.Client(cluster) as client:
        yield client


@pytest.fixture
def groups(monkeypatch):
    return lambda count: monkeypatch.setattr(job, "count_groups", lambda *_: count)


def planted(n, k, degree, seed, labelled=0.5):
    """Edges with repeats, opposites, self-loops and a hub on a tenth of them; noisy labels; the truth."""
    rng = np.random.default_rng(seed)
    m = n * degree // 2
    source, target = rng.integers(n, size=(2, m))
    target = np.where(rng.random(m) < 0.6, target // k * k + source % k, target) % n
    source[: m // 10] = 0
    edges = pd.DataFrame({"source": source, "target": target})
    loops = pd.DataFrame({"source": [1, n], "target": [1, n]})
    edges = pd.concat([edges, edges[::7], edges[::5].set_axis(["target", "source"], axis=1), loops])
    edges["weight"] = rng.integers(4, size=len(edges)) * rng.random(len(edges))
    nodes = np.unique(edges[["source", "target"]])
    nodes = nodes[rng.random(len(nodes)) < labelled]
    label = np.where(rng.random(len(nodes)) < 0.7, nodes % k, rng.integers(k, size=len(nodes)))
    return edges.reset_index(drop=True), pd.DataFrame({"node": nodes, "label": label})


def as_text(table):
    ids = table.columns.intersection(["source", "target", "node"])
    return table.assign(**{name: table[name].map(lambda i: f"é{i}" if i % 3 else str(i)) for name in ids})


def on_one_machine(edges, labels, known=None, **options):
    by_node = (None if one is None else one.set_index("node")["label"] for one in (labels, known))
    return sbp.bp_communities(edges, next(by_node), known=next(by_node), **options)


def rows(frame):
    return sorted(frame.itertuples(index=False, name=None))


def assert_same(table, expected):
    assert list(table.columns) == ["node", "label", "probability"]
    assert rows(table.compute()) == rows(expected.to_frame())
    assert set(table.unreached.compute()) == expected.unreached
    assert table.params == expected.params


@pytest.mark.parametrize(
    ("k", "size", "partitions", "text", "options"),
    [
        (2, 1, 3, False, {}),
        (3, 2, 1, True, {"weight": "weight"}),
        (2, 5, 4, True, {"weight": "weight", "parallel": "sum"}),
        (5, 3, 2, False, {"weight": "weight", "signed": True}),
    ],
)
def test_every_bit_is_the_single_machines(client, groups, k, size, partitions, text, options):
    edges, labels = planted(600, k, 5, seed=size, labelled=0.2)
    if "signed" in options:
        edges.loc[::9, "weight"] *= -1
    if text:
        edges, labels = as_text(edges), as_text(labels)
    known, labels = labels[:20], labels[10:]
    tuned = {"damping": (0.5, 0.2), "gain": 1.5, "squash": 0.3, "blend": ((1, 0.4), (3, 0.7))}
    params = sbp.Params(R=3, alpha=0.2, coupling=0.7, classes=tuple(range(k)), **tuned)
    params = replace(params, p=(1 / k,) * k, drift=tuple(map(tuple, np.eye(2, k) / 10)))
    expected = on_one_machine(edges, labels, known, params=params, **options)
    assert expected.unreached
    groups(size)
    spread = dd.from_pandas(edges.sample(frac=1, random_state=0, ignore_index=True), npartitions=partitions)
    with pytest.warns(UserWarning, match=f"no label reaches {len(expected.unreached)} of"):
        table = distributed.bp_communities(spread, labels, known=known, params=params, **options)
    assert_same(table, expected)


@pytest.mark.parametrize("options", [{}, {"a": 6, "b": 1}])
def test_a_small_graph_is_learnt_from_as_a_whole(client, tmp_path, options):
    edges, labels = map(as_text, planted(400, 3, 8, seed=0))
    labels["label"] = labels["label"].map({0: "red", 1: "blue", 2: "?"})
    edges.to_parquet(tmp_path / "edges.parquet")
    spread = dd.from_pandas(labels, npartitions=3)
    table = distributed.bp_communities(tmp_path / "edges.parquet", spread, missing="?", **options)
    assert_same(table, on_one_machine(edges, labels, missing="?", **options))


def test_empty_partitions_blocks_and_groups(client, groups):
    edges = pd.DataFrame({"source": np.int8([1, 2, 7, 9]), "target": [2.0, 3.0, 8.0, 9.0]})
    labels = pd.DataFrame({"node": [1, 3, 3, 9], "label": [("x", 1), 2.5, 2.5, None]})
    spread = dd.from_pandas(edges, npartitions=4)
    groups(4)
    table = distributed.bp_communities(spread[spread.source != 7], labels, **MODEL)
    assert_same(table, on_one_machine(edges.drop(2).astype(int), labels.drop(2), **MODEL))


def test_a_killed_worker_changes_nothing(client, groups, monkeypatch):
    edges, labels = planted(3000, 3, 8, seed=1)
    finish, waits, killed = propagation.finish, [], []

    def finish_then_kill(futures):
        finish(futures)
        waits.append(None)
        if len(waits) == 2:
            holder = next(iter(client.who_has(futures).values()))[0]
            killed.append(client.run(os.getpid, workers=[holder])[holder])
            os.kill(killed[0], signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)

    monkeypatch.setattr(propagation, "finish", finish_then_kill)
    groups(3)
    options = MODEL | {"R": 6}
    table = distributed.bp_communities(dd.from_pandas(edges, npartitions=5), labels, **options)
    assert_same(table, on_one_machine(edges, labels, **options))
    client.wait_for_workers(2)
    assert killed and killed[0] not in client.run(os.getpid).values()


EDGES = {"source": [1, 2], "target": [2, 3]}
LABELS = {"node": [1, 3], "label": ["x", "y"]}


@pytest.mark.parametrize(
    ("edges", "labels", "options", "message"),
    [
        ({"from": [1], "target": [2]}, {}, {}, "one column named 'source', but has 'from', 'target'"),
        ({}, {"node": [1], "class": [2]}, {}, "side_info needs one column named 'label'"),
        ({}, {}, {"weight": "w"}, "one column named 'w'"),
        ({**EDGES, "w": ["1", "2"]}, {}, {"weight": "w"}, "not numbers"),
        ({**EDGES, "w": [1, np.nan]}, {}, {"weight": "w"}, r"edge \(., .\) has the weight nan"),
        ({**EDGES, "target": [2, None]}, {}, {}, "'target' of edges has a null id, in the row {'source': 2"),
        ({**EDGES, "target": [2, 3.5]}, {}, {}, "the id 3.5, which is not a whole number"),
        ({**EDGES, "target": ["2", "3"]}, {}, {}, "text at one end and numbers at the other"),
        ({}, {**LABELS, "node": [1, None]}, {}, "'node' of side_info has a null id"),
        ({}, {**LABELS, "node": ["1", "3"]}, {}, "convert the ids to one type"),
        ({}, {**LABELS, "node": [1, 4]}, {}, "names node 4, which is not in the graph"),
        ({}, {**LABELS, "node": [1, 1]}, {}, "labels node 1 both 'x' and 'y'"),
        ({}, {**LABELS, "label": [None, None]}, {}, "holds no label"),
        ({}, {**LABELS, "label": [{"x": 1}, "y"]}, {}, "a label must be one class"),
        ({}, {}, {"classes": ["x", "z"]}, "node 3 has the side label 'y', which is not one of the classes"),
    ],
)
def test_bad_tables(client, groups, edges, labels, options, message):
    groups(1)
    with pytest.raises((ValueError, TypeError), match=message):
        distributed.bp_communities(pd.DataFrame(edges or EDGES), pd.DataFrame(labels or LABELS), **options)
