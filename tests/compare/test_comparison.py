import copy
import subprocess
import sys
from functools import partial

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp
from nx_streambp._compare import methods as _methods

OPTIONAL = ("leiden", "infomap", "graph-tool-sbm", "k-means", "leiden-knn")
QUICK = [name for name in _methods.BUILT_IN if name not in OPTIONAL]


@pytest.fixture
def stream():
    return sbp.stochastic_block_stream(300, 2, 9, 1, 0.25, seed=1)


def figures(comparison):
    return {
        name: {column: value for column, value in row.items() if not column.startswith("seconds")}
        for name, row in comparison.rows.items()
    }


def spy(seen):
    def method(G, side_info=None, order=None, seed=None):
        seen.append((side_info, order, seed))
        return [set(G)]

    return method


def test_the_first_run_is_the_stream_itself(stream):
    rows = sbp.compare(stream, methods=QUICK, runs=1, R=2, seed=0).rows
    G, order, side, model = stream.graph, stream.order, stream.side_info, (stream.a, stream.b, 2)
    streaming = partial(sbp.streaming_bp_communities, G, order, side)
    labelled = G.copy()
    nx.set_node_attributes(labelled, side, "label")
    expected = {
        "side-labels": side,
        "voting": sbp.voting_communities(G, order, side),
        "streaming-plain": streaming(*model, alpha=0.25, variant="plain"),
        "streaming-bounded": streaming(*model, alpha=0.25),
        "offline-bp": sbp.bp_communities(G, side, *model, alpha=0.25),
        "streaming-learnt": streaming(R=2),
        "bp-learnt": sbp.bp_communities(G, side),
        "consistency": nx.node_classification.local_and_global_consistency(labelled),
    }
    for name, found in expected.items():
        assert rows[name]["accuracy"] == pytest.approx(sbp.accuracy(found, stream.truth)), name
    unlabelled = sbp.accuracy(sbp.bp_communities(G), stream.truth, permute=True)
    assert rows["bp-no-labels"]["matched"] == pytest.approx(unlabelled)
    assert rows["voting"]["modularity"] == pytest.approx(nx.community.modularity(G, expected["voting"]))
    assert {name for name in rows if rows[name]["oracle"]} == {
        "streaming-plain",
        "streaming-bounded",
        "offline-bp",
    }
    assert {name for name in rows if not rows[name]["side_labels"]} == {
        "bp-no-labels",
        "louvain",
        "label-propagation",
    }
    assert all(row["note"] == "" and row["seconds"] > 0 and row["nmi_sd"] is None for row in rows.values())


def test_methods_share_the_draws_and_runs_do_not(stream):
    first, second = [], []
    rows = sbp.compare(stream, methods=[spy(first), "side-labels", spy(second)], runs=3, seed=0).rows
    assert first == second
    assert all(a != b for a, b in zip(first[0], first[1], strict=True))
    right = [sbp.accuracy(side, stream.truth) for side, _, _ in first]
    assert list(rows) == ["method", "side-labels", "method 2"]
    assert rows["side-labels"]["accuracy"] == pytest.approx(np.mean(right))
    assert rows["side-labels"]["accuracy_sd"] == pytest.approx(np.std(right, ddof=1))


def test_the_seed_decides_the_figures(stream):
    run = partial(sbp.compare, stream, methods=["voting", "louvain"], runs=2)
    assert figures(run(seed=1)) == figures(run(seed=1)) != figures(run(seed=2))


def test_alpha_draws_side_labels_from_the_truth(stream):
    for subject in ({"G": stream}, {"G": stream.graph, "truth": stream.truth}):
        rows = sbp.compare(**subject, alpha=0.05, methods=["side-labels", "offline-bp"], seed=0).rows
        assert rows["side-labels"]["accuracy"] == pytest.approx(0.95, abs=0.02)
        assert rows["offline-bp"]["accuracy"] > rows["side-labels"]["accuracy"]
    assert stream.alpha == 0.25


