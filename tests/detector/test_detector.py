import copy
import itertools
import os
import pickle
import random
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from reference import largest_gap, random_case, rows

import nx_streambp as sbp

MODELS = [
    {"classes": 2, "a": 5, "b": 1, "alpha": 0.2},
    {"classes": 3, "a": 1, "b": 4, "R": 4},
    {"classes": 3, "a": 1, "b": 0, "alpha": 0, "R": 1},
    {"classes": 2, "R": 5},
    {"classes": 4},
    {"classes": 3, "W": [[6, 1, 2], [1, 3, 1], [2, 1, 0]], "p": [0.2, 0.3, 0.5]},
]


class Mirror:
    """A detector, and the NetworkX graph that it should hold."""

    def __init__(self, rng, **options):
        self.live, self.G, self.rng = sbp.StreamingBP(**options), nx.Graph(), rng
        self.names, self.reported = itertools.count(), {}

    def side_info(self):
        k = len(self.live.classes)
        return self.rng.choice([None, 0, 1, k - 1, k - 1, {0: 0.3, 1: 0.6}][: 5 + (k > 2)])

    def weight(self):
        return self.rng.choice([1, 1, 1, 1, 0.5, 3])

    def step(self, hub=None):
        G, live, rng = self.G, self.live, self.rng
        nodes, kind = list(G), rng.choice("nnnneeerxs") if len(G) > 2 else "n"
        if kind == "n":
            v, side = next(self.names), self.side_info()
            linked = {u: self.weight() for u in rng.sample(nodes, min(len(G), rng.randrange(4)))}
            linked |= {hub: 1} if hub in G else {}
            live.add_node(v, list(linked), side, weights=linked if set(linked.values()) - {1} else None)
            G.add_node(v, side=side)
            G.add_weighted_edges_from((v, u, w) for u, w in linked.items())
            return
        u, v = rng.sample(nodes, 2)
        if kind == "e":
            G.add_edge(u, v, weight=self.weight())
            live.add_edge(u, v, G[u][v]["weight"])
        elif kind == "r" and G[u]:
            v = rng.choice(list(G[u]))
            G.remove_edge(u, v), live.remove_edge(u, v)
        elif kind == "x" and u != hub:
            G.remove_node(u), live.remove_node(u), self.reported.pop(u, None)
        else:
            G.nodes[u]["side"] = self.side_info()
            live.set_side_info(u, G.nodes[u]["side"])

    def expected(self):
        return sbp.bp_communities(
            self.G, dict(self.G.nodes(data="side")), params=self.live.params, weight="weight"
        )

    def check_node(self, v):
        found = list(self.live.probabilities(v).values())
        expected = self.expected()
        assert found == pytest.approx(rows(expected)[v], abs=1e-9)
        assert self.live.label(v) == expected.labels[v]

    def check_changes(self):
        changes, now = self.live.changes(), self.expected().labels
        assert changes == {v: label for v, label in now.items() if self.reported.get(v) != label}
        self.reported = now


class Events(RuleBasedStateMachine):
    @initialize(options=st.sampled_from(MODELS), seed=st.integers(0, 999))
    def start(self, options, seed):
        self.mirror = Mirror(random.Random(seed), tol=0, **options)

    @rule(count=st.sampled_from([1, 1, 2, 5, 30]))
    def change(self, count):
        for _ in range(count):
            self.mirror.step()

    @precondition(lambda self: self.mirror.G)
    @rule()
    def ask_for_one(self):
        self.mirror.check_node(self.mirror.rng.choice(list(self.mirror.G)))

    @rule()
    def ask_for_all(self):
        assert largest_gap(self.mirror.live.communities(), rows(self.mirror.expected())) < 1e-9

    @rule()
    def ask_for_changes(self):
        self.mirror.check_changes()

    @rule()
    def restart(self):
        self.mirror.live = pickle.loads(pickle.dumps(self.mirror.live))


TestEvents = Events.TestCase
TestEvents.settings = settings(max_examples=60, stateful_step_count=25, deadline=None, derandomize=True)


