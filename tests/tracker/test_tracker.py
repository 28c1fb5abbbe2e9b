import copy
import datetime as dt
import itertools
import pickle
import signal
import threading

import networkx as nx
import numpy as np
import pytest
from feeds import Twin, among, random_events, told
from planted import uneven_edges

import nx_streambp as sbp
from nx_streambp._compare.scores import adjusted_mutual_information
from nx_streambp._tracker import history


def ami(tracker, truth):
    labels = tracker.communities().labels
    nodes = [node for node in labels if node in truth]
    return adjusted_mutual_information(*(np.array([one[node] for node in nodes]) for one in (labels, truth)))


@pytest.mark.parametrize("seed", range(12))
def test_mixed_events_against_a_twin_and_replays(seed):
    options = {"window": [None, 40, 300][seed % 3], "parallel": ["max", "sum"][seed % 2]}
    tracker, twin = sbp.CommunityTracker(resolution=1 if seed % 4 == 3 else None, **options), Twin(**options)
    labels, alive, used, rng = {}, set(), set(), np.random.default_rng(seed)
    for name, *arguments in random_events(twin, rng, 2600 if seed < 3 else 500, nodes=[25, 120][seed // 6]):
        getattr(tracker, name)(*arguments)
        if rng.random() > 0.05:
            continue
        changes, found = tracker.changes(), tracker.communities()
        assert all(labels.get(node) != label for node, label in changes.items())
        labels = {node: label for node, label in (labels | changes).items() if label is not None}
        for kind, _, before, after in tracker.events():
            sizes = {"born": (0, 1), "ended": (1, 0), "merged": (2, 1), "split": (1, 2)}[kind]
            assert (min(len(before), 2), min(len(after), 2)) == sizes
            assert set(before) <= alive and not (set(after) - set(before)) & used
            alive, used = alive - set(before) | set(after), used | set(after)
        assert labels == found.labels and alive == set(found.names) and set(labels) == set(twin.graph)
        assert all(nx.is_connected(twin.graph.subgraph(community)) for community in found)
        assert twin.is_like(tracker) and (len(tracker), tracker.dropped) == (len(twin.graph), twin.dropped)
        for row, node in list(enumerate(found.nodes))[::7]:
            shares = tracker.probabilities(node)
            assert node in tracker.members(tracker.label(node)) == found[found.names.index(labels[node])]
            assert shares[labels[node]] == max(shares.values()) and sum(shares.values()) <= 1 + 1e-9
            assert [shares.get(name, 0) for name in found.classes] == found.memberships[[row]].toarray()[
                0
            ].tolist()


def test_batches_questions_and_copies_change_no_answer():
    edges = uneven_edges(1500, 0.4, 16)[0]
    whole, parts = (sbp.CommunityTracker(window=8000) for _ in range(2))
    whole.add_edges(edges)
    searching = 0
    for i, part in enumerate(np.array_split(edges, 37)):
        if i % 3:
            parts.add_edges(part.tolist())
        else:
            for u, v in part:
                parts.add_edge(u, v)
        parts.label(part[-1, 0])
        searching += parts._feed.searches.snapshot is not None
        parts = pickle.loads(pickle.dumps(parts)) if i % 2 else copy.deepcopy(parts)
    assert told(whole) == told(parts) and searching
    assert {type(node) for node in parts.communities().nodes} == {int}


@pytest.mark.parametrize("seed", range(2))
def test_a_merger_a_split_a_birth_and_an_end(seed):
    rng, window = np.random.default_rng(seed), 20_000
    groups = [np.arange(100 * g, 100 * g + 100) for g in range(20)]
    tracker = sbp.CommunityTracker(window=window)

    def phase():
        tracker.add_edges(among(groups, window, 0.1, rng))
        assert ami(tracker, {int(v): g for g, group in enumerate(groups) for v in group}) >= 0.97
        return tracker.events()

    def id_of(group):
        return np.bincount([tracker.label(v) for v in group.tolist() if v in tracker]).argmax()

    phase(), phase()
    ids = list(map(id_of, groups))
    groups[:2] = [np.concatenate(groups[:2])]
    assert any(kind == "merged" and set(before) == set(ids[:2]) for kind, _, before, _ in phase())
    groups[1:2] = np.split(groups[1], 2)
    events = phase()
    assert ("split", (ids[2],), set(map(id_of, groups[1:3]))) in [
        (e.kind, e.before, set(e.after)) for e in events
    ]
    groups.append(np.arange(2000, 2100))
    assert "born" in {event.kind for event in phase()} and id_of(groups[-1]) > max(ids)
    del groups[3]
    assert ("ended", (ids[3],)) in [(event.kind, event.before) for event in phase()]
    assert list(map(id_of, groups[3:-1])) == ids[4:] and len(tracker.communities()) == 20


def test_a_growing_graph_ends_as_a_fresh_search_would():
    edges, truth = uneven_edges(3000, 0.4, 16, seed=3)
    tracker = sbp.CommunityTracker()
    tracker.add_edges(edges)
    assert ami(tracker, dict(enumerate(truth))) > 0.97


@pytest.mark.parametrize("window", [None, 5000])
def test_a_random_stream_does_not_flicker(window):
    tracker, edges = (
        sbp.CommunityTracker(window=window),
        np.random.default_rng(0).integers(1000, size=(40_000, 2)),
    )
    tracker.add_edges(edges[:5000])
    tracker.events()
    tracker.add_edges(edges[5000:])
    assert len(tracker.events()) <= 2 and len(tracker.communities()) == 1


@pytest.mark.parametrize(
    ("G", "size"),
    [(nx.barbell_graph(n, 0), n) for n in (3, 4, 5, 8, 20)]
    + [(nx.ring_of_cliques(6, 5), 5), (nx.ring_of_cliques(40, 6), 6), (nx.caveman_graph(9, 4), 4)],
)
@pytest.mark.parametrize("shuffled", [False, True])
def test_cliques(G, size, shuffled):
    tracker = sbp.CommunityTracker()
    tracker.add_edges(np.random.default_rng(0).permutation(list(G.edges)) if shuffled else G.edges)
    assert sorted(tracker.communities(), key=min) == [set(range(v, v + size)) for v in range(0, len(G), size)]


def test_the_larger_keeps_its_id():
    small, large = nx.complete_graph(6), nx.complete_graph(range(6, 16))
    tracker = sbp.CommunityTracker.from_graph(
        nx.union(small, large), dict.fromkeys(small, 7) | dict.fromkeys(large, 40)
    )
    assert tracker.events() == [("born", None, (), (7,)), ("born", None, (), (40,))]
    between = list(itertools.product(small, large))
    tracker.add_edges(between)
    assert [event[::2] for event in tracker.events()] == [("merged", (40, 7))]
    for edge in between:
        tracker.remove_edge(*edge)
    assert tracker.members(40) == set(large) and tracker.members(41) == set(small)
    with pytest.raises(KeyError, match="no community has the id 7"):
        tracker.members(7)


@pytest.mark.parametrize("sizes", [(5, 9), (8, 9)])
def test_no_search_takes_over_for_a_gain_within_the_noise(sizes):
    cliques = nx.disjoint_union(*map(nx.complete_graph, sizes))
    tracker = sbp.CommunityTracker.from_graph(cliques, list(nx.connected_components(cliques)))
    tracker.events()
    between = list(itertools.product(range(sizes[0]), range(sizes[0], len(cliques))))
    tracker.add_edges(between)
    for edge in between:
        tracker.remove_edge(*edge)
    assert len(tracker.events()) == 2  # the two become one, and part again


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_repeats_that_add_up_show_what_the_edges_hide(unit):
    rng, tracker = np.random.default_rng(0), sbp.CommunityTracker(parallel="sum")
    tracker.add_edges(among(np.arange(60).reshape(3, 20), 30_000, 0.4, rng), np.full(30_000, unit))
    assert ami(tracker, {v: v // 20 for v in range(60)}) == pytest.approx(1)


def test_edges_may_carry_their_weights():
    G = nx.les_miserables_graph()
    triples, apart = sbp.CommunityTracker(), sbp.CommunityTracker()
    triples.add_edges(G.edges(data="weight"))
    apart.add_edges(G.edges, nx.get_edge_attributes(G, "weight").values())
    assert told(triples) == told(apart)


def test_a_multigraphs_key_is_not_taken_for_a_weight():
    tracker = sbp.CommunityTracker()
    tracker.add_edges(nx.MultiGraph([(1, 2), (2, 3)]).edges)
    assert tracker.communities() == [{1, 2, 3}]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_tables_columns_are_found_by_their_names(library):
    frame = pytest.importorskip(library).DataFrame(
        {"time": [7, 8], "from": [1, 2], "to": [2, 3], "weight": [1, 0]}
    )
    tracker = sbp.CommunityTracker()
    tracker.add_edges(frame)
    assert tracker.communities() == [{1, 2}, {3}]
    with pytest.warns(UserWarning, match="'time'.*times="):
        sbp.CommunityTracker(window=5).add_edges(frame)


def test_from_a_graph():
    G = nx.les_miserables_graph()
    tracker, expected = (
        sbp.CommunityTracker.from_graph(G, weight="weight", window=10),
        sbp.bp_communities(G, weight="weight"),
    )
    assert (
        tracker.changes() == expected.labels and min(tracker.communities().probabilities.max(axis=1)) < 0.99
    )
    tracker.add_edge("Hugo", "Valjean", time=1000)
    assert tracker.label("Hugo") == expected.labels["Valjean"]
    tracker.advance(1009)
    assert len(tracker.communities()) == len(expected)
    tracker.advance(1010)
    assert set(tracker.communities().nodes) == set(G) and len(tracker.communities()) == len(G)
    assert len(sbp.CommunityTracker.from_graph(nx.Graph())) == 0
    assert len(sbp.CommunityTracker.from_graph(nx.empty_graph(3)).communities()) == 3


def test_a_partition_is_kept_in_any_form():
    G = nx.karate_club_graph()
    parts = nx.community.louvain_communities(G, seed=0)
    assert sbp.CommunityTracker.from_graph(G, parts).changes() == {
        v: i for i, part in enumerate(parts) for v in part
    }
    assert sbp.CommunityTracker.from_graph(G, "club").members(1) == {
        v for v in G if G.nodes[v]["club"] == "Officer"
    }
    with pytest.raises(ValueError, match="leaves out node"):
        sbp.CommunityTracker.from_graph(G, parts[1:])


NOON = dt.datetime(2024, 3, 1, 12)


@pytest.mark.parametrize(
    ("start", "step"),
    [
        (0.5, 1),
        (1_700_000_000_000_000_001, 1),
        (NOON, dt.timedelta(microseconds=1)),
        (NOON.replace(tzinfo=dt.timezone(dt.timedelta(hours=2))), dt.timedelta(hours=1)),
        (NOON.date(), dt.timedelta(days=1)),
        (np.datetime64("2024-03-01T12:00:00", "ns"), np.timedelta64(1, "s")),
    ],
)
def test_an_edge_leaves_when_its_latest_occurrence_is_a_window_old(start, step):
    tracker = sbp.CommunityTracker(window=3 * step)
    tracker.add_edges(
        [tuple(x) for x in ("ab", "cd", "ab", "ef")], times=[start + i * step for i in (0, 1, 2, 0)]
    )
    tracker.add_edge("x", "y", time=start - step)
    assert (len(tracker), tracker.dropped) == (6, 1)
    for i, left in ((3, "abcd"), (1, "abcd"), (4, "ab"), (5, "")):
        tracker.advance(start + i * step)
        assert sorted(tracker.communities().nodes) == list(left)
    last = tracker.events()[-1]
    time = {dt.date: dt.datetime.date, np.datetime64: np.datetime64}.get(type(start), lambda time: time)(
        last.time
    )
    assert (last.kind, time) == ("ended", start + 5 * step)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([(1, 2), (3, 4)], [1, float("nan")]), ValueError, "row 1.*nan"),
        (([(1, 2), (3, 4)], np.array([-1, 1])), ValueError, "row 0.*-1"),
        (([(1, 2), (3, 4)], np.array([1, np.inf], np.float16)), ValueError, "row 1.*inf"),
        (([(1, 2), (3, 4)], [1, "2"]), TypeError, "row 1.*'2'"),
        (([(1, 2), (3, [4])],), TypeError, r"row 1.*hashable.*\[4\]"),
        (([(1, 2), (3, None)],), ValueError, "row 1.*None"),
        ((np.array([[1, 2], [3, np.nan]]),), ValueError, "row 1.*nan"),
        (([(1, 2), (3, 4, 5)],), ValueError, "row 1.*pair"),
        (([(1, 2, 1), (3, 4)],), ValueError, "row 1.*pair"),
        (([(1, 2, 1), (3, 4, -1)],), ValueError, "row 1.*-1"),
        (([(1, 2, {"weight": "2"})],), TypeError, "row 0.*not a number"),
        (([(1, 2, 3)], [3]), ValueError, "leave out weights"),
        (([(1, 2), "ab"],), ValueError, "row 1.*pair"),
        ((np.zeros((2, 3), int),), ValueError, r"\(2, 3\)"),
        (([(1, 2), (3, 4)], [1]), ValueError, "2 edges but 1 weights"),
        (([(1, 2), (3, 4)], None, [NOON + dt.timedelta(9), 5]), TypeError, "row 1.*5.*dates"),
        (([(1, 2), (3, 4)], None, [NOON, None]), TypeError, "row 1.*None"),
        (([(1, 2)], None, [NOON.replace(tzinfo=dt.timezone.utc)]), TypeError, "row 0"),
        (([(1, 2)], None, np.array(["NaT"], "datetime64[s]")), TypeError, "row 0.*NaT"),
    ],
)
def test_a_batch_with_a_bad_row_changes_nothing(arguments, error, message):
    tracker, twin = (sbp.CommunityTracker(window=dt.timedelta(1)) for _ in range(2))
    for one in (tracker, twin):
        one.add_edge("a", "b", time=NOON)
    with pytest.raises(error, match=message):
        tracker.add_edges(*arguments)
    for one in (tracker, twin):
        one.add_edge("b", "c")
    assert told(tracker) == told(twin)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: sbp.CommunityTracker(window=0), ValueError, "window.*0"),
        (lambda t: sbp.CommunityTracker(window="1h"), TypeError, "window.*'1h'"),
        (lambda t: sbp.CommunityTracker(parallel="min"), ValueError, "'min'"),
        (lambda t: sbp.CommunityTracker(window=5).add_edge(1, 2, time=NOON), TypeError, "timedelta"),
        (lambda t: sbp.CommunityTracker(window=dt.timedelta(1)).add_edge(1, 2), ValueError, "needs a date"),
        (lambda t: t.add_edge(1, 2, time=7), ValueError, "edges that had none"),
        (lambda t: t.advance(float("nan")), ValueError, "finite"),
        (lambda t: t.label("1"), nx.NodeNotFound, "'1'.*but 1 is"),
        (lambda t: t.remove_edge(0, 2), nx.NetworkXError, "0-2"),
        (lambda t: t.remove_node(9), nx.NodeNotFound, "9"),
    ],
)
def test_mistakes_are_named(call, error, message):
    tracker = sbp.CommunityTracker(window=9)
    tracker.add_edges([(0, 1), (1, 2)])
    with pytest.raises(error, match=message):
        call(tracker)
    assert tracker.communities() == [{0, 1, 2}]


