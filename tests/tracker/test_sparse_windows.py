"""Sparse streams in a window, where beliefs alone would end in one giant community."""

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp


def shortfalls(rows, window, resolution, moments=12):
    """The tracker's modularity under Louvain's, at even distances. A row is two ends and a time."""
    tracker = sbp.CommunityTracker(window=window, resolution=resolution)
    for part in np.array_split(rows, moments):
        tracker.add_edges(part[:, :2], times=part[:, 2])
        G = nx.Graph(rows[(rows[:, 2] > part[-1, 2] - window) & (rows[:, 2] <= part[-1, 2]), :2].tolist())
        G = G.subgraph(node for node in G if node in tracker)
        fresh = nx.community.louvain_communities(G, seed=0)
        yield nx.community.modularity(G, fresh) - nx.community.modularity(G, tracker.communities())


def chatter(at_home):
    """Some people write far more than others. The share ``at_home`` of the messages stays in a team."""
    rng = np.random.default_rng(1)
    activity = np.arange(1, 801) ** -0.8
    ends = rng.choice(800, (9000, 2), p=activity / activity.sum())
    ends[:, 1] = np.where(rng.random(9000) < at_home, ends[:, 1] // 20 * 20 + ends[:, 0] % 20, ends[:, 1])
    ends = ends[ends[:, 0] != ends[:, 1]]
    return np.column_stack([ends, np.arange(len(ends))])


@pytest.mark.parametrize(("at_home", "resolution", "window"), [(0, 1, 500), (0, 1, 1500), (0.8, None, 700)])
def test_a_window_keeps_its_modularity(at_home, resolution, window):
    lost = list(shortfalls(chatter(at_home), window, resolution))
    assert np.mean(lost) < 0.025 and max(lost) < 0.06


@pytest.mark.parametrize(("name", "days"), [("messages", 14), ("otc", 90)])
def test_real_streams_keep_theirs(graphs_folder, name, days):
    with np.load(graphs_folder / "streams.npz") as file:
        rows = file[name].astype(np.int64)
    lost = list(shortfalls(rows[np.argsort(rows[:, 2], kind="stable")], days * 86_400, 1))
    assert np.mean(lost) < 0.025 and max(lost) < 0.06


def test_edges_may_come_with_their_data():
    G = nx.les_miserables_graph()
    with_data, weighted = sbp.CommunityTracker(), sbp.CommunityTracker()
    with_data.add_edges(G.edges(data=True))
    weighted.add_edges(G.edges(data="weight"))
    assert np.array_equal(with_data.communities().probabilities, weighted.communities().probabilities)


def test_a_graph_that_cannot_fit_is_refused_at_once(monkeypatch):
    sparse = pytest.importorskip("scipy.sparse")
    monkeypatch.setattr("nx_streambp._system.memory.available_memory", lambda: 4e9)
    with pytest.raises(MemoryError, match="a tracker of 40,000,000 nodes"):
        sbp.CommunityTracker.from_graph(sparse.csr_array((40_000_000, 40_000_000), dtype=np.int8))
