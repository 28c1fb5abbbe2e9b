import pickle

import networkx as nx
import numpy as np
import pytest

from nx_streambp._learn.rates import block_rates
from nx_streambp.generators import stochastic_block_stream
from nx_streambp.stream import Arrival


@pytest.fixture
def stream():
    return stochastic_block_stream(5000, 3, 8, 1, 0.3, seed=1)  # more than one batch of arrivals


def test_arrivals_rebuild_the_graph_from_earlier_neighbours(stream):
    graph, time = nx.Graph(), {}
    for node, neighbors, side_info in stream:
        times = [time[neighbor] for neighbor in neighbors]
        assert times == sorted(set(times))
        assert side_info == stream.side_info[node]
        time[node] = len(time)
        graph.add_node(node)
        graph.add_edges_from((node, neighbor) for neighbor in neighbors)
    assert list(graph) == stream.order
    assert graph.adj == stream.graph.adj


def test_iterating_repeats_and_builds_no_graph(stream, monkeypatch):
    monkeypatch.delattr(nx, "Graph")
    assert list(stream) == list(stream)
    assert len(stream) == len(list(stream)) == stream.adjacency.shape[0] == 5000


def test_ids_and_labels_are_plain_integers(stream):
    values = [*stream.order, *stream.graph, *stream.truth.values(), *stream.side_info.values()]
    for arrival in stream:
        assert isinstance(arrival, Arrival)
        values += [arrival.node, arrival.side_info, *arrival.neighbors, *stream.graph[arrival.node]]
    assert set(map(type, values)) == {int}


def test_adjacency_rows_follow_the_graph(stream):
    assert (stream.adjacency != nx.to_scipy_sparse_array(stream.graph)).nnz == 0


def test_pickle_leaves_the_built_graph_out(stream):
    small = pickle.dumps(stream)
    edges = list(stream.graph.edges)
    assert pickle.dumps(stream) == small
    copy = pickle.loads(small)
    assert list(copy) == list(stream)
    assert list(copy.graph.edges) == edges
    assert repr(copy) == repr(stream)


def test_redraw_changes_only_noise_and_order(stream):
    graph, order, side_info = stream.graph, stream.order, stream.side_info
    fresh = stream._redraw(5)
    assert fresh.graph is graph
    assert fresh.truth == stream.truth
    assert fresh.order != order
    assert fresh.side_info != side_info
    assert list(fresh) == list(stream._redraw(5))
    assert [arrival.node for arrival in stream] == order
    assert stream._redraw(5, alpha=0).side_info == stream.truth


@pytest.mark.parametrize(
    ("labels", "edges", "expected"),
    [
        ([0, 0, 0, 1], [(0, 1), (1, 2), (2, 3)], (4 * 2 / 3, 4 * 1 / 3)),
        ([0, 0], [(0, 1)], (2, 0)),
        ([0, 1], [(0, 1)], (0, 2)),
        ([], [], (0, 0)),
    ],
)
def test_block_rates(labels, edges, expected):
    u, v = np.array(edges, dtype=int).reshape(-1, 2).T
    assert block_rates(np.array(labels, dtype=int), u, v) == pytest.approx(expected)
