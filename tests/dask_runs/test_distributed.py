"""A run on worker processes against the same run on one machine."""

import os
import signal
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from file_samples import write_spark_folder

import nx_streambp as sbp
from nx_streambp import distributed
from nx_streambp._bp.settings import LearntModel
from nx_streambp._dask import learning, propagation
from nx_streambp._dask.tables import edge_table
from nx_streambp._learn.trials import Trials
from nx_streambp._system.threads import Team
from nx_streambp.cli import main

pytest.importorskip("distributed")
dd = pytest.importorskip("dask.dataframe")
pd = pytest.importorskip("pandas")

pytestmark = pytest.mark.filterwarnings("ignore:no label reaches")
MODEL = {"a": 6, "b": 1, "alpha": 0.2, "R": 2}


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
    wait_for, waits, killed = propagation.wait_for, [], []

    def wait_then_kill(futures):
        wait_for(futures)
        waits.append(None)
        if len(waits) == 2:
            holder = next(iter(client.who_has(futures).values()))[0]
            killed.append(client.run(os.getpid, workers=[holder])[holder])
            os.kill(killed[0], signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)

    monkeypatch.setattr(propagation, "wait_for", wait_then_kill)
    groups(3)
    options = MODEL | {"R": 6}
    table = distributed.bp_communities(dd.from_pandas(edges, npartitions=5), labels, **options)
    assert_same(table, on_one_machine(edges, labels, **options))
    client.wait_for_workers(2)
    assert killed and killed[0] not in client.run(os.getpid).values()


def test_a_large_graph_is_learnt_from_a_sample(client, groups, monkeypatch):
    edges, labels = planted(100_000, 2, 7, seed=2, labelled=1)
    complete, sampled, tables = learning.complete_settings, [], []
    monkeypatch.setattr(
        learning, "complete_settings", lambda *given: sampled.append(given[0]) or complete(*given)
    )
    monkeypatch.setattr(learning, "MOST_EDGES", 140_000)
    for size in 1, 2:
        groups(size)
        tables.append(distributed.bp_communities(edges, labels, R=3))
    assert 30_000 < len(sampled[0].ends) <= 140_000 and tables[0].params == tables[1].params
    frames = tables[0].compute(), on_one_machine(edges, labels, R=3).to_frame()
    from_sample, from_all = (np.mean(one["label"] == one["node"] % 2) for one in frames)
    assert from_sample > from_all - 0.005 > 0.9


def test_trials_on_workers_are_those_of_one_machine(client, groups, monkeypatch):
    edges, labels = planted(500, 3, 8, seed=3)
    settings = LearntModel(R=3, alpha=0.2, coupling=0.8, damping=(0.5, 0.2), p=(0.3, 0.3, 0.4), balance=0.65)
    found = []

    def both(graph, side, given, trim_radius, trials):
        scored = np.flatnonzero(side.codes >= 0)[::3]
        side = side._replace(codes=np.where(np.isin(np.arange(graph.n), scored), np.int32(-1), side.codes))
        found.extend(one.evidence(settings, side, scored, [1, 3], Team()) for one in (trials, Trials(graph)))
        return settings

    whole = learning.sample_graph
    monkeypatch.setattr(learning, "sample_graph", lambda *given: whole(*given[:3], None))
    monkeypatch.setattr(learning, "complete_settings", both)
    monkeypatch.setattr(learning, "MOST_EDGES", 1)
    groups(2)
    distributed.bp_communities(edges, labels)
    assert found[1].std() > 0.2 and found[0] == pytest.approx(found[1], abs=0.03)  # their witnesses differ


def test_a_folder_as_spark_and_hive_leave_it(client, groups, tmp_path):
    groups(1)
    labels = pytest.importorskip("polars").DataFrame({"class": ["x", "y"], "id": ["a", "d"]})
    found = distributed.bp_communities(
        write_spark_folder(tmp_path), labels, 5, 1, alpha=0.1, weight="cost"
    ).compute()
    assert dict(zip(found["node"], found["label"], strict=True)) == {"a": "x", "b": "x", "c": "y", "d": "y"}


