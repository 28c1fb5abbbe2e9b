"""``detect --features``, and features in the lines of ``stream``."""

import csv
import io
import json
import sys

import numpy as np
import pytest
from featured import measurements, planted, some_labels, words
from scipy import sparse

import nx_streambp as sbp
from nx_streambp import cli

G, TRUTH = planted(n=300, degree=14, inside=0.4)
X = measurements(TRUTH).round(3)


@pytest.fixture
def detect(tmp_path, monkeypatch, capsys):
    """Give the exit status, the labels in the order of the nodes, and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(path, *flags, name=str):
        (tmp_path / "edges.csv").write_text("".join(f"{name(u)},{name(v)}\n" for u, v in G.edges))
        status = cli.main(["detect", "edges.csv", "--features", path, *flags])
        out, err = capsys.readouterr()
        labels = {row["node"]: int(row["label"]) for row in csv.DictReader(out.splitlines())}
        return status, [labels.get(name(v)) for v in G], err

    return run


def expected(features):
    return list(sbp.bp_communities(G, features=features).labels.values())


def write_table(rows):
    with open("table.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    return "table.csv"


def test_a_table_with_categories_and_gaps_in_any_order(detect):
    records = {
        v: {"x": X[v, 0] if v % 7 else None, "y": X[v, 1], "kind": "abc"[X[v, :3].argmax()]} for v in G
    }
    rows = [
        [one["x"] or ("NA" if v % 2 else ""), f"n{v}", one["y"], one["kind"]] for v, one in records.items()
    ]
    path = write_table([["x", "node", "y", "kind"], *rows[::-1]])
    assert detect(path, name="n{}".format) == (0, expected(records), "")


def test_arrays_by_the_ids_as_numbers_or_by_their_own_nodes(detect):
    np.save("x.npy", X)
    sparse.save_npz("words.npz", words(TRUTH))
    np.savez("named.npz", X[::-1], nodes=[f"n{v}" for v in G][::-1])
    assert detect("x.npy") == detect("x.npy", name=lambda v: str(v + 1)) == (0, expected(X), "")
    assert detect("words.npz") == (0, expected(words(TRUTH)), "")
    assert detect("named.npz", name="n{}".format) == (0, expected(X), "")
    _, labels, err = detect("x.npy", name="n{:03}".format)
    assert labels == expected(X) and "follow the sorted ids" in err


def test_bad_files_are_named(detect, tmp_path):
    np.save("short.npy", X[:100])
    np.save("pickled.npy", np.array([print] * 300, object))
    np.savez("two.npz", X, X)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "two.npz").read_bytes()[:999])
    for path, message in [
        ("short.npy", "100 rows, but the graph has 300"),
        ("pickled.npy", "not a NumPy or SciPy file of numbers"),
        ("two.npz", "must hold one matrix"),
        ("cut.npz", "damaged"),
    ]:
        status, _, err = detect(path)
        assert status and message in err
    for cell, message in [("oops", "line 7: the column 'x' holds numbers"), ("inf", "node '5' is infinite")]:
        status, _, err = detect(write_table([["node", "x"], *([v, cell if v == 5 else X[v, 0]] for v in G)]))
        assert status and message in err


def test_stream_places_a_node_by_its_features(monkeypatch, capsys):
    known = some_labels(TRUTH)
    events = [
        {"node": v, "neighbors": [u for u in G[v] if u < v], "features": X[v].tolist(), "known": known.get(v)}
        for v in G
    ]
    events += [{"node": f"alone {c}", "features": (4 * np.eye(3, 7)[c]).tolist()} for c in range(3)]
    events.append({"node": "short", "features": [1, 2]})
    feed = "".join(json.dumps(event) + "\n" for event in events)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(feed.encode())))
    assert cli.main(["stream", "--classes", "0,1,2"]) == 3
    out, err = capsys.readouterr()
    labels = {change["node"]: int(change["label"]) for change in map(json.loads, out.splitlines())}
    assert [labels[f"alone {c}"] for c in range(3)] == [0, 1, 2]
    assert np.mean([labels[v] == TRUTH[v] for v in G]) > 0.9
    assert "line 304" in err and "2 columns, where 7 are expected" in err
