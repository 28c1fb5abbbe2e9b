"""Every form of ``features=``, and what is refused."""

import datetime

import networkx as nx
import numpy as np
import pytest
from featured import matched, measurements, planted, words
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._inputs.features import read_features
from nx_streambp._inputs.graphs import open_graph

G = nx.path_graph("abcd")
X = np.array([[1.5, 0], [0, 2], [3, np.nan], [4, 1]])


def read(given, graph=G):
    """The matrix with NaN for a node without features, and the columns' names."""
    matrix, present, schema = read_features(open_graph(graph), given)
    dense = matrix.toarray() if sparse.issparse(matrix) else matrix
    return np.where(present[:, None], dense, np.nan), schema.names(np.arange(schema.width))


def with_attributes(**columns):
    graph = G.copy()
    for name, values in columns.items():
        nx.set_node_attributes(graph, dict(zip(G, values, strict=False)), name)
    return graph


@pytest.mark.parametrize(
    "given",
    [
        X,
        X.tolist(),
        X.astype(object),
        np.ma.masked_equal(np.nan_to_num(X, nan=-1), -1),
        sparse.coo_matrix(X),
        sparse.csc_array(X),
        dict(zip("dcba", X[::-1], strict=True)),
        {"a": [1.5, False], "b": (0, 2), "c": [3, None], "d": [4, 1]},
        {node: sparse.csr_matrix(row) for node, row in zip(G, X, strict=True)},
    ],
)
def test_forms_without_names(given):
    np.testing.assert_equal(read(given), (X, [0, 1]))


def test_attributes():
    graph = with_attributes(vector=X, age=[30, None, 50], city=["Oslo", "Bern", "Oslo", None])
    np.testing.assert_equal(read("vector", graph), (X, [0, 1]))
    matrix, names = read(["age", "city", "vector"], graph)
    assert names == ["age", "city=Bern", "city=Oslo", "vector[0]", "vector[1]"]
    np.testing.assert_equal(matrix[:, :3].T, [[30, np.nan, 50, np.nan], [0, 1, 0, 0], [1, 0, 1, 0]])


def test_records_are_a_table_or_counts():
    table = {"a": {"age": 1, "city": "x"}, "b": {"city": "y"}, "d": {"age": 3, "city": "x"}}
    nan = np.nan
    np.testing.assert_equal(
        read(table), ([[1, 1, 0], [nan, 0, 1], [nan] * 3, [3, 1, 0]], ["age", "city=x", "city=y"])
    )
    counts = {"a": {"cat": 2}, "b": {"dog": 1}, "c": {"eel": 1, "cat": 1}}
    np.testing.assert_equal(
        read(counts), ([[2, 0, 0], [0, 1, 0], [1, 0, 1], [nan] * 3], ["cat", "dog", "eel"])
    )


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames(library):
    module = pytest.importorskip(library)
    days = [datetime.datetime(1970, 1, day) for day in (2, 3, 1)]
    columns = {"size": [4, None, 1], "node": ["d", "b", "a"], "kind": ["y", "x", None], "since": days}
    matrix, names = read((module.table if library == "pyarrow" else module.DataFrame)(columns))
    assert names == ["size", "kind=x", "kind=y", "since"]
    np.testing.assert_equal(matrix, [[1, 0, 0, 0], [np.nan, 1, 0, 172800], [np.nan] * 4, [4, 0, 1, 86400]])


def test_pandas_by_index_with_categories_of_numbers_and_sparse_columns():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"zip": pd.Categorical([7, 9, 7, 9]), "n": pd.arrays.SparseArray([0, 0, 5, 0])})
    frame.index = list("dcba")
    np.testing.assert_equal(
        read(frame), ([[0, 1, 0], [1, 0, 5], [0, 1, 0], [1, 0, 0]], ["zip=7", "zip=9", "n"])
    )
    np.testing.assert_equal(read(pd.Series(list(X[::-1]), index=list("dcba")))[0], X)
    with pytest.raises(ValueError, match="matches no node"):
        read(frame.reset_index(drop=True).astype(float) + 0.5)
    with pytest.raises(ValueError, match="node 'a' twice"):
        read(frame.set_axis(list("abca")))