def test_a_partition_may_be_an_end(tmp_path):
    edges = pytest.importorskip("polars").DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
    edges.write_parquet(tmp_path / "stored", partition_by="source")
    edges.to_pandas().to_parquet(tmp_path / "left out", partition_cols=["source"])
    for folder in tmp_path.iterdir():
        assert edge_table(folder, None).compute().values.tolist() == [["a", "b"], ["b", "c"]]


def test_a_dask_frame_follows_the_rule_for_columns():
    frame = pd.DataFrame(
        {"who": [1, 2], "whom": [2, 3], "start": [7, 8], "end": [9, 9], "w": [Decimal(2)] * 2}
    )
    with pytest.warns(UserWarning, match="took the columns 'who' and 'whom'"):
        table = edge_table(frame, "w").compute()
    assert table.to_dict("list") == {"source": [1, 2], "target": [2, 3], "weight": [2.0, 2.0]}


def detect(capsys, *arguments):
    status = main(["detect", *map(str, arguments)])
    out, error = capsys.readouterr()
    return sorted(out.splitlines()) if status == 0 else error


@pytest.mark.parametrize("text", [False, True])
def test_the_command_writes_the_single_machines_rows(client, tmp_path, capsys, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    edges, labels = planted(200, 3, 6, seed=4)
    labels.loc[len(labels)] = [999, 1]
    if text:
        edges, labels = (one.replace("é1", '=1,"x"') for one in map(as_text, (edges, labels)))
    labels["label"] = labels["label"].map({0: "@red", 1: "7", 2: "none"})
    edges = edges.set_axis(["from", "to", "calls"], axis=1)
    edges.to_parquet("edges.parquet")
    dd.from_pandas(edges, npartitions=3).to_parquet("edges")
    labels.to_csv("labels.csv", index=False)
    labels.to_parquet("labels.parquet")
    labels[:9].to_csv("known.csv", index=False)
    flags = ["-a", 6, "-b", 1, "-R", 2, "--weight", "calls", "--known", "known.csv", "--missing", "none"]
    expected = detect(capsys, "edges.parquet", "--labels", "labels.csv", "--add-nodes", *flags)
    assert isinstance(expected, list) and len(expected) > 200
    flags += ["--labels", "labels.parquet" if text else "labels.csv", "--scheduler", client.scheduler.address]
    assert detect(capsys, "edges", "--add-nodes", *flags) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("edges.parquet -R 3", "R needs labels"),
        ("edges.parquet --labels labels.csv -k 3", "-k cannot be used with --scheduler"),
        ("edges.parquet --labels labels.csv --scheduler=", "needs an address"),
        ("edges.parquet --labels labels.csv", "the id '01', but the graph's ids are whole numbers"),
        ("edges.parquet --labels edges.parquet --label-header no", "--label-header is for text"),
        ("labels.csv --labels labels.csv", "labels.csv is not a Parquet file"),
        ("nothing --labels labels.csv", "nothing: no such file or folder"),
        ("empty --labels labels.csv", "empty is not a Parquet file, or a folder of them"),
    ],
)
def test_the_commands_errors(client, tmp_path, capsys, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(EDGES).to_parquet("edges.parquet")
    (tmp_path / "labels.csv").write_text("node,label\n01,x\n3,y\n")
    (tmp_path / "empty").mkdir()
    assert message in detect(capsys, "--scheduler", client.scheduler.address, *arguments.split())


EDGES = {"source": [1, 2], "target": [2, 3]}
LABELS = {"node": [1, 3], "label": ["x", "y"]}


@pytest.mark.parametrize(
    ("edges", "labels", "options", "message"),
    [
        ({"from": [1]}, {}, {}, "needs two columns, 'source' and 'target'"),
        ({}, {"node": [1]}, {}, "side_info needs two columns"),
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
