import csv
import io
import json
import sys

import networkx as nx
import pytest

from nx_streambp import cli

EDGES = "source,target\n" + "".join(f"n{u},n{v}\n" for u, v in nx.barbell_graph(5, 0).edges)
TABLE = "node,red,blue\n" + "".join(f"n{v},{'0.75,0.25' if v < 5 else '0.25,0.75'}\n" for v in range(10))
HALVES = {f"n{v}": "red" if v < 5 else "blue" for v in range(10)}


@pytest.fixture
def detect(tmp_path, monkeypatch, capsys):
    """Run with a file for each flag. Give the exit status, the labels and standard error."""

    def run(*flags, **files):
        monkeypatch.chdir(tmp_path)
        for name, text in ({"edges": EDGES} | files).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        status = cli.main(["detect", "edges", *flags, *(f"--{name}={name}" for name in files)])
        out, err = capsys.readouterr()
        return status, {row["node"]: row["label"] for row in csv.DictReader(out.splitlines())}, err

    return run


def test_known_labels_alone_and_over_guesses(detect):
    assert detect(known="n0,red\nn9,blue\n") == (0, HALVES, "")
    assert detect(probabilities=TABLE, known="node,label\nn1,blue\n")[1] == HALVES | {"n1": "blue"}
    assert "'green'" in detect(probabilities=TABLE, known="node,label\nn1,green\n")[2]


@pytest.mark.parametrize(
    "text",
    [
        TABLE.removeprefix("node"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace("0.75", "75%").replace("0.25", "25 %"),
        "Guesses\n" + TABLE + TABLE,
        TABLE.replace("n2,0.75,0.25", "n2,,"),
    ],
)
def test_forms_of_a_table_of_probabilities(detect, text):
    assert detect(probabilities=text) == (0, HALVES, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.partition("\n")[2], "line 1: 'n0, 0.75, 0.25' looks like data"),
        ("node,label\nn0,red\n", "two classes or more"),
        ("node,red,red\nn0,0.5,0.5\n", "'red' has 2 columns"),
        ("node,red,blue\n", "holds no probabilities"),
        (TABLE + "n0,0.5,0.5\n", "line 12: 'n0' has another row on line 2"),
        (TABLE + "n10,0.5,0.5\n", "'n10' (line 12)"),
        (TABLE + "n1,1\n", "2 probabilities, not 1"),
        (TABLE + "n1,-0.5,1.5\n", "'-0.5' is not a probability"),
        (TABLE + "n1,nan,1\n", "'nan' is not a probability"),
        (TABLE + "n1,0.5,0.2\n", "sum to 0.7"),
    ],
)
def test_bad_tables(detect, text, message):
    status, labels, error = detect(probabilities=text)
    assert status == 1 and not labels and message in error


def test_minus_one_in_a_file(detect):
    labels = "node,label\nn0,red\nn9,blue\nn1,-1\nn8,-1\n"
    assert "--missing" in detect(labels=labels)[2]
    assert detect("--missing", "-1", labels=labels) == (0, HALVES, "")


def test_known_labels_in_a_feed(monkeypatch, capsys):
    events = [
        {"node": "ann", "label": "red"},
        {"node": "bo", "label": "red", "known": "blue"},
        {"op": "set_known", "node": "ann", "label": "blue"},
        {"op": "set_known", "node": "ann", "label": {"red": 1}},
        {"op": "set_known", "node": "bo", "label": None},
    ]
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(map(json.dumps, events)).encode()))
    )
    assert cli.main(["stream", "--classes", "red,blue", "--per-line"]) == 3
    out, err = capsys.readouterr()
    printed = [tuple(json.loads(line).values()) for line in out.splitlines()]
    assert printed == [("ann", "red"), ("bo", "blue"), ("ann", "blue"), ("bo", "red")] and "line 4" in err