def test_graph_tool_vector_property_map():
    gt = pytest.importorskip("graph_tool")
    graph = gt.Graph(directed=False)
    graph.add_edge_list([(0, 1), (1, 2), (2, 3)])
    vectors = graph.vp["x"] = graph.new_vertex_property("vector<double>")
    for v in range(3):
        vectors[v] = X[v]
    for given in (vectors, "x"):
        np.testing.assert_equal(read(given, graph)[0], [*X[:3], [np.nan] * 2])
    vectors[3] = [1.0]
    with pytest.raises(ValueError, match="differ in length"):
        read(vectors, graph)


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        (X[:3], ValueError, "3 rows, but the graph has 4 nodes"),
        (sparse.csr_array(X.T), ValueError, "2 rows"),
        (np.zeros((4, 2, 2)), ValueError, "shape"),
        (np.zeros((4, 0)), ValueError, "no columns"),
        (np.where(X == 3, np.inf, X), ValueError, "feature 0 of node 'c' is infinite"),
        (sparse.csr_array(np.where(X == 2, -np.inf, X)), ValueError, "feature 1 of node 'b' is infinite"),
        ({"a": [1, 2], "b": [1]}, ValueError, "node 'b' has 1 columns, but that of node 'a' has 2"),
        ([[1, 2], [1, [2, 3]], [1, 2], [1, 2]], ValueError, "ragged"),
        ({"a": [1, np.inf]}, ValueError, "infinity"),
        ({1: [1], 2: [2]}, ValueError, "matches no node"),
        ({"a": {"x": 1}, "b": [1]}, TypeError, "others have mappings"),
        (X * 1j, TypeError, "number"),
        ("absent", ValueError, "no node has the attribute"),
        (3, TypeError, "features must be"),
    ],
)
def test_bad_features_are_named(given, error, message):
    with pytest.raises(error, match=message):
        sbp.bp_communities(G, features=given)


def test_rows_of_other_nodes_are_passed_over_with_a_word():
    with pytest.warns(UserWarning, match="1 of the 5 rows .* 'e'"):
        np.testing.assert_equal(read(dict(zip("abcde", [*X, X[0]], strict=True)))[0], X)


def test_a_table_with_units_categories_gaps_ids_and_constants():
    pd = pytest.importorskip("pandas")
    graph, truth = planted()
    rng = np.random.default_rng(0)
    numbers = np.where(rng.random((600, 3)) < 0.15, np.nan, measurements(truth, noise=0))
    frame = pd.DataFrame({"income": np.exp(numbers[:, 0] / 2 + 10), "height": numbers[:, 1] / 10 + 1.7})
    frame["city"] = np.array(["Oslo", "Bern", "Rome"])[
        np.where(rng.random(600) < 0.5, truth, rng.integers(3, size=600))
    ]
    expected = sbp.bp_communities(graph, features=frame)
    assert matched(expected, truth) > 0.8
    tops = list(map(set, expected.top_features(2).values()))
    assert {"income", "city=Oslo"} in tops and {"height", "city=Bern"} in tops

    padded = frame.assign(
        serial=np.argsort(np.argsort(truth)) + 5000, mail=[f"{v}@" for v in graph], year=2020
    )
    before = padded.copy()
    with pytest.warns(UserWarning) as caught:
        assert sbp.bp_communities(graph, features=padded).labels == expected.labels
    said = " ".join(str(one.message) for one in caught)
    assert all(f"'{name}'" in said for name in ("serial", "mail", "year")) and padded.equals(before)


def test_nodes_without_features_follow_their_neighbours():
    graph, truth = planted(degree=10, inside=0.6)
    counts = words(truth).toarray()
    found = sbp.bp_communities(graph, features={v: counts[v] for v in graph if v % 3})
    assert matched(found, truth) > 0.95
