import csv
import io
import sys

import networkx as nx
import pytest

import nx_streambp as sbp


def broken(G):
    raise ValueError("<script>\x1b[2J\r=1+1")


@pytest.fixture(scope="module")
def found():
    G = nx.karate_club_graph()
    G.name = "<b>club</b>"
    methods = {"=cmd()": "voting", "<i>bp": "offline-bp", "louvain": "louvain", "broken": broken}
    return sbp.compare(G, truth="club", alpha=0.2, methods=methods, runs=2, seed=0)


@pytest.mark.parametrize("width", [80, 140])
def test_text_fits_the_terminal_and_holds_every_figure(found, width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    text, row = str(found), found.rows["louvain"]
    assert all(len(line) <= width and line.isprintable() for line in text.split("\n"))
    assert f"{row['nmi']:.3f}" in text and f"{row['accuracy_sd']:.3f})"[1:] in text
    assert "<i>bp *" in text and "louvain +" in text and "failed: ValueError" in text


def test_html_is_escaped(found):
    page = found._repr_html_()
    assert page.count("<tr>") == 5 and "&lt;script&gt;" in page
    assert not any(tag in page for tag in ("<script>", "<b>", "<i>"))


def test_csv_holds_the_figures_and_no_formula(found, tmp_path):
    text = found.to_csv(tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text(encoding="utf-8") == text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["method"] for row in rows] == ["'=cmd()", "<i>bp", "louvain", "broken"]
    assert float(rows[2]["ari"]) == pytest.approx(found.rows["louvain"]["ari"], abs=1e-6)
    assert rows[3]["ari"] == "" and "\r" not in text


def test_pandas(found):
    pandas = pytest.importorskip("pandas")
    frame = found.to_pandas()
    assert list(frame.index) == list(found.rows)
    assert frame.loc["louvain", "nmi"] == found.rows["louvain"]["nmi"]
    assert frame.loc["broken", "nmi"] is pandas.NA


def test_without_pandas_the_error_has_the_install_command(found, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[pandas\]"'):
        found.to_pandas()


def flowed(comparison):
    return " ".join(str(comparison).split())


def test_the_table_explains_its_terms_and_says_who_won():
    stream = sbp.stochastic_block_stream(400, 2, 9, 1, 0.3, seed=0)
    methods = ["side-labels", "offline-bp", "bp-learnt", "bp-no-labels", "consistency", "label-propagation"]
    found = sbp.compare(stream, methods=methods, runs=2, seed=0)
    text, rows = flowed(found), found.rows
    assert all(f"{term}: " in text for term in ("SBM", "k", "alpha", "R", "ARI", "modularity"))
    assert "bp_communities(G, side_info) is bp-learnt; bp_communities(G) is bp-no-labels" in text
    assert (
        f"With side labels, bp-learnt has the highest accuracy, {rows['bp-learnt']['accuracy']:.3f}; "
        f"the best other method, consistency, has {rows['consistency']['accuracy']:.3f}."
    ) in text
    assert f"Without side labels, bp-no-labels has the highest AMI, {rows['bp-no-labels']['ami']:.3f}" in text
    assert "With side labels, bp-learnt has" in found._repr_html_()


def test_the_verdict_owns_up_to_a_loss_and_to_a_tie():
    stream = sbp.stochastic_block_stream(400, 2, 4, 1, 0.3, seed=0)
    methods = {"bp-learnt": "bp-learnt", "knows": lambda G, side_info: stream.truth}
    text = flowed(sbp.compare(stream, methods=methods, runs=2, seed=0))
    assert "knows has the highest accuracy, 1.000; this package's best, bp-learnt, has 0." in text
    assert "too close" not in text
    text = flowed(sbp.compare(nx.ring_of_cliques(4, 8), methods=["bp-learnt", "louvain"], runs=2, seed=0))
    assert "highest modularity" in text and text.endswith("too close to call.")
    assert "highest" not in flowed(sbp.compare(stream, methods=["voting", "offline-bp"], runs=1))
