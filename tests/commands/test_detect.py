import csv
import gzip
import io
import os
import random
from pathlib import Path

import networkx as nx
import pytest

import nx_streambp as sbp
from nx_streambp.cli import main

MODEL = ["-a", "6", "-b", "1", "--alpha", "0.2"]
BOTH = ["edges.csv", "--labels", "labels.csv"]


def club():
    """The karate club with awkward ids, in the order that the command prints them."""
    names = ["007", "7", *map(str, range(10, 39)), "Ann", "José", "Zoë"]
    graph = nx.relabel_nodes(nx.karate_club_graph(), dict(enumerate(names)))
    labels = {node: "café" if graph.nodes[node]["club"] == "Officer" else "0" for node in names[::3]}
    nx.set_node_attributes(graph, labels, "side")
    return graph, labels


GRAPH, LABELS = club()
TEXTS = {
    "edges.csv": "source,target\n" + "".join(f"{u},{v}\n" for u, v in GRAPH.edges),
    "labels.csv": "node,label\n" + "".join(f"{node},{LABELS.get(node, '')}\n" for node in GRAPH),
}


def shuffled(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(random.Random(0).sample(rows, len(rows)))


FORMS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "  "),
    "no header": lambda text: text.partition("\n")[2],
    "title": lambda text: "A karate club\n" + text,
    "comments": lambda text: "# one\n% two\n" + text,
    "quotes": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    "blank rows": lambda text: text.replace("\n", "\n\n,\n"),
    "extra column": lambda text: text.replace("\n", ",note\n"),
    "swapped columns": lambda text: "".join(",".join(row.split(",")[::-1]) + "\n" for row in text.split()),
    "shuffled": shuffled,
    "every row twice": lambda text: text * 2,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
}


def save(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.fixture
def detect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in TEXTS.items():
        save(name, text)

    def detect(*arguments, status=0):
        assert main(["detect", *arguments]) == status
        return capsys.readouterr()

    return detect


def rows_of(text):
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    assert header == ["node", "label", "probability"]
    return rows


def assert_shows(text, found):
    rows = rows_of(text)
    assert [row[:2] for row in rows] == [[node, str(label)] for node, label in found.labels.items()]
    assert [float(row[2]) for row in rows] == pytest.approx(found.probabilities.max(axis=1), abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "options"), [([], {}), ([*MODEL, "-R", "2"], {"a": 6, "b": 1, "alpha": 0.2, "R": 2})]
)
def test_gives_what_the_library_does(detect, flags, options):
    out, err = detect(*BOTH, *flags)
    assert_shows(out, sbp.bp_communities(GRAPH, LABELS, **options))
    assert err == ""


def test_without_labels(detect):
    assert_shows(detect("edges.csv", "-k", "2").out, sbp.bp_communities(GRAPH, k=2))


def test_weights_and_the_heaviest_of_repeated_edges(detect):
    save("edges.csv", "".join(f"{v} {u} 0.5\n{u} {v} {w}\n" for u, v, w in GRAPH.edges(data="weight")))
    found = sbp.bp_communities(GRAPH, LABELS, 6, 1, alpha=0.2, weight="weight")
    assert_shows(detect(*BOTH, *MODEL, "--weight", "3").out, found)


def test_more_classes_than_labels(detect):
    found = sbp.bp_communities(GRAPH, LABELS, 6, 1, alpha=0.2, classes=["0", "café", "1"])
    assert_shows(detect(*BOTH, *MODEL, "-k", "3").out, found)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", TEXTS)
def test_each_file_in_each_form(detect, name, form):
    clean = detect(*BOTH).out
    save(name, FORMS[form](TEXTS[name]))
    out, err = detect(*BOTH)
    assert out == clean
    if form == "cp1252":
        assert err.startswith(f"nx-streambp: warning: {name}, line")
    assert err.count("\n") == (form == "cp1252")


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("side", [["--labels", "labels.csv"], ["--label-attribute", "side"]])
def test_gml_and_graphml(detect, write, side):
    write(GRAPH, "graph.gz")
    assert detect("graph.gz", *side) == detect(*BOTH)


