"""Each local rule by itself. Searches are switched off, since they would repair what a wrong rule did."""

import networkx as nx
import numpy as np
import pytest
from feeds import among

import nx_streambp as sbp
from nx_streambp._tracker import searches
from nx_streambp._tracker.regroup import regroup


@pytest.fixture(autouse=True)
def no_searches(monkeypatch):
    monkeypatch.setattr(searches, "changes_until_next_search", lambda *_: 10**9)


def cliques(*sizes):
    return nx.disjoint_union_all(map(nx.complete_graph, sizes))


def tracker_of(G, partition=None, **options):
    """Start from the partition, or else from the components, with the births already read."""
    tracker = sbp.CommunityTracker.from_graph(G, partition or list(nx.connected_components(G)), **options)
    tracker.events()
    return tracker


@pytest.mark.parametrize(("links", "label"), [(3, 0), (4, 1)])
def test_a_node_moves_only_once_another_community_is_far_likelier(links, label):
    """With three links to each, the community of less volume is likelier, but not four times."""
    G = cliques(22, 20)
    G.add_edges_from((u, u + 22) for u in range(20))
    G.add_edges_from((42, v) for v in range(3))
    tracker = tracker_of(G, [{*range(22), 42}, set(range(22, 42))])
    tracker.add_edges((42, v) for v in range(22, 22 + links))
    assert tracker.label(42) == label


@pytest.mark.parametrize("factor", [0.8, 1.25])
def test_a_piece_joins_its_neighbour_only_if_that_gains_modularity(factor):
    G = cliques(10, 4, 8)
    G.add_edges_from([(0, 10), (11, 14)])
    piece = set(range(10, 14))
    neighbour = set(range(14, 22))
    after = nx.restricted_view(G, [], [(0, 10)])
    break_even = 2 * after.size() / (nx.volume(after, piece) * nx.volume(after, neighbour))
    tracker = tracker_of(G, [set(range(14)), neighbour], resolution=factor * break_even)
    tracker.remove_edge(0, 10)
    assert tracker.members(1) == (neighbour | piece if factor < 1 else neighbour)


@pytest.mark.parametrize(("sizes", "ids"), [((9, 12), (1, 0)), ((12, 9), (0, 1))])
def test_a_review_merges_under_the_id_of_the_larger(sizes, ids):
    first, second = sizes
    tracker = tracker_of(cliques(first, second, 30), resolution=0.5)
    tracker.add_edges((i % first, first + i % second) for i in range(30))
    assert [(event.kind, event.before) for event in tracker.events()] == [("merged", ids)]


def test_a_review_splits_off_the_smaller_half():
    G = cliques(12, 8)
    G.add_edge(0, 12)
    missing = list(nx.complete_graph(range(1, 8)).edges)
    G.remove_edges_from(missing)
    tracker = tracker_of(G, resolution=1)
    tracker.add_edges(missing)
    assert [tracker.members(0), tracker.members(1)] == [set(range(12)), set(range(12, 20))]


@pytest.mark.parametrize("seed", range(4))
def test_moves_and_splits_leave_communities_connected(seed):
    rng = np.random.default_rng(seed)
    tracker = sbp.CommunityTracker(resolution=1)
    G = nx.Graph()
    for part in np.array_split(among(np.arange(200).reshape(10, 20), 500, 0.2, rng), 100):
        tracker.add_edges(part)
        G.add_edges_from(part.tolist())
        assert all(nx.is_connected(G.subgraph(community)) for community in tracker.communities())


def test_a_new_partition_gives_each_id_to_the_largest_overlap():
    tracker = tracker_of(nx.path_graph(20), [set(range(3)), set(range(3, 10)), set(range(10, 20))])
    regroup(tracker._feed.engine, np.arange(20), np.repeat([0, 1, 2], [10, 3, 7]))
    assert [tracker.label(v) for v in range(20)] == [1] * 10 + [3] * 3 + [2] * 7
    assert [event[:1] + event[2:] for event in tracker.events()] == [
        ("split", (2,), (2, 3)),
        ("merged", (1, 0), (1,)),
    ]


@pytest.mark.parametrize(
    ("size", "back", "inherits"), [(20, 5, True), (20, 4, False), (6, 3, True), (6, 2, False)]
)
def test_an_id_needs_a_quarter_of_its_nodes_and_three(size, back, inherits):
    tracker = tracker_of(nx.Graph(), window=1)
    old = list(nx.complete_graph(size).edges)
    tracker.add_edges(old, times=[0] * len(old))
    before = tracker.label(0)
    new = list(nx.complete_graph([*range(back), *range(100, 104)]).edges)
    tracker.add_edges(new, times=[1] * len(new))
    assert (tracker.label(0) == before) == inherits