def test_a_users_oracle_is_counted_from_the_truth(stream):
    G, side, truth = stream.graph, stream.side_info, stream.truth
    row = sbp.compare(G, side, truth, methods="offline-bp", runs=1).rows["offline-bp"]
    found = sbp.bp_communities(G, side, *sbp.oracle_parameters(G, truth), alpha=1 - sbp.accuracy(side, truth))
    assert row["accuracy"] == pytest.approx(sbp.accuracy(found, truth))


def test_without_truth_held_out_labels_are_hidden_and_scored(stream):
    G, seen = stream.graph.copy(), []
    nx.set_node_attributes(G, stream.side_info, "label")

    def peek(G):
        return dict(G.nodes(data="label"))

    methods = {
        "spy": spy(seen),
        "peek": peek,
        "knows": lambda G, side_info: stream.side_info,
        "o": "offline-bp",
    }
    found = sbp.compare(G, "label", methods=methods, runs=2, seed=0)
    assert [len(side) for side, _, _ in seen] == [240, 240] and seen[0][0] != seen[1][0]
    assert found.rows["knows"]["accuracy"] == 1
    assert "leaves out 300" in found.rows["peek"]["note"]
    assert "true labels" in found.rows["o"]["note"]
    assert "held out" in str(found)


def test_the_default_methods_are_those_that_apply():
    held_out = sbp.compare(nx.karate_club_graph(), "club", runs=1, seed=0)
    unlabelled = sbp.compare(nx.ring_of_cliques(4, 8), runs=1, seed=0)
    assert held_out.rows["bp-learnt"]["accuracy"] > 0.8
    assert not any(row["oracle"] for row in held_out.rows.values())
    assert not any(row["side_labels"] or row["accuracy"] or row["nmi"] for row in unlabelled.rows.values())
    assert "bp-no-labels" in held_out.rows.keys() - unlabelled.rows.keys()
    assert unlabelled.rows["bp-learnt"]["modularity"] > 0.3 < unlabelled.rows["louvain"]["modularity"]


