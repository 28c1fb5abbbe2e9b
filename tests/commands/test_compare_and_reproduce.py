import csv
import io
import sys

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp
from nx_streambp import cli
from nx_streambp._paper import experiments as _paper


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parser = cli._parser()

    def run(line):
        args = parser.parse_args(line.split())
        args.run(args)
        return capsys.readouterr()

    return run


@pytest.fixture
def club(tmp_path):
    G = nx.karate_club_graph()
    nx.write_weighted_edgelist(G, tmp_path / "club.txt")
    lines = ["node,label", *(f"{node},{club}" for node, club in G.nodes(data="club"))]
    (tmp_path / "labels.csv").write_text("\n".join(lines))


@pytest.fixture
def small_and_offline(monkeypatch):
    """Cut the experiments' graphs down, and take the data sets away."""

    def no_network(name, **options):
        raise OSError(f"cannot download {name}")

    def small(n, *model, seed):
        return sbp.stochastic_block_stream(n if n == 3000 else 100, *model, seed=seed)

    monkeypatch.setattr(_paper.datasets, "load", no_network)
    monkeypatch.setattr(_paper, "stochastic_block_stream", small)
    monkeypatch.setattr(_paper, "GROWTH_RADIUS", 1)


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_compare_on_a_generated_stream(run):
    line = "compare -n 150 -k 3 -a 12 --alpha 0.1 -R 2 --runs 1"
    printed, rows = run(line).out, {row["method"]: row for row in table(run(f"{line} --csv").out)}
    assert "150 nodes" in printed and "k=3, alpha=0.1, R=2" in printed
    assert all(name in printed for name in rows)
    assert float(rows["streaming-bounded"]["accuracy"]) > float(rows["side-labels"]["accuracy"]) > 0.8


def test_jobs_do_not_change_the_figures(run):
    line = "compare -n 200 --methods voting,louvain --runs 2 --csv --jobs "
    one, two = ([(row["method"], row["nmi"]) for row in table(run(line + jobs).out)] for jobs in "12")
    assert one == two and [name for name, _ in one] == ["voting", "louvain"]


def test_compare_on_a_data_set(run, data_folder):
    assert "Cora: 2,708 nodes" in run("compare Cora --methods voting --runs 1").out


def test_compare_on_files(run, club):
    flags = "--header no --label-header yes --missing Officer --methods voting"
    assert "34 nodes, 78 edges, k=1" in run(f"compare club.txt --labels labels.csv {flags}").out
    assert "held out" in run("compare club.txt --labels labels.csv --weight 3 --methods voting").out
    line = "compare club.txt --truth labels.csv --weight 3 --alpha 0 --methods side-labels --csv"
    (row,) = table(run(line).out)
    G = nx.karate_club_graph()
    officers = {node for node, club in G.nodes(data="club") if club == "Officer"}
    assert float(row["modularity"]) == round(nx.community.modularity(G, [officers, set(G) - officers]), 6)


def test_compare_with_a_file_of_features(run, club, tmp_path):
    pytest.importorskip("sklearn")
    clubs = reversed(list(nx.karate_club_graph().nodes(data="club")))
    lines = ["node;age", *(f"{node};{node / 10 + 40 * (club == 'Officer')}" for node, club in clubs)]
    (tmp_path / "ages.csv").write_text("\n".join(lines))
    line = "compare club.txt --features ages.csv --runs 1 --csv --methods k-means"
    (row,) = table(run(f"{line} --truth labels.csv").out)
    assert (row["matched"], row["features"]) == ("1.0", "True")
    assert "number of classes" in run(f"{line} --label-delimiter ;").out


def test_a_data_set_keeps_its_features_without_labels(run, data_folder):
    assert "1,433 features" in run("compare cora_words --no-labels --methods label-propagation --runs 1").out


@pytest.mark.parametrize(
    ("line", "error", "message"),
    [
        ("compare core", OSError, "neither a file nor a data set"),
        ("compare --labels labels.csv", ValueError, "--labels goes with a graph file"),
        ("compare cora --features labels.csv", ValueError, "--features goes with a graph file"),
        ("compare cora -n 5", ValueError, "-n is for the generated stream"),
        ("compare --methods nope", ValueError, "unknown method"),
        ("compare --jobs 0", ValueError, "--jobs"),
        ("compare club.txt --alpha 0.1", ValueError, "--alpha goes with --labels or --truth"),
        ("reproduce --output club.txt", OSError, "club.txt"),
    ],
)
def test_mistakes_are_named(run, club, line, error, message):
    with pytest.raises(error, match=message):
        run(line)


def test_reproduce_offline_skips_only_the_real_graphs(run, tmp_path, small_and_offline, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    out, err = run("reproduce --quick")
    assert 'pip install ".[plot]"' in err.splitlines()[0]
    assert "real: skipped: cannot download cora" in out
    tables = {path.name: path.read_text() for path in (tmp_path / "results").iterdir()}
    assert set(tables) == {f"{name}.csv" for name in _paper.EXPERIMENTS if name != "real"}
    for row in (row for text in tables.values() for row in table(text)):
        assert 0 < float(row["worst"]) <= float(row["accuracy"]) <= float(row["best"]) <= 1
    run("reproduce --quick --only signal --output again")
    assert (tmp_path / "again" / "signal.csv").read_text() == tables["signal.csv"]


def test_reproduce_draws_plots(run, tmp_path, small_and_offline):
    image = pytest.importorskip("matplotlib.image")
    assert "growth.png" in run("reproduce --quick --only growth --output deep/er").out
    assert image.imread(tmp_path / "deep/er/growth.png").std() > 0.05


def test_a_block_model_panel_gives_the_known_accuracies():
    points = _paper.EXPERIMENTS["radius"].panels(True)[1].measure(np.random.default_rng(0))
    known = {("vote 1x", 1): 0.729, ("plain", 1): 0.846, ("bounded", 1): 0.757, ("offline", 5): 0.898}
    assert {key: points[key] for key in known} == pytest.approx(known, abs=0.025)


def test_a_real_panel_gives_the_known_accuracies(data_folder):
    panel = _paper.EXPERIMENTS["real"].panels(True)[4]
    assert panel.title == "Citeseer, alpha=0.6"
    assert panel.measure(np.random.default_rng(0))["bounded", 5] == pytest.approx(0.596, abs=0.04)


def test_each_row_shows_before_the_next_method_runs(run, monkeypatch, capsys):
    from nx_streambp._compare import rows as _rows

    run_once, before = _rows.run_once, []
    monkeypatch.setattr(
        _rows, "run_once", lambda *job: before.append(capsys.readouterr().out) or run_once(*job)
    )
    run("compare -n 200 --runs 1 --methods voting,consistency")
    assert "\nmethod " in before[0] and before[1].startswith("voting ")


def test_the_harmonic_function_is_left_out_where_every_node_has_a_label(run):
    table = run("compare -n 60 --runs 1").out
    assert "consistency" in table and "harmonic" not in table


def test_compare_without_labels(run):
    pytest.importorskip("igraph")
    rows = {
        row["method"]: row
        for row in csv.DictReader(io.StringIO(run("compare -n 600 -a 14 --no-labels --runs 1 --csv").out))
    }
    assert {"bp-learnt", "leiden", "infomap"} <= rows.keys() and "voting" not in rows
    assert float(rows["bp-learnt"]["ami"]) > max(0.9, float(rows["infomap"]["ami"]))
    assert float(rows["leiden"]["modularity"]) > 0.4 and rows["leiden"]["accuracy"] == ""
