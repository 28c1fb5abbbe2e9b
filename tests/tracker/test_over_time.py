"""Communities stay connected, and their ids outlast a snapshot that replaces the last one."""

import pickle

import networkx as nx
import numpy as np
import pytest
from feeds import among, told

import nx_streambp as sbp


def are_connected(tracker, G):
    return all(nx.is_connected(G.subgraph(community)) for community in tracker.communities())


def replay(alive, events):
    for _, _, before, after in events:
        assert set(before) <= alive and not (set(after) - set(before)) & alive
        alive = alive - set(before) | set(after)
    return alive


@pytest.mark.parametrize("window", [None, 2500])
def test_communities_are_connected_on_a_sparse_stream(window):
    edges = np.random.default_rng(1).permutation(list(nx.powerlaw_cluster_graph(2500, 2, 0.6, seed=1).edges))
    tracker = sbp.CommunityTracker(window=window)
    for stop in range(250, len(edges), 250):
        tracker.add_edges(edges[stop - 250 : stop])
        assert are_connected(tracker, nx.Graph(edges[:stop][-(window or stop) :].tolist()))


@pytest.mark.parametrize("seed", range(6))
def test_a_cut_leaves_the_id_with_the_largest_piece(seed):
    """The search that runs out first has the fewest links, and here that can be the piece with most nodes."""
    rng = np.random.default_rng(seed)
    path, clique = rng.choice(np.arange(5, 15), 2, replace=False).tolist()
    G = nx.lollipop_graph(clique, path)
    G.add_edges_from(nx.complete_graph(range(100, 140)).edges)  # so that a review finds nothing to halve
    tracker = sbp.CommunityTracker.from_graph(G, {v: v // 100 for v in G}, resolution=0.01)
    tracker.events()
    tracker.remove_edge(clique - 1, clique)
    pieces = sorted([set(range(clique)), set(range(clique, clique + path))], key=len)
    assert [tracker.members(2), tracker.members(0)] == pieces
    assert [(event.kind, event.after) for event in tracker.events()] == [("split", (0, 2))]


def test_a_given_community_in_pieces_is_split():
    G = nx.disjoint_union_all([nx.path_graph(2), nx.path_graph(4), *[nx.path_graph(3)] * 3000])
    tracker = sbp.CommunityTracker.from_graph(G, [set(G)])
    assert tracker.members(0) == {2, 3, 4, 5} and len(tracker.communities()) == 3002
    assert replay(set(), tracker.events()) == set(tracker.communities().names)


def test_a_hub_that_ties_pairs_together():
    G = nx.Graph([*np.arange(1, 4001).reshape(-1, 2).tolist()])
    tracker = sbp.CommunityTracker()
    tracker.add_edges(G.edges)
    tracker.add_edges((0, v) for v in range(1, 4001))
    tracker.remove_node(0)
    assert sorted(tracker.communities(), key=min) == [set(edge) for edge in G.edges]


def snapshot(groups, rng, in_order=False):
    edges = among(groups, 8 * sum(map(len, groups)), 0.08, rng)
    return edges[np.argsort(edges.max(axis=1), kind="stable")] if in_order else edges


def ids_of(tracker, groups):
    return [np.bincount([tracker.label(v) for v in group if v in tracker]).argmax() for group in groups]


@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize(("count", "size"), [(4, 12), (12, 60)])
def test_ids_outlast_snapshots(count, size, in_order):
    rng = np.random.default_rng(0)
    groups = list(np.arange(count * size).reshape(count, size))
    tracker = sbp.CommunityTracker(window=1)
    alive, first = set(), None
    for month in range(5):
        present = [rng.permutation(group)[: size * 5 // 6] for group in groups]
        edges = snapshot(present, rng, in_order)
        tracker.add_edges(edges, times=[month] * len(edges))
        events = tracker.events()
        alive = replay(alive, events)
        assert alive == set(tracker.communities().names) and are_connected(tracker, nx.Graph(edges.tolist()))
        if first:
            assert not any(set(first) & (set(event.before) ^ set(event.after)) for event in events)
        first = first or ids_of(tracker, present)
        assert ids_of(tracker, present) == first and len(set(first)) == count


def test_between_snapshots_the_larger_part_keeps_the_id_and_strangers_get_new_ones():
    rng = np.random.default_rng(0)
    groups = np.split(np.arange(260), [90, 150, 180, 220])
    tracker = sbp.CommunityTracker(window=1)
    edges = snapshot(groups, rng)
    tracker.add_edges(edges, times=[0] * len(edges))
    before = ids_of(tracker, groups)
    groups = [np.arange(60), np.arange(60, 90), np.arange(90, 180), groups[3], np.arange(300, 340)]
    edges = snapshot(groups, rng)
    tracker.add_edges(edges, times=[1] * len(edges))
    larger, smaller, merged, same, strangers = ids_of(tracker, groups)
    assert [larger, merged, same] == [before[0], before[1], before[3]]
    assert min(smaller, strangers) > max(before)


def test_questions_and_copies_in_the_middle_of_a_snapshot_change_no_label():
    rng = np.random.default_rng(0)
    groups = list(np.arange(600).reshape(10, 60))
    whole, parts = (sbp.CommunityTracker(window=1) for _ in range(2))
    alive, labels = set(), {}
    for month in range(3):
        edges = snapshot(groups, rng)
        whole.add_edges(edges, times=[month] * len(edges))
        for part in np.split(edges, [1, 30, 500, 2100, 4000]):
            parts.add_edges(part, times=[month] * len(part))
            parts = pickle.loads(pickle.dumps(parts))
            alive = replay(alive, parts.events())
            labels = {v: label for v, label in (labels | parts.changes()).items() if label is not None}
            assert alive == set(parts.communities().names) and labels == parts.communities().labels
    assert told(whole)[:2] == told(parts)[:2]


def test_an_id_is_gone_for_good_once_time_moves_on():
    edges = list(nx.complete_graph(6).edges)
    tracker = sbp.CommunityTracker(window=1)
    tracker.add_edges(edges, times=[0] * 15)
    before = tracker.label(0)
    tracker.advance(1)
    tracker.add_edges(edges, times=[2] * 15)
    assert tracker.label(0) > before