@pytest.mark.parametrize("options", MODELS)
def test_a_hub_that_is_sure_then_unsure(options):
    """A large eps makes the hub's messages saturate early, so that sends are skipped."""
    mirror = Mirror(random.Random(1), tol=0, eps=0.05, **options)
    for step in range(700):
        if step in (250, 450):
            for v in mirror.G:
                mirror.G.nodes[v]["side"] = step // 400
                mirror.live.set_side_info(v, step // 400)
                mirror.live.label(v)
        mirror.step(hub=0)
        newest = list(mirror.G)[-1]
        mirror.check_node(newest) if step % 9 == 0 else mirror.live.label(newest)
    mirror.check_changes()
    assert mirror.G.degree[0] > 100


@pytest.mark.parametrize("model", [(7, 1), ()])
def test_a_sliding_window_stays_accurate_in_flat_memory(model):
    rng, live, G, sizes = random.Random(0), sbp.StreamingBP(2, *model), nx.Graph(), set()
    for v in range(24_000):
        neighbours = [v - 2 * rng.randint(1, 1400) + (rng.random() < 0.15) for _ in range(3)]
        neighbours = [u for u in neighbours if u in G]
        G.add_node(v, side=v % 2 ^ (rng.random() < 0.3))
        G.add_edges_from((v, u) for u in neighbours)
        live.add_node(v, neighbours, G.nodes[v]["side"])
        live.label(v)
        if v >= 3000:
            G.remove_node(v - 3000), live.remove_node(v - 3000)
        if v > 10_000:
            sizes.add(sum(array.nbytes for array in live._live.state) + len(live._names))
    assert len(sizes) == 1
    assert sbp.accuracy(live.communities(), sbp.bp_communities(G, "side", params=live.params)) >= 0.999
    assert sbp.accuracy(live.communities(), {v: v % 2 for v in G}) > 0.78  # the side labels alone: 0.7


@pytest.mark.parametrize("variant", ["plain", "bounded"])
def test_the_papers_variants_run_live_for_arrivals_only(variant):
    G, order, side, (k, a, b, alpha) = random_case(2)
    live = sbp.StreamingBP(k, a, b, alpha=alpha, variant=variant)
    for v in order:
        live.add_node(v, (u for u in G[v] if u in live), side.get(v))
        live = copy.deepcopy(live)
    for event, arguments in [
        ("add_edge", (0, 1)),
        ("remove_edge", (0, 1)),
        ("remove_node", (0,)),
        ("set_side_info", (0, 1)),
    ]:
        with pytest.raises(ValueError, match=f'arrivals only: {event} needs variant="exact"'):
            getattr(live, event)(*arguments)
    expected = sbp.streaming_bp_communities(
        G, order, side, a, b, alpha=alpha, classes=range(k), variant=variant
    )
    assert largest_gap(live.communities(), rows(expected)) == 0


def test_a_live_hub_is_pointed_out():
    live = sbp.StreamingBP(2, 5, 1, 2, alpha=0.2, variant="plain")
    live.add_node(0)
    with pytest.warns(RuntimeWarning, match='variant="exact"'):
        live.update((v, [0], v % 2) for v in range(1, 11_000))


def test_questions_do_not_change_what_is_learnt():
    stream = sbp.stochastic_block_stream(600, 3, 12, 1, 0.3, seed=0)
    asked, unasked = sbp.StreamingBP(3, tol=0), sbp.StreamingBP(3, tol=0)
    for arrival in stream:
        asked.add_node(*arrival)
        asked.label(arrival.node)
    unasked.update(stream)
    assert asked.params == unasked.params != sbp.StreamingBP(3).params
    assert largest_gap(asked.communities(), rows(unasked.communities())) == 0


def test_a_louvain_partition_with_200_classes_keeps_its_ids():
    G = nx.connected_caveman_graph(200, 8)
    parts = nx.community.louvain_communities(G, resolution=10, seed=0)
    assert len(parts) == 200
    live = sbp.StreamingBP.from_graph(G, parts, *sbp.oracle_parameters(G, parts))
    assert live.communities() == parts and len(live.changes()) == len(G)
    live.update((("new", i), sorted(part)[:3], None) for i, part in enumerate(parts))
    assert live.changes() == {("new", i): i for i in range(200)}


@pytest.mark.parametrize(
    ("event", "error", "message"),
    [
        (lambda live: live.add_node(1), ValueError, "1 is already"),
        (lambda live: live.add_node(None), ValueError, "None"),
        (lambda live: live.add_node([9]), TypeError, "unhashable"),
        (lambda live: live.add_node(9, [0, "1"]), nx.NodeNotFound, "neighbour '1'.*string"),
        (lambda live: live.add_node(9, "01"), TypeError, "collection of nodes"),
        (lambda live: live.add_node(9, [0], "z"), ValueError, "'z', which is not one of the classes"),
        (lambda live: live.add_node(9, [0], {"x": 2}), ValueError, "sum to 1"),
        (lambda live: live.add_node(9, [0, 1], weights=[1, -1]), ValueError, "negative"),
        (lambda live: live.add_node(9, [0, 1], weights=[1]), ValueError, "1 weights"),
        (lambda live: live.add_edge(0, 9), nx.NodeNotFound, "9"),
        (lambda live: live.add_edge(0, 2, float("nan")), ValueError, "NaN"),
        (lambda live: live.remove_edge(0, 2), nx.NetworkXError, "0-2"),
        (lambda live: live.remove_node(9), nx.NodeNotFound, "9"),
        (lambda live: live.set_side_info(0, "z"), ValueError, "'z'"),
        (lambda live: live.label(9), nx.NodeNotFound, "9"),
        (lambda live: live.update(["abc"]), TypeError, "an arrival is"),
    ],
)
def test_a_rejected_event_changes_nothing(event, error, message):
    live = sbp.StreamingBP.from_graph(nx.path_graph(3), {0: "x", 2: "y"})
    before = pickle.dumps(live)
    with pytest.raises(error, match=message):
        event(live)
    assert pickle.dumps(live) == before


def test_loops_and_repeats_are_ignored():
    live, plain = (sbp.StreamingBP(2, 5, 1, alpha=0.1) for _ in range(2))
    live.update([(0, [0], 1), (1, [0, 0], float("nan"))])
    live.add_edge(1, 0), live.add_edge(1, 1), live.remove_edge(1, 1)
    plain.update([(0, [], 1), (1, [0])])
    assert live.probabilities(1) == plain.probabilities(1) != {0: 0.5, 1: 0.5}


def test_a_failed_batch_says_how_far_it_got():
    live = sbp.StreamingBP(2)
    with pytest.raises(nx.NodeNotFound, match="the first 2 arrivals") as caught:
        live.update([(0, [], 1), (1, [0], None), (2, [7], None), (3, [], 0)])
    assert caught.value.applied == 2 and live.communities().labels == {0: 1, 1: 1}


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # hit in a GC callback
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_ctrl_c_at_any_moment_leaves_a_usable_detector():
    stream = sbp.stochastic_block_stream(20_000, 2, 7, 1, 0.3, seed=0)
    arrivals, live, rng, stops = list(stream), sbp.StreamingBP(2, 7, 1, tol=0), random.Random(0), 0
    stalls = 0
    warm = sbp.StreamingBP(2, 7, 1)  # so that the imports are over
    warm.update(arrivals), warm.communities()
    armed = []

    def interrupt(*_):
        if armed and armed.pop():
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        while len(live) < len(arrivals):
            before = len(live)
            try:
                armed.append(True)
                signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-5, 3e-4) * 1.5**stalls)
                live.update(map(arrivals.__getitem__, range(before, min(before + 200, len(arrivals)))))
                live.label(arrivals[0].node)
                armed.clear()
            except KeyboardInterrupt as error:
                stops, stalls = stops + 1, stalls + 1 if len(live) == before else 0
                assert getattr(error, "applied", len(live) - before) == len(live) - before
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    expected = sbp.bp_communities(stream.graph, stream.side_info, params=live.params)
    assert stops > 10 and largest_gap(live.communities(), rows(expected)) == 0


