"""Every form of graph, order, weight and side information gives the same answer."""

import networkx as nx
import numpy as np
import pytest
from reference import largest_gap, random_case, rows
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Weighting

G, ORDER, SIDE, _ = random_case(7)
SIDE = {v: v % 3 for v in SIDE}
AS_LIST = [SIDE.get(v) for v in G]
MATRIX = nx.to_scipy_sparse_array(G)


def run(graph=G, order=ORDER, side=SIDE, **options):
    return sbp.streaming_bp_communities(graph, order, side, 5, 1, alpha=0.2, **options)


def same(found, expected=None):
    return largest_gap(found, rows(expected or run())) < 1e-7


@pytest.mark.parametrize(
    "form",
    [sparse.csr_array, sparse.csc_array, sparse.coo_matrix, sparse.lil_array, sparse.triu, sparse.tril],
)
def test_sparse_formats(form):
    assert same(run(form(MATRIX * 7), np.array(ORDER)))


def test_stored_zeros_are_no_edges_and_the_matrix_is_left_alone():
    matrix = sparse.csr_array(([1, 0, 1, 1], [1, 2, 1, 0], [0, 3, 4, 4]), shape=(3, 3))
    for weight in (None, True):
        assert sbp.bp_communities(matrix, {0: "y", 1: "x"}, 5, 1, weight=weight).probabilities[2, 0] == 0.5
    assert matrix.indices.tolist() == [1, 2, 1, 0]


def test_views():
    larger = nx.Graph(G)
    larger.add_edges_from(("extra", v) for v in G)
    for view in (
        larger.subgraph(G),
        nx.restricted_view(larger, ["extra"], []),
        G.to_directed().reverse(copy=False),
    ):
        assert same(run(view))


@pytest.mark.parametrize(
    "side",
    [
        AS_LIST,
        np.array(AS_LIST, float),
        np.array(AS_LIST, object),
        np.ma.masked_invalid(np.array(AS_LIST, float)),
        np.array([np.eye(3)[label] if label is not None else [np.nan] * 3 for label in AS_LIST]),
        {v: float("nan") if label is None else {label: 1.0} for v, label in enumerate(AS_LIST)},
        {v: {label: 0.8} for v, label in SIDE.items()},
        [{v for v in SIDE if SIDE[v] == label} for label in range(3)],
    ],
)
def test_forms_of_side_information(side):
    assert largest_gap(run(MATRIX, side=side), rows(run())) < 1e-6


def test_pandas_is_read_by_its_index():
    pd = pytest.importorskip("pandas")
    assert same(run(side=pd.Series(AS_LIST, dtype="Int64").iloc[::-1]))


def test_attributes():
    tagged = nx.Graph(G)
    nx.set_node_attributes(tagged, SIDE, "guess")
    nx.set_node_attributes(tagged, {v: f"2024-{i:03}" for i, v in enumerate(ORDER)}, "joined")
    assert same(run(tagged, "joined", "guess"))
    del tagged.nodes[2]["joined"]
    with pytest.raises(ValueError, match="node 2 has no value"):
        run(tagged, "joined")


def test_an_earlier_result_keeps_its_names_as_side_information():
    first = run(side={v: "abc"[label] for v, label in SIDE.items()})
    assert run(side=first).classes == first.names


def test_minus_one_is_a_class_but_not_a_silent_one():
    with pytest.warns(UserWarning, match="-1 is taken as a class"):
        assert (
            run(MATRIX, side=np.array([-1 if label is None else label for label in AS_LIST])).classes[0] == -1
        )


def test_weights_count_only_when_named():
    weighted, multi = nx.Graph(G), nx.MultiDiGraph(G)
    nx.set_edge_attributes(weighted, {edge: 1 + i % 3 for i, edge in enumerate(G.edges)}, "weight")
    multi.add_edges_from(weighted.edges(data=True))
    weighted.add_edge(*next(nx.non_edges(G)), weight=0)
    expected = run(weighted, weight="weight")
    assert not same(expected) and same(run(multi))
    assert same(run(multi, weight="weight"), expected)
    assert same(run(nx.to_scipy_sparse_array(weighted), weight=True), expected)


@pytest.mark.parametrize("weight", [-1, float("nan"), float("inf"), "2", None])
def test_bad_weights_name_their_edge(weight):
    graph = nx.Graph([("u", "v", {"w": weight})])
    with pytest.raises((ValueError, TypeError), match=r"\('u', 'v'\)"):
        sbp.bp_communities(graph, {"u": 0, "v": 1}, weight="w")


@pytest.mark.parametrize(
    ("graph", "side", "message"),
    [
        ([[0, 1], [1, 0]], {0: 0}, "could be a matrix"),
        (sparse.csr_array((2, 3)), {0: 0}, "square"),
        (MATRIX, [0, 1], "2 entries"),
        (MATRIX, "club", "no node attribute"),
        (MATRIX, {-1: 0}, "-1, which is not in the graph"),
        (MATRIX, np.ones((len(G), 2)), "sum to 1"),
    ],
)
def test_bad_arrays(graph, side, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sbp.bp_communities(graph, side, 5, 1)


class Tensor:
    """What the reader needs of PyTorch's tensor."""

    def __init__(self, array):
        self.array = array

    def detach(self):
        return self

    def cpu(self):
        return self.array


@pytest.mark.parametrize(
    "form",
    [
        list,
        set,
        lambda edges: edges,
        lambda edges: edges(data=True),
        lambda edges: nx.MultiGraph(edges).edges,
        lambda edges: list(map(list, edges)),
        lambda edges: np.array(edges),
        lambda edges: np.array(edges).T,
        lambda edges: tuple(np.array(edges).T),
        lambda edges: Tensor(np.array(edges).T),
    ],
)
def test_edges_as_a_list_or_an_array(form):
    source = open_graph(form(G.edges))
    found = {frozenset(map(source.nodes.__getitem__, pair)) for pair in source.graph().ends.tolist()}
    assert found == set(map(frozenset, G.edges))


def test_an_edge_index_counts_from_0_and_a_list_of_edges_does_not():
    edges = np.array([[1, 4], [4, 2], [2, 1]])
    assert (list(open_graph(edges).nodes), list(open_graph(edges.T).nodes)) == ([1, 2, 4], [0, 1, 2, 3, 4])
    data = type("Data", (), {"edge_index": Tensor(edges.T), "num_nodes": 7})()
    assert len(open_graph(data).nodes) == 7
    assert open_graph([("a", "b", 2), ("b", "c", {"weight": 3})]).graph(True).weights.tolist() == [2, 3]
    with pytest.raises(ValueError, match=r"bipartite=True.*CommunityClustering"):
        open_graph(np.array([[0, 1, 1], [1, 0, 0]]))


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_a_multigraph_view_that_hides_edges(kind):
    view = nx.restricted_view(kind([(0, 1), (0, 1), (1, 2), (0, 2)]), [], [(0, 2, 0), (0, 1, 1)])
    graph = open_graph(view).graph(Weighting("weight", "sum"))
    assert (graph.ends.tolist(), graph.weights.tolist()) == ([[1, 0], [2, 1]], [1, 1])