def test_labels_in_an_attribute_are_text(detect):
    save(
        "g.gml",
        'graph [ node [ id 1 c 007 ] node [ id 2 c 7 ] node [ id 3 c "-" ] edge [ source 2 target 3 ] ]',
    )
    out = detect("g.gml", "--label-attribute", "c", "--missing", "-", *MODEL).out
    assert [row[1] for row in rows_of(out)] == ["007", "7", "7"]


def test_each_file_has_its_own_flags(detect):
    save("edges.csv", "x:Юля:Ян\n".encode("cp1251"))
    save("labels.csv", "Кто!Цвет\nЯн!NA\nЭля!EU\n".encode("koi8-r"))
    graph = ["--encoding", "cp1251", "--delimiter", ":", "--columns", "2,3", "--header", "no"]
    labels = ["--label-encoding", "koi8-r", "--label-delimiter", "!", "--label-header", "yes"]
    out, err = detect(*BOTH, *MODEL, *graph, *labels, "--missing", "", "--add-nodes")
    assert [row[:2] for row in rows_of(out)] == [["Эля", "EU"], ["Юля", "NA"], ["Ян", "NA"]]
    assert err == ""


def test_no_cell_is_a_formula(detect):
    save("edges.csv", 'from,to\n=1+1,-1\n-1,"a;=""b"""\n')
    save("labels.csv", "node,label\n-1,@red\n")
    assert detect(*BOTH).out.splitlines()[1:] == [
        "-1,'@red,1.000000",
        "'=1+1,'@red,1.000000",
        '"a;=""b""",\'@red,1.000000',
    ]


def test_output_file(detect):
    save("out.csv", "old")
    assert detect(*BOTH, "--output", "out.csv") == ("", "")
    assert Path("out.csv").read_bytes() == detect(*BOTH).out.encode()
    assert detect(*BOTH, "--output", os.devnull) == ("", "")
    assert not os.path.isfile(os.devnull)


def test_a_failed_write_leaves_the_old_file(detect, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left")

    save("out.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in detect(*BOTH, "-o", "out.csv", status=1).err
    assert Path("out.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["edges.csv", "labels.csv", "out.csv"]


@pytest.mark.parametrize(
    ("arguments", "other", "message"),
    [
        (["absent.csv"], "", "absent.csv: No such file"),
        (["other"], "ann,bob\ncy,di\n", "Give --header yes"),
        (["other"], "graph [ ]", "holds no nodes"),
        (["other", "--label-attribute", "x"], "graph [ node [ id 1 y 2 ] ]", "The attributes are 'y'"),
        (["other", "--label-attribute", "y"], "graph [ node [ id 1 y 2 y 3 ] ]", "several values"),
        (["edges.csv", "--label-attribute", "x"], "", "Give --labels FILE"),
        (["edges.csv", "--labels", "other"], "Max,y\nZoë,x\n", "Give --label-header yes"),
        (["edges.csv", "--labels", "other"], "7,x\n07,y\n", "give --add-nodes"),
        (["edges.csv", "--add-nodes"], "", "--add-nodes does nothing without --labels"),
        ([*BOTH, "-k", "1"], "", "-k is 1, but there are 2 labels"),
        ([*BOTH, "-a", "3"], "", "give both a and b"),
        ([*BOTH, "-o", "./labels.csv"], "", "would overwrite the input labels.csv"),
        ([*BOTH, "-o", "edges.csv"], "", "would overwrite the input edges.csv"),
        ([*BOTH, "-o", "."], "", "is a folder"),
        ([*BOTH, "-o", "absent/out.csv"], "", "its folder does not exist"),
    ],
)
def test_errors(detect, arguments, other, message):
    save("other", other)
    out, err = detect(*arguments, status=1)
    assert out == ""
    assert message in err
    assert err.count("\n") == 1
    assert all(Path(name).read_bytes() == text.encode() for name, text in TEXTS.items())
