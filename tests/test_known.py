"""Known labels, missing values, a classifier's tables, and nodes that no label reaches."""

import pickle
import random
import warnings

import networkx as nx
import numpy as np
import pytest
from reference import Paper, largest_gap, offline, random_case, rows, streaming

import nx_streambp as sbp

BARBELL = nx.barbell_graph(10, 0)
HALVES = {v: v // 10 for v in BARBELL}
ROWS = np.repeat([[0.7, 0.3], [0.3, 0.7]], 10, axis=0)
CALLS = {
    "offline": sbp.bp_communities,
    "exact": sbp.streaming_bp_communities,
    "plain": lambda G, **more: sbp.streaming_bp_communities(G, variant="plain", **more),
    "voting": sbp.voting_communities,
    "live": lambda G, **more: sbp.StreamingBP.from_graph(G, **more).communities(),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
pytestmark = pytest.mark.filterwarnings("ignore:no label reaches")


@pytest.mark.parametrize("seed", range(8))
def test_a_known_label_is_a_prior_of_one(seed):
    G, order, side, (k, a, b, alpha) = random_case(seed)
    known = dict.fromkeys(order[:3], seed % k)
    certain = {v: {s: float(s == label) for s in range(k)} for v, label in known.items()}
    model, given = (
        Paper(side | certain, k, a, b, alpha),
        {"known": known, "alpha": alpha, "classes": range(k)},
    )
    assert largest_gap(sbp.bp_communities(G, side, a, b, 3, **given), offline(G, model, 3)) < 1e-4
    found = sbp.streaming_bp_communities(G, order, side, a, b, **given)
    assert largest_gap(found, streaming(G, order, model, 3, bounded=True)) < 1e-4


@every_call
def test_a_known_label_is_never_overturned(call):
    found = call(BARBELL, side_info=HALVES, known={3: 1})
    assert found.labels == HALVES | {3: 1} and found.probabilities[3].tolist() == [0, 1]
    assert found.suspects(0.9) == {3: 1}


def test_not_even_by_edges_of_enormous_weight():
    G = nx.Graph((0, v, {"w": 1e20}) for v in range(1, 400))
    found = sbp.bp_communities(G, dict.fromkeys(G, "x"), 5, 1, known={0: "y"}, alpha=0, weight="w")
    assert found.labels[0] == "y"


@every_call
def test_known_labels_need_no_side_information(call):
    assert call(BARBELL, known={0: "x", 10: "y", 11: "y"}).labels == {v: "xy"[v // 10] for v in BARBELL}


@pytest.mark.parametrize("seed", range(4))
def test_the_detector_follows_known_labels_as_they_come_and_go(seed, tmp_path):
    G, order, side, (k, *_) = random_case(seed, most=40)
    rng, known = random.Random(seed), {}
    live = sbp.StreamingBP.from_graph(G, side, classes=range(k), tol=0)
    for step in range(25):
        node, label = rng.choice(order), rng.choice([None, *range(k)])
        if step % 5 == 0:
            G.add_edge(f"new {step}", node)
            live.add_node(f"new {step}", [node], known=label)
            known[f"new {step}"] = label
        elif step % 2:
            known[node] = label
            live.set_known(node, label)
        else:
            side[node] = {0: 0.6} if label == 0 else label
            live.set_side_info(node, side[node])
        if step == 12:
            live.save(tmp_path / "live")
            live = pickle.loads(pickle.dumps(sbp.StreamingBP.load(tmp_path / "live")))
        expected = sbp.bp_communities(G, side, known=known, params=live.params)
        assert largest_gap(live.communities(), rows(expected)) < 1e-5
        assert live.communities().unreached == expected.unreached


def test_a_refused_known_label_changes_nothing():
    live = sbp.StreamingBP.from_graph(BARBELL, HALVES)
    before = rows(live.communities())
    for label in ("z", {0: 0.5, 1: 0.5}):
        with pytest.raises(ValueError, match="node 3 has the known label"):
            live.set_known(3, label)
        with pytest.raises(ValueError, match="node 'new' has the known label"):
            live.add_node("new", [0], known=label)
    with pytest.raises(nx.NodeNotFound, match="99"):
        live.set_known(99, 0)
    assert largest_gap(live.communities(), before) == 0


@every_call
@pytest.mark.parametrize("form", [dict, lambda side: np.array(list(side.values()), float)])
def test_minus_one_is_noticed_and_missing_settles_it(call, form):
    side = form(dict.fromkeys(BARBELL, -1) | {0: 0, 10: 1, 11: 1})
    with pytest.warns(UserWarning, match="missing=-1") as caught:
        assert -1 in call(BARBELL, side_info=side).classes
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert call(BARBELL, side_info=side, missing=-1).labels == HALVES
        assert call(BARBELL, known=side, missing=[-1, "?"]).labels == HALVES
        assert call(BARBELL, side_info={0: -1, 19: 1}).classes == [-1, 1]


def test_a_detector_remembers_what_is_missing():
    live = sbp.StreamingBP(2, missing=-1)
    live.update([("ann", [], 1), ("bo", ["ann"], -1), ("cy", [], 0)])
    live.set_side_info("cy", -1)
    assert live.label("bo") == 1 and live.communities().unreached == {"cy"}
    with pytest.raises(ValueError, match="0 is one of the classes"):
        sbp.StreamingBP(2, missing=0)


@every_call
def test_a_component_without_a_label_is_named(call):
    G = nx.disjoint_union(BARBELL, nx.path_graph(3))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert call(G, side_info={0: "x", 19: "y"}).unreached == {20, 21, 22}
    assert ["3 of the 23" in str(one.message) for one in caught] == [True] * (call is not CALLS["live"])


@pytest.mark.parametrize("seed", range(6))
def test_unreached_is_what_lies_beyond_the_radius(seed):
    G, order, _, _ = random_case(seed, forest=True, most=60)
    side, stop = {order[0]: 0, order[1]: 1}, len(G) // 2
    found = sbp.streaming_bp_communities(G, order, side, 5, 1, 2, checkpoints=[stop])
    for part, result in (
        (G, found),
        (G, sbp.bp_communities(G, side, 5, 1, 2)),
        (G.subgraph(order[:stop]), found.snapshots[stop]),
    ):
        assert result.unreached == set(part) - set(nx.multi_source_dijkstra_path_length(part, set(side), 2))


def test_the_plain_variant_reaches_further_and_voting_only_forwards():
    G = nx.path_graph(7)
    assert not sbp.streaming_bp_communities(G, None, {0: 1}, 9, 1, 1, k=2, variant="plain").unreached
    assert sbp.voting_communities(G, None, {2: 1}).unreached == {0, 1}


def test_tables_of_probabilities_go_with_any_graph():
    pd = pytest.importorskip("pandas")
    G = nx.relabel_nodes(BARBELL, lambda v: f"n{v}")
    table = ROWS + np.linspace(-0.1, 0.1, 20)[:, None] * [1, -1]
    expected = rows(
        sbp.bp_communities(G, {v: dict(zip("xy", row, strict=True)) for v, row in zip(G, table, strict=True)})
    )
    frame = pd.DataFrame(table, list(G), ["x", "y"])
    for form in table, table.tolist(), frame, frame.iloc[::-1, ::-1]:
        assert largest_gap(sbp.bp_communities(G, form), expected) < 1e-6
    assert sbp.bp_communities(G, frame.iloc[[0, 19]], known={"n5": "z"}).classes == ["x", "y", "z"]
    with pytest.raises(TypeError, match="Series"):
        sbp.bp_communities(G, frame.assign(x="red"))


def test_columns_without_names():
    with pytest.warns(UserWarning, match="taken to be 'x', 'y'.*classes="):
        assert sbp.bp_communities(BARBELL, ROWS, known={19: "y", 0: "x"}).labels[1] == "x"
    assert sbp.bp_communities(BARBELL, ROWS, known={0: "y"}, classes=["y", "x"]).labels[1] == "y"
    with pytest.warns(UserWarning, match="not by their numbers"):
        assert sbp.bp_communities(nx.relabel_nodes(BARBELL, lambda v: 19 - v), ROWS).labels[19] == 0


def with_row(row):
    return np.vstack([ROWS[:4], row, ROWS[5:]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"side_info": ROWS[1:]}, "19 rows, but the graph has 20 nodes"),
        ({"side_info": with_row([-0.1, 1.1])}, "node 4 .* -0.1"),
        ({"side_info": with_row([np.nan, 1])}, "node 4 .* nan"),
        ({"side_info": with_row([np.nan, np.nan])}, "node 4 .* nan"),
        ({"side_info": [[0.5, 0.5], [1]]}, "a probability for each class"),
        ({"side_info": ROWS, "known": {0: "x"}}, "classes=model.classes_"),
        ({"side_info": ROWS, "known": {99: 0}}, "known names node 99"),
        ({"known": {0: {"x": 0.6, "y": 0.4}}}, "known has probabilities for node 0"),
        ({"known": {1: "z"}, "classes": ["x", "y"]}, "node 1 has the known label 'z'"),
        ({"known": {}}, "known holds no label"),
        ({"side_info": HALVES, "missing": {0: 1}}, "missing must be"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sbp.bp_communities(BARBELL, **arguments)


@pytest.mark.parametrize("names", [(0, 1, 2), ("x", 1, (2,))])
def test_the_order_of_insertion_does_not_change_a_learnt_result(names):
    s = sbp.stochastic_block_stream(400, 3, 8, 1, 0.4, seed=0)
    side, known = {v: names[s.side_info[v]] for v in range(300)}, {v: names[s.truth[v]] for v in range(30)}
    results = []
    for seed in range(3):
        G, rng = nx.Graph(), random.Random(seed)
        G.add_nodes_from(rng.sample(list(s.graph), 400))
        G.add_edges_from(rng.sample(list(s.graph.edges), s.graph.number_of_edges()))
        results += [sbp.bp_communities(G, side, known=known)]
        assert results[-1].params == results[0].params and results[-1].labels == results[0].labels


@pytest.mark.parametrize(
    "options", [{}, {"classes": ["bad", "good"]}, {"features": np.arange(60) // 5 + 0.5}]
)
def test_labels_of_one_class_get_a_warning(options):
    with pytest.warns(UserWarning, match="all the labels are 'bad'.*community_of"):
        sbp.bp_communities(nx.ring_of_cliques(12, 5), known=dict.fromkeys(range(3), "bad"), **options)


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.filterwarnings("error")
def test_k_settles_what_labels_of_one_class_mean(k):
    assert len(sbp.bp_communities(nx.barbell_graph(6, 0), known={0: "bad"}, k=k)) == k


def test_stability_of_a_labelled_result_singles_out_the_node_between_two_classes():
    G = nx.disjoint_union(nx.complete_graph(8), nx.complete_graph(8))
    G.add_edges_from([(16, 1), (16, 2), (16, 9), (16, 10)])
    stability = sbp.bp_communities(G, known={0: "a", 8: "b"}).stability(runs=40)
    assert stability.pop(16) < 1 and set(stability.values()) == {1}
