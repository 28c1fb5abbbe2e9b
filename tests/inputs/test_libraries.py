"""One graph, as each library holds it."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Weighting

EDGES = [(0, 1, 2.0), (1, 0, -3.0), (1, 2, 1.5), (2, 2, 9.0), (3, 2, 4.0)]
SIDE, BARBELL = {0: "left", 9: "right"}, nx.barbell_graph(5, 0)


def as_networkx(edges):
    return nx.MultiDiGraph([(u, v, {"w": weight}) for u, v, weight in edges]), "w"


def as_sparse(edges):
    u, v, weights = zip(*edges, strict=True)
    return sparse.coo_array((weights, (u, v)), shape=(max(u + v) + 1,) * 2), True


def as_dense(edges):
    return as_sparse(edges)[0].toarray(), True


def as_frame(edges):
    return pytest.importorskip("pandas").DataFrame(
        [edge[::-1] for edge in edges], columns=["w", "Target", "Source"]
    ), "w"


def as_igraph(edges):
    return pytest.importorskip("igraph").Graph.TupleList(edges, directed=True, edge_attrs="w"), "w"


def as_graph_tool(edges):
    graph = pytest.importorskip("graph_tool").Graph()
    graph.ep["w"] = graph.new_edge_property("double")
    graph.add_edge_list(edges, eprops=[graph.ep["w"]])
    return graph, "w"


each_library = pytest.mark.parametrize(
    "convert", [as_networkx, as_sparse, as_dense, as_frame, as_igraph, as_graph_tool]
)


def simple(G, *weighting):
    source = open_graph(G)
    graph = source.graph(Weighting(*weighting))
    pairs = [tuple(sorted(source.nodes[end] for end in ends)) for ends in graph.ends.tolist()]
    return dict(zip(pairs, graph.weights.tolist(), strict=True))


@each_library
def test_parallel_and_signed_edges(convert):
    G, weight = convert(EDGES)
    assert simple(G, weight, "max", True) == {(0, 1): -3, (1, 2): 1.5, (2, 3): 4}
    assert simple(G, weight, "sum", True) == {(0, 1): -1, (1, 2): 1.5, (2, 3): 4}
    with pytest.raises(ValueError, match="signed=True"):
        simple(G, weight)
    assert simple(convert([(u, v, 1.0) for u, v, _ in EDGES])[0], None, "sum") == {
        (0, 1): 2,
        (1, 2): 1,
        (2, 3): 1,
    }


def test_an_undirected_edge_is_summed_once():
    G = nx.MultiGraph([(0, 1), (1, 0), (1, 2)])
    for form in (G, nx.to_numpy_array(G), nx.to_scipy_sparse_array(G)):
        assert simple(form, "weight", "sum") == {(0, 1): 2, (1, 2): 1}


@each_library
def test_the_same_communities(convert):
    G, _ = convert([(u, v, 1.0) for u, v in BARBELL.edges])
    assert sbp.bp_communities(G, SIDE).labels == {node: SIDE[9 * (node > 4)] for node in BARBELL}


def test_igraph_names_and_attributes():
    G = pytest.importorskip("igraph").Graph(list(BARBELL.edges))
    G.vs[0]["side"], G.vs[9]["side"], G.es[0]["w"] = "left", "right", 2
    assert sbp.bp_communities(G, "side", weight="w").labels[6] == "right"
    with pytest.raises(ValueError, match="no edge has that attribute"):
        sbp.bp_communities(G, "side", weight="cost")
    G.vs["name"] = list("abcdefghij")
    assert sbp.bp_communities(G, "side").labels["b"] == "left"
    for name, message in (("a", "several vertices are named 'a'"), (None, "vertex 3 has no name")):
        G.vs[3]["name"] = name
        with pytest.raises(ValueError, match=message):
            sbp.bp_communities(G, "side")


def test_a_frame_keeps_its_ids_as_they_are():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"a": [2**60 + 1, 5], "b": [0.5, 5.0], "c": pandas.Categorical(["x", "y"])})
    assert [(node, type(node)) for node in open_graph(frame).nodes] == [
        (2**60 + 1, int),
        (0.5, float),
        (5, int),
    ]
    assert open_graph(frame[["c", "a"]]).nodes == ["x", 2**60 + 1, "y", 5]


def test_bad_frames():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"a": [1, 2], "b": [2, 3], "w": [1, None], "t": pandas.to_datetime([1, 2])})
    for G, weight, message in (
        (frame[["a"]], None, "needs two columns"),
        (frame[["a", "w"]], None, "row 1 lacks an end"),
        (frame[["t", "a", "b"]], None, "cannot both be nodes"),
        (frame, "b", "besides the ends"),
        (frame, "w", r"edge \(2, 3\) has the weight nan"),
        (nx.to_pandas_adjacency(BARBELL), None, "adjacency matrix"),
    ):
        with pytest.raises(ValueError, match=message):
            simple(G, weight)


def test_dense_arrays():
    assert simple(np.ma.masked_invalid(np.array([[0, 2], [np.nan, 0]], np.float16)), True) == {(0, 1): 2}
    for array, message in (
        (np.ones((5, 2)), "list of edges"),
        (np.full((2, 2), np.nan), "NaN in row 0, column 1"),
    ):
        with pytest.raises(ValueError, match=message):
            sbp.bp_communities(array)
    with pytest.warns(UserWarning, match="weight=True"):
        open_graph(np.corrcoef(np.eye(3))).graph()


def test_an_unset_string_of_graph_tool_is_no_label():
    G, _ = as_graph_tool([(u, v, 1.0) for u, v in BARBELL.edges])
    side = G.new_vertex_property("string")
    side[0], side[9] = SIDE.values()
    assert sorted(sbp.bp_communities(G, side).classes) == ["left", "right"]


def test_to_frame():
    pytest.importorskip("pandas")
    found = sbp.bp_communities(nx.relabel_nodes(BARBELL, {0: ("a", 1)}), {("a", 1): "left", 9: 7})
    frame = found.to_frame()
    assert list(frame.columns) == ["node", "label", "probability"]
    assert dict(zip(frame["node"], frame["label"], strict=True)) == found.labels
    assert frame["probability"].tolist() == pytest.approx(found.probabilities.max(axis=1))


@pytest.mark.parametrize(
    "ids",
    [
        ["0", "9", "10", "200"],
        ["07", "7", "10", "9" * 19, "1" + "0" * 19],
        ["user", "user1", "user10", "user2", "user2000000000", "user2000000001"],
        ["2", "10", "-1", "1.5", "B", "a"],
        ["3", "e", "f", "e\u0301", "\xe9", "\u0663"],
        ["a", "a" * 60, "b"],
        ["1", ""],
        ["a", "a\0", "b"],
    ],
)
def test_whole_numbers_come_by_value_and_other_ids_by_their_characters(ids):
    mixed = ids[1::2] + ids[::-2] if len(ids) % 2 else ids[::-1]
    assert [mixed[i] for i in open_graph(nx.empty_graph(mixed)).sorted_order] == ids


@each_library
def test_self_loops_and_unused_weights(convert):
    G, weight = convert([(u, v, abs(w)) for u, v, w in EDGES])
    source = open_graph(G)
    assert source.unused_weight() == weight
    assert source.graph_and_loops(Weighting(weight))[1][source.index[2]] == 9