def test_a_clustering_is_scored_by_matching_and_by_its_side_labels():
    truth = {node: "ab"[node // 4] for node in range(8)}
    pairs = {"pairs": lambda G: ({node, node + 1} for node in range(0, 8, 2))}
    row = sbp.compare(nx.path_graph(8), truth | {6: "a", 7: None}, truth, methods=pairs, runs=1).rows["pairs"]
    assert (row["matched"], row["accuracy"], row["side_labels"]) == (0.5, 0.75, False)


def test_functions_are_given_what_their_signatures_ask_for(stream):
    G = nx.relabel_nodes(stream.graph, str)
    side, truth = (
        {str(v): "xy"[c] for v, c in labels.items()} for labels in (stream.side_info, stream.truth)
    )
    methods = {
        "consistency": "consistency",
        "classifier": nx.node_classification.local_and_global_consistency,
        "renamed": partial(nx.node_classification.local_and_global_consistency, label_name="tag"),
        "voting": "voting",
        "function": sbp.voting_communities,
        "stubborn": partial(sbp.voting_communities, delta=1000),
        "side-labels": "side-labels",
    }
    rows = figures(sbp.compare(G, side, truth, methods=methods, runs=2, seed=0))
    for own, built_in in [("classifier", "consistency"), ("renamed", "consistency"), ("function", "voting")]:
        assert rows[own] == pytest.approx(rows[built_in])
    assert rows["stubborn"] == rows["side-labels"]
    ring = nx.ring_of_cliques(3, 5)
    fluid = sbp.compare(ring, truth={v: v // 5 for v in ring}, methods=nx.community.asyn_fluidc, seed=0)
    assert fluid.rows["asyn_fluidc"]["matched"] > 0.7


def test_the_callers_graph_and_labels_stay_as_they_are():
    G = nx.MultiDiGraph(nx.karate_club_graph())
    side = dict(G.nodes(data="club"))
    before, seen = copy.deepcopy((G, side)), []

    def vandal(G, side_info):
        seen.append((len(G), len(side_info)))
        G.clear()
        side_info.clear()

    sbp.compare(G, side, "club", methods=[vandal, *QUICK], runs=2, seed=0)
    assert nx.utils.graphs_equal(G, before[0]) and side == before[1]
    assert seen == [(34, 34)] * 2


def test_sparse_arrays_weights_and_probabilities():
    G = nx.karate_club_graph()
    truth = np.array([club == "Officer" for _, club in G.nodes(data="club")], int)
    soft = np.where(truth[:, None] == [0, 1], 0.75, 0.25)
    soft[1::3], soft[0] = np.nan, [1, 0]
    by_node = {node: dict(enumerate(row)) for node, row in enumerate(soft) if node % 3 != 1}
    options = {"methods": [*QUICK, sbp.bp_communities], "runs": 2, "seed": 0}
    rows = figures(sbp.compare(nx.to_scipy_sparse_array(G), soft, truth, weight=True, **options))
    assert rows == figures(sbp.compare(G, by_node, dict(enumerate(truth)), weight="weight", **options))
    assert rows["bp_communities"] == rows["bp-learnt"]
    found = sbp.bp_communities(G, by_node, weight="weight")
    assert rows["bp-learnt"]["modularity"] == pytest.approx(nx.community.modularity(G, found))
    assert not any(row["note"] for row in rows.values())


@pytest.mark.parametrize(
    ("method", "note"),
    [
        (lambda G: 1 / 0, "ZeroDivisionError"),
        (lambda G: None, "must return sets of nodes"),
        (nx.community.louvain_partitions, "unhashable"),
        (lambda G: [{0, 1}], "leaves out 298"),
        (lambda G: [set(G), {0}], "not a partition"),
        (lambda G: [{*G, "ghost"}], "'ghost'"),
        (lambda G, side_info: dict.fromkeys(G, "0"), "are not classes"),
    ],
)
def test_a_failure_stays_in_its_row(stream, method, note):
    rows = sbp.compare(stream, methods={"bad": method, "good": "voting"}, runs=2, seed=0).rows
    assert note in rows["bad"]["note"] and rows["bad"]["runs"] == 0 and rows["bad"]["accuracy"] is None
    assert rows["good"]["runs"] == 2


def test_a_method_that_fails_at_times_says_how_often(stream):
    answers = [[set(stream.graph)]] * 2
    row = sbp.compare(stream, methods={"m": lambda G: answers.pop()}, runs=3, seed=0).rows["m"]
    assert row["runs"] == 2 and row["note"].startswith("1 of 3 runs failed: IndexError")


def test_what_would_exhaust_memory_is_not_run(monkeypatch):
    monkeypatch.setattr("nx_streambp._system.memory.available_memory", lambda: 10**8)
    large = sbp.stochastic_block_stream(5000, 2, 3, 1, 0.2, seed=0)
    for row in sbp.compare(
        large, methods=["harmonic", nx.node_classification.harmonic_function]
    ).rows.values():
        assert "not enough memory" in row["note"] and row["runs"] == 0


def test_a_slow_method_runs_only_when_named(stream, monkeypatch):
    monkeypatch.setattr(_methods, "SLOW_SECONDS", 0)
    rows = sbp.compare(stream, runs=1, seed=0).rows
    assert rows["louvain"]["note"].startswith("left out: slow") and rows["bp-learnt"]["runs"] == 1
    assert sbp.compare(stream, methods=["louvain"], runs=1).rows["louvain"]["runs"] == 1


def test_a_missing_peer_names_its_install_command(stream, monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    assert 'pip install ".[peers]"' in sbp.compare(stream, methods="leiden", runs=1).rows["leiden"]["note"]


@pytest.mark.parametrize(
    ("method", "module"), [("leiden", "igraph"), ("infomap", "igraph"), ("graph-tool-sbm", "graph_tool")]
)
def test_optional_peers_find_cliques(method, module):
    pytest.importorskip(module)
    G = nx.ring_of_cliques(4, 10)
    found = sbp.compare(G, truth={v: v // 10 for v in G}, methods=method, runs=2, seed=0)
    assert found.rows[method]["ari"] > 0.9


def test_a_filtered_graph_tool_graph(stream):
    gt = pytest.importorskip("graph_tool")
    G = gt.Graph(directed=False)
    G.add_vertex(len(stream))
    G.add_edge_list(list(stream.graph.edges))
    side, truth = (G.new_vp("int", list(labels.values())) for labels in (stream.side_info, stream.truth))
    view = gt.GraphView(G, vfilt=np.arange(len(stream)) >= 50)
    part = nx.Graph(stream.graph.subgraph(range(50, len(stream))))
    same = part, {v: stream.side_info[v] for v in part}, {v: stream.truth[v] for v in part}
    options = {"methods": QUICK, "runs": 2, "seed": 0}
    assert figures(sbp.compare(view, side, truth, **options)) == figures(sbp.compare(*same, **options))


def test_a_data_set_by_name(data_folder):
    rows = sbp.compare("cora", methods=["side-labels", "offline-bp"], runs=3, seed=0).rows
    assert rows["side-labels"]["accuracy"] == pytest.approx(0.4, abs=0.02)
    assert rows["offline-bp"]["accuracy"] == pytest.approx(0.778, abs=0.025)


@pytest.mark.parametrize("G", [nx.empty_graph(1), nx.empty_graph(5), nx.path_graph(2)])
def test_degenerate_graphs_give_no_nan(G):
    labels = dict.fromkeys(G, "")
    found = sbp.compare(G, labels, labels, methods=QUICK, runs=2, seed=0)
    assert found.rows["bp-learnt"]["accuracy"] == 1
    assert "nan" not in found.to_csv() + str(found)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"G": nx.Graph()}, ValueError, "no nodes"),
        ({"G": "core"}, ValueError, "unknown data set 'core'"),
        ({"G": "cora", "truth": {}}, ValueError, "truth= is for a graph"),
        ({"methods": ["lovain"]}, ValueError, "unknown method 'lovain'.*louvain"),
        ({"methods": []}, ValueError, "empty"),
        ({"methods": [3]}, TypeError, "not 3"),
        ({"runs": 0}, ValueError, "runs"),
        ({"R": 1.5}, TypeError, "R must"),
        ({"alpha": 2}, ValueError, "alpha"),
        ({"alpha": 0.1}, ValueError, "noise of side labels"),
        ({"executor": 4}, TypeError, "executor"),
        ({"side_info": {0: None}}, ValueError, "side_info gives no node"),
        ({"side_info": {0: "x"}}, ValueError, "held out"),
        ({"truth": {"0": "x"}}, ValueError, "truth names node '0'"),
        ({"side_info": {0: "1"}, "truth": {0: 1}}, ValueError, "name the classes alike"),
    ],
)
def test_wrong_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        sbp.compare(**{"G": nx.path_graph(4)} | arguments)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, nx_streambp; print({'scipy', 'matplotlib', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_known_labels_reach_the_methods_and_a_fifth_are_held_out():
    G, seen = nx.barbell_graph(10, 0), []

    def spy(G, side_info, known):
        seen.append((side_info, known))
        return dict.fromkeys(G, 0)

    guesses, known = {v: v // 10 if v % 5 else -1 for v in G}, {v: v // 10 for v in range(0, 20, 2)}
    found = sbp.compare(G, guesses, known=known, missing=-1, methods=["bp-learnt", spy], runs=1, seed=0)
    assert found.rows["bp-learnt"]["accuracy"] == 1 and "known labels" in repr(found)
    assert len(seen[0][0]) == 16 and len(seen[0][1]) == 8 and seen[0][1].items() <= known.items()


def test_labels_that_it_hides_itself_bring_no_warning(recwarn):
    G, side = nx.path_graph(40), {0: "x", 1: "x", 2: "y", 3: "y", 4: "y"}
    sbp.compare(G, side, methods=["voting", "streaming-learnt"], runs=1, seed=0)
    assert not recwarn.list
    with pytest.warns(UserWarning, match="no label reaches"):
        sbp.streaming_bp_communities(G, None, side)
