"""A detector with features."""

import pickle

import networkx as nx
import numpy as np
import pytest
from featured import matched, measurements, planted, some_labels, words
from reference import largest_gap, rows

import nx_streambp as sbp
from nx_streambp._features.reduce import fit_reducer

G, TRUTH = planted(degree=8)
X, WORDS = measurements(TRUTH), words(TRUTH)
KNOWN = some_labels(TRUTH)


def started(features, n=200, **options):
    return sbp.StreamingBP.from_graph(
        G.subgraph(range(n)).copy(), features={v: row(features, v) for v in range(n)}, **options
    )


def row(features, v):
    return features[[v]] if features is WORDS else features[v]


def grow(live, features, stop=600):
    for v in range(len(live), stop):
        live.add_node(v, [u for u in G[v] if u < v], features=row(features, v))
    return live


@pytest.mark.parametrize("features", [X, WORDS], ids=["measurements", "words"])
@pytest.mark.parametrize("labels", [{"known": KNOWN}, {"k": 3}], ids=["known", "k"])
def test_a_grown_detector_is_as_good_as_a_run_on_the_whole_graph(features, labels):
    live = started(features, n=400, **labels)
    before = live.communities().labels
    found = grow(live, features).communities()
    assert matched(found, TRUTH) > matched(sbp.bp_communities(G, features=features, **labels), TRUTH) - 0.03
    assert np.mean([found.labels[v] == label for v, label in before.items()]) > 0.85  # no name has moved


def test_refits_learn_the_words_that_the_start_did_not_have():
    live = started(WORDS, n=45, known={v: c for v, c in KNOWN.items() if v < 45})
    assert matched(grow(live, WORDS).communities(), TRUTH) > 0.92


@pytest.mark.parametrize("options", [{}, {"a": 11, "b": 3, "alpha": 0.1}, {"variant": "bounded"}])
def test_a_newcomer_is_placed_before_it_has_an_edge(options):
    live = started(X, known=KNOWN, **options)
    for c in range(3):
        live.add_node(f"new {c}", features=4 * np.eye(3, 7)[c])
    live.add_node("sparse", features={2: 4})
    live.add_node("bare", [v for v, c in KNOWN.items() if c == 1])
    assert [live.label(node) for node in ("new 0", "new 1", "new 2", "sparse", "bare")] == [0, 1, 2, 2, 1]
    assert live.communities().top_features(1) == {0: [0], 1: [1], 2: [2]}


def test_side_information_adds_to_the_features_and_can_be_withdrawn():
    live = started(X, side_info={v: int(c) for v, c in enumerate(TRUTH[:100])})
    live.add_node("new", features=np.eye(7)[0])
    alone = live.probabilities("new")
    live.set_side_info("new", 2)
    assert (
        live.probabilities("new")[2] > 2 * alone[2]
        and live.probabilities("new")[0] > live.probabilities("new")[1]
    )
    live.set_side_info("new", None)
    assert live.probabilities("new") == pytest.approx(alone)
    live.remove_node("new")
    live.add_node("blank")  # in the same slot
    assert np.ptp(list(live.probabilities("blank").values())) < 0.15