def test_nothing_piles_up_while_nobody_asks(monkeypatch):
    monkeypatch.setattr(history, "_MOST_UNREAD", 200)
    tracker, sizes = sbp.CommunityTracker(window=50), []
    tracker.events()
    for start in range(0, 60_000, 20_000):
        tracker.add_edges(np.arange(start, start + 20_000).reshape(-1, 2))
        sizes.append(len(pickle.dumps(tracker)))
    alive = set()
    for _, _, before, after in (events := tracker.events()):
        assert set(before) <= alive
        alive = alive - set(before) | set(after)
    assert alive == set(tracker.communities().names)
    assert sizes[-1] < 1.2 * sizes[0] and len(events) < 10_000  # each of the 30,000 edges made two


def test_a_hub_that_comes_and_goes():
    tracker = sbp.CommunityTracker()
    tracker.add_edges(("hub", leaf) for leaf in range(20_000))
    assert len(tracker.communities()) == 1
    tracker.remove_node("hub")
    assert len(tracker) == 0 and tracker.communities() == [] and tracker.changes() == {}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_ctrl_c_keeps_whole_rows_and_the_rest_can_follow():
    edges = np.column_stack([np.arange(15_000), np.arange(15_000) // 3 + 15_000])
    tracker, twin = sbp.CommunityTracker(), sbp.CommunityTracker()
    twin.add_edges(edges)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.02)
            tracker.add_edges(edges)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0), signal.signal(signal.SIGALRM, before)
    tracker.add_edges(edges[sum(node < 15_000 for node in tracker.communities().nodes) :])
    assert told(tracker) == told(twin)


def test_threads_may_share_it():
    tracker, edges = sbp.CommunityTracker(), uneven_edges(500, 0.2, 10)[0]

    def feed(part):
        for u, v in part.tolist():
            tracker.add_edge(u, v)
            tracker.label(u)

    threads = [threading.Thread(target=feed, args=(part,)) for part in np.array_split(edges, 3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert f"{len(np.unique(edges))} nodes, {len(edges):,} edges" in repr(tracker)


def test_a_table_of_similarities():
    rng = np.random.default_rng(0)
    pairs = rng.permutation(list(itertools.combinations(range(60), 2)))
    tracker = sbp.CommunityTracker()
    tracker.add_edges(
        pairs, np.where(pairs[:, 0] // 20 == pairs[:, 1] // 20, 0.6, 0.3) + 0.1 * rng.random(len(pairs))
    )
    assert ami(tracker, {v: v // 20 for v in range(60)}) == pytest.approx(1)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble])
def test_an_infinite_weight_is_refused_in_any_type(kind):
    tracker = sbp.CommunityTracker()
    with pytest.raises(ValueError, match="weight inf"):
        tracker.add_edge(1, 2, weight=kind("inf"))
    assert not tracker.communities()