def test_threads_cannot_corrupt_it():
    live, barrier = sbp.StreamingBP(2, 5, 1, alpha=0.2, tol=0), threading.Barrier(4)
    live.add_node("hub")
    G = nx.Graph()

    def feed(name):
        barrier.wait()
        for i in range(600):
            neighbours = ["hub", (name, i - 1)] if i else []
            live.add_node((name, i), neighbours, i % 3 % 2)
            (
                live.add_node((name, "guest"), [(name, i)]),
                live.label((name, i)),
                live.remove_node((name, "guest")),
            )
            G.add_node((name, i), side=i % 3 % 2)
        return [((name, i), u) for i in range(1, 600) for u in ("hub", (name, i - 1))]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            G.add_edges_from(itertools.chain(*pool.map(feed, "abcd")))
    finally:
        sys.setswitchinterval(interval)
    assert largest_gap(live.communities(), rows(sbp.bp_communities(G, "side", params=live.params))) == 0


@pytest.mark.parametrize("options", [*MODELS, {"classes": 3, "tol": 0.05}])
def test_a_restored_detector_goes_on_exactly_as_the_original(tmp_path, options):
    first, second = (Mirror(random.Random(4), **options) for _ in range(2))
    for step in range(400):
        first.step(), second.step()
        if step % 37 == 0:
            second.live.save(tmp_path / "live")
            second.live = sbp.StreamingBP.load(tmp_path / "live")
        if step % 5 == 0:
            v = first.rng.choice(list(first.G))
            assert first.live.probabilities(v) == second.live.probabilities(second.rng.choice(list(second.G)))
        if step % 50 == 0:
            assert first.live.changes() == second.live.changes()
    assert np.array_equal(first.live.communities().probabilities, second.live.communities().probabilities)
    assert os.listdir(tmp_path) == ["live"]


@pytest.mark.parametrize("seed", range(3))
def test_late_labels_do_not_take_over_a_dense_graph(seed):
    stream = sbp.stochastic_block_stream(600, 20, 300, 20, 0, seed=seed)
    late = {stream.truth[v]: v for v in stream.order[-25:] if stream.truth[v] < 5}
    labelled = {stream.truth[v]: v for v in stream.order[:400]} | late
    side = {v: label for label, v in labelled.items()}
    live = sbp.StreamingBP(20, R=5, tol=0)
    live.update((v, near, side.get(v)) for v, near, _ in stream)
    twin = copy.deepcopy(live)
    offline = sbp.accuracy(sbp.bp_communities(stream.graph, side, R=5), stream.truth)
    assert sbp.accuracy(live.communities(), stream.truth) > offline - 0.05 > 0.5
    assert (
        largest_gap(twin.communities(), rows(sbp.bp_communities(stream.graph, side, params=live.params))) == 0
    )
