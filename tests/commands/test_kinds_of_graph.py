"""``detect`` with direction, two modes, a least size and stability, against the library on ``read_graph``."""

import csv
import random

import networkx as nx
import pytest

import nx_streambp as sbp
from nx_streambp import cli

DRAW = random.Random(0)
RATINGS = [
    (u, i) for u in range(60) for i in range(30) if DRAW.random() < (0.5 if u // 20 == i % 3 else 0.02)
]
ARCS = [*nx.gnm_random_graph(60, 200, 0, directed=True).edges, (7, 7), (9, 9)]


@pytest.fixture
def detect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(edges, *flags, header="source,target"):
        (tmp_path / "g.csv").write_text(header + "".join(f"\n{u},{v}" for u, v in edges))
        status = cli.main(["detect", "g.csv", *flags])
        run.out, err = capsys.readouterr()
        return err if status else list(csv.DictReader(run.out.splitlines()))

    return run


@pytest.mark.parametrize("directed", [False, True])
def test_detect_and_read_graph_agree_on_direction_and_self_loops(detect, directed):
    rows = detect(ARCS, "--resolution", "1", *["--directed"] * directed)
    found = sbp.bp_communities(sbp.read_graph("g.csv", directed=directed), resolution=1, directed=directed)
    assert {row["node"]: int(row["label"]) for row in rows} == found.labels


def test_two_modes_have_a_column_for_the_side(detect):
    rows = detect(RATINGS, "--bipartite", header="user,item")
    found = sbp.bp_communities(sbp.read_graph("g.csv", bipartite=True), bipartite=True)
    assert {(row["side"], row["node"]): int(row["label"]) for row in rows} == found.labels
    assert (len(rows), len(found)) == (90, 3)


@pytest.mark.parametrize("flags", [[], ["--max-size", "9"]])
def test_a_two_mode_answer_is_a_start(detect, tmp_path, flags):
    rows = detect(RATINGS, "--bipartite", *flags, header="user,item")
    (tmp_path / "start.csv").write_text(detect.out)
    assert detect(RATINGS, "--bipartite", "--start", "start.csv", *flags, header="user,item") == rows


def test_labels_go_to_the_side_that_their_column_names(detect, tmp_path):
    (tmp_path / "known.csv").write_text("item,genre\n" + "".join(f"{i},{'abc'[i % 3]}\n" for i in range(9)))
    rows = detect(RATINGS, "--bipartite", "--known", "known.csv", header="user,item")
    users = [row["label"] for row in rows if row["side"] == "user"]
    assert sum(label == "abc"[user // 20] for user, label in enumerate(users)) > 55


def test_stability_is_a_further_column(detect):
    edges = nx.karate_club_graph().edges
    rows = detect(edges, "--stability")
    G = sbp.read_graph("g.csv")
    assert list(rows[0]) == ["node", "label", "probability", "stability"]
    assert {row["node"]: float(row["stability"]) for row in rows} == sbp.bp_communities(G).stability()
    last = {row["node"]: float(row["stability"]) for row in detect(edges, "--stability", "--max-size", "6")}
    assert last == sbp.nested_communities(G, 6).levels[-1].stability()


def test_min_size_without_a_tree(detect):
    edges = nx.ring_of_cliques(6, 4).edges
    assert len({row["label"] for row in detect(edges)}) == 6
    labels = [row["label"] for row in detect(edges, "--min-size", "5")]
    assert min(map(labels.count, labels)) >= 5


def test_flags_that_do_not_go_together_are_named_as_flags(detect):
    assert "-k does not go with --resolution" in detect(ARCS, "-k", "2", "--resolution", "1")
    assert "--start does not go with --probabilities" in detect(ARCS, "--start", "x", "--probabilities", "y")