def test_a_table_takes_rows_by_name_or_in_order_and_new_values():
    table = {v: {"size": X[v, 0], "kind": "abc"[X[v, :3].argmax()]} for v in range(200)}
    live = started(table, known=KNOWN)
    live.add_node("named", features={"kind": "b", "size": 0})
    live.add_node("listed", features=[0, "b"])
    live.add_node("new kind", features={"kind": "z", "size": 4})
    live.add_node("gap", features={"kind": "c"})
    assert live.probabilities("named") == live.probabilities("listed")
    assert [live.label(node) for node in ("named", "new kind", "gap")] == [1, 0, 2]
    for bad, message in [({"colour": 1}, "not one of 'size', 'kind'"), ({"size": "big"}, "must be a number")]:
        with pytest.raises((ValueError, TypeError), match=message):
            live.add_node("bad", features=bad)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"features": X[0, :3]}, "3 columns, where 7"),
        ({"features": [np.inf] * 7}, "infinity"),
        ({"features": [[1, 2], [3]]}, "ragged"),
        ({"features": X[:2]}, "flat vector"),
        ({"features": WORDS[[0]]}, "row of 7"),
        ({"features": "words"}, "vector of numbers"),
        ({"features": X[0], "neighbors": ["stranger"]}, "not in the graph"),
        ({"features": X[0], "side_info": "no class"}, "not one of the classes"),
    ],
)
def test_a_refused_arrival_changes_nothing(event, message):
    live = started(X, known=KNOWN)
    before = pickle.dumps(live.communities() and live)
    with pytest.raises((ValueError, TypeError), match=message):
        live.add_node("new", **event)
    assert pickle.dumps(live) == before


@pytest.mark.parametrize(
    ("features", "labels"), [(X, {"known": KNOWN}), (WORDS, {"k": 3})], ids=["X", "words"]
)
def test_a_saved_detector_goes_on_as_the_original_through_refits(tmp_path, features, labels):
    live = grow(started(features, n=300, tol=0, **labels), features, 320)
    live.remove_node(5)
    live.add_node(5, features=row(features, 5))
    live.save(tmp_path / "live")
    copies = [sbp.StreamingBP.load(tmp_path / "live"), pickle.loads(pickle.dumps(live))]
    params = live.params
    expected = rows(grow(live, features).communities())
    assert live.params != params
    assert all(largest_gap(grow(copy, features).communities(), expected) < 1e-6 for copy in copies)


def test_unrelated_features_leave_a_detector_as_it_is_without_them():
    graph = nx.connected_caveman_graph(3, 20)
    with pytest.warns(UserWarning, match="passed over"):
        live = sbp.StreamingBP.from_graph(graph, features=np.random.default_rng(0).random((60, 5)))
    live.add_node("new", [0, 1], features=np.ones(5))
    bare = sbp.StreamingBP.from_graph(graph)
    bare.add_node("new", [0, 1])
    assert largest_gap(live.communities(), rows(bare.communities())) == 0


def test_one_row_is_embedded_as_it_is_among_many():
    mixed = np.column_stack([WORDS.toarray(), np.where(X > 3, np.nan, X)])
    present = np.ones(600, bool)
    reducer = fit_reducer(mixed, present)
    assert len(reducer.counts) == 200 and len(reducer.measurements) == 7
    single = [reducer.embed_row(np.flatnonzero(one), one[one != 0]) for one in mixed[:50]]
    np.testing.assert_allclose(single, reducer.embed(mixed, present)[:50], atol=1e-4)


def test_a_blank_detector_learns_from_word_counts_by_name():
    live = sbp.StreamingBP(3)
    for v in G:
        counts = WORDS[[v]]
        bag = {f"word {word}": count for word, count in zip(counts.indices, counts.data, strict=True)}
        live.add_node(v, [u for u in G[v] if u < v], features=bag, known=KNOWN.get(v))
    found = live.communities()
    assert np.mean([found.labels[v] == TRUTH[v] for v in G]) > 0.9
    assert [int(top[0].split()[1]) // 20 for top in found.top_features(1).values()] == [0, 1, 2]


@pytest.mark.parametrize("values", [(0, 5e-324), (-1.7e308, 1.7e308)])
@pytest.mark.filterwarnings("ignore:overflow encountered in subtract")
def test_features_at_the_limits_of_floats_place_a_newcomer_after_pickling(values):
    low, high = values
    features = np.repeat([low, high], 5)[:, None]
    live = sbp.StreamingBP.from_graph(nx.barbell_graph(5, 0), features=features, known={0: "low", 9: "high"})
    live = pickle.loads(pickle.dumps(live))
    live.add_node("a", features=[low])
    live.add_node("b", features=[high])
    assert (live.label("a"), live.label("b")) == ("low", "high")
