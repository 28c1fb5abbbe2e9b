"""The tracker's promises hold on small, odd streams: regular shapes, extreme weights and sudden expiry."""

import pickle

import networkx as nx
import numpy as np
import pytest
from feeds import Twin

import nx_streambp as sbp
from nx_streambp._tracker import feed, history, searches

SHAPES = [
    nx.complete_graph,
    nx.star_graph,
    nx.path_graph,
    nx.cycle_graph,
    lambda n: nx.complete_bipartite_graph(n // 3 + 1, n),
    lambda n: nx.ring_of_cliques(n // 3 + 2, 4),
    lambda n: nx.barbell_graph(n // 2 + 2, n % 3),
    lambda n: nx.Graph((2 * i, 2 * i + 1) for i in range(n)),
    lambda n: nx.Graph((i, i) for i in range(n)),
]
WEIGHTS = [[1], [1], [1, 0, 0.5, 3], [1e30], [1e-30], [1e-30, 1e30], [1] * 30 + [1e30], [1] * 30 + [1e-30]]
BAD_CALLS = [
    ("add_edge", "new", None),
    ("add_edge", "new", 0, -1, 10**6),
    ("add_edge", "new", 0, 1e31, 10**6),
    ("add_edge", "new", 0, 1, np.inf),
    ("add_edges", [("new", 0), (0, 1)], [1, np.nan], [10**6, 10**6]),
    ("add_edges", [("new", 0), (0, 1)], None, [10**6, "noon"]),
    ("add_node", ["new"]),
    ("remove_edge", "new", 0),
    ("remove_node", "new"),
    ("advance", np.nan),
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def odd_calls(twin, rng):
    """Yield calls as (name, *arguments). The twin must make each before the next is drawn."""
    nodes = pick(rng, [8, 25, 60])
    weights = pick(rng, WEIGHTS)
    time = 0
    edges = []
    for _ in range(rng.integers(3, 16)):
        time += pick(rng, [0, 0, 1, 1, 5])
        if not edges or rng.random() < 0.7:
            shape = pick(rng, SHAPES)(int(rng.integers(2, 12)))
            first = int(rng.integers(nodes))
            edges = [((first + u) % nodes, (first + v) % nodes) for u, v in shape.edges]
        if rng.random() < 0.5:
            rng.shuffle(edges)
        for u, v in edges:
            yield "add_edge", u, v, pick(rng, weights), time - pick(rng, [0] * 60 + [1, 4])
        for _ in range(pick(rng, [0, 0, 2, 12])):
            draw = rng.random()
            if draw < 0.6 and twin.graph.edges:
                yield "remove_edge", *pick(rng, list(twin.graph.edges))
            elif draw < 0.8 and twin.graph:
                yield "remove_node", pick(rng, list(twin.graph))
            elif draw < 0.95:
                yield "add_node", int(rng.integers(nodes))
            else:
                time += 1
                yield "advance", time


class Reader:
    """Knows only what `changes` and `events` have reported."""

    def __init__(self):
        self.labels = {}
        self.alive = set()

    def check(self, tracker, twin):
        for node, label in tracker.changes().items():
            assert self.labels.pop(node, None) != label
            if label is not None:
                self.labels[node] = label
        for _, _, before, after in tracker.events():
            assert set(before) <= self.alive and not (set(after) - set(before)) & self.alive
            self.alive = self.alive - set(before) | set(after)
        found = tracker.communities()
        assert self.labels == found.labels and self.alive == set(found.names)
        assert nx.community.is_partition(twin.graph, found) and twin.is_like(tracker)
        assert all(nx.is_connected(twin.graph.subgraph(community)) for community in found)
        totals = found.memberships.sum(axis=1)
        assert ((totals > 0) & (totals < 1 + 1e-9)).all()


def reloaded(tracker, file, rng):
    if rng.random() < 0.7:
        return pickle.loads(pickle.dumps(tracker))
    tracker.save(file)
    return sbp.CommunityTracker.load(file)


def start(options, twin, rng):
    """Return two equal trackers: empty ones, or else of a graph, which the twin is given too."""
    if rng.random() < 0.7:
        return [sbp.CommunityTracker(**options) for _ in range(2)]
    G = pick(rng, SHAPES[:-1])(int(rng.integers(3, 12)))
    weights = pick(rng, [[1], [2.0**-90, 2.0**90], [0.5, 3]])  # exact in the 32 bits of a graph's weights
    for u, v in G.edges:
        G.edges[u, v]["weight"] = pick(rng, weights)
        twin.add_edge(u, v, G.edges[u, v]["weight"], 0)
    twin.pinned.update(G)
    partition = pick(rng, [None, {v: 5 * (v % 3) for v in G}, {v: v for v in G}, [set(G)]])
    trackers = [sbp.CommunityTracker.from_graph(G, partition, weight="weight", **options) for _ in range(2)]
    trackers[1] = pickle.loads(pickle.dumps(trackers[1]))  # while its edges have no time yet
    for tracker in trackers:
        tracker.advance(0)
    return trackers


@pytest.mark.parametrize("seed", range(12))
def test_a_reader_keeps_up_and_questions_change_nothing(seed, tmp_path, monkeypatch):
    if seed % 2:  # free slots, sum up events and spread searches, as only a long stream would
        monkeypatch.setattr(feed, "_CHUNK", 16)
        monkeypatch.setattr(history, "_MOST_UNREAD", 10)
        monkeypatch.setattr(searches, "_AT_ONCE", 10)
    rng = np.random.default_rng(seed)
    options = {"window": pick(rng, [None, 1, 1, 2, 6]), "parallel": pick(rng, ["max", "sum"])}
    twin = Twin(**options)
    options["resolution"] = pick(rng, [None] * 6 + [0, 1e-9, 1, 1, 5, 1e9])
    quiet, busy = start(options, twin, rng)
    reader = Reader()
    curiosity = pick(rng, [0.02, 0.1, 0.3])
    for name, *arguments in odd_calls(twin, rng):
        for one in (twin, quiet, busy):
            getattr(one, name)(*arguments)
        if rng.random() < curiosity:
            reader.check(busy, twin)
        if rng.random() < 0.03:
            busy = reloaded(busy, tmp_path / "tracker", rng)
        if rng.random() < 0.05:
            name, *arguments = pick(rng, BAD_CALLS)
            with pytest.raises((TypeError, ValueError, nx.NetworkXException)):
                getattr(busy, name)(*arguments)
    reader.check(busy, twin)
    Reader().check(quiet, twin)
    assert reader.labels == quiet.communities().labels
    assert all(quiet.probabilities(node) == busy.probabilities(node) for node in twin.graph)
