"""Arcs and two-mode graphs, from every kind of object and file."""

import random
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Weighting

DRAW = random.Random(0)
ARCS = [(DRAW.randrange(7), DRAW.randrange(7), DRAW.randint(-6, 6) / 2) for _ in range(60)]
MERGES = {"sum": sum, "max": lambda values: max(values, key=lambda value: (abs(value), value))}
RATINGS = np.array([[5, 0, 0, 0], [1, 2, 0, 0], [0, 0, 0, 0]])


def listed(source, weighting):
    tails, heads, weights = source.arcs(weighting)
    ends = ([source.nodes[i] for i in column] for column in (tails, heads))
    return list(zip(*ends, [1] * len(tails) if weights is None else weights, strict=True))


def merged(arcs, parallel):
    weights = {}
    for u, v, weight in arcs:
        weights.setdefault((u, v), []).append(weight)
    return [(*pair, total) for pair in sorted(weights) if (total := MERGES[parallel](weights[pair]))]


def as_networkx(directed):
    G = nx.empty_graph(7, nx.MultiDiGraph if directed else nx.MultiGraph)
    G.add_weighted_edges_from(ARCS)
    return G


def as_igraph(directed):
    return pytest.importorskip("igraph").Graph.from_networkx(as_networkx(directed))


def as_frame(directed):
    back = [(v, u, weight) for u, v, weight in ARCS if u != v and not directed]
    return pytest.importorskip("pandas").DataFrame(ARCS + back, columns=["source", "target", "weight"])


@pytest.mark.parametrize("parallel", MERGES)
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("build", [as_networkx, as_igraph, as_frame])
def test_arcs_merge_as_in_plain_python(build, directed, parallel):
    arcs = ARCS + [(v, u, weight) for u, v, weight in ARCS if u != v and not directed]
    source = open_graph(build(directed))
    assert sorted(listed(source, Weighting("weight", parallel, True))) == merged(arcs, parallel)
    assert sorted(listed(source, Weighting(None, parallel))) == merged([(*a[:2], 1) for a in arcs], parallel)


@pytest.mark.parametrize("parallel", MERGES)
@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.csc_array, sparse.coo_array])
@pytest.mark.parametrize("rows", [[[4, 2, 0], [0, 0, 3], [1, 0, 0]], [[4, 2, 0], [2, 0, 3], [0, 3, 0]]])
def test_a_matrix_has_an_arc_from_row_to_column(form, rows, parallel):
    expected = [(i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row) if value]
    assert listed(open_graph(form(np.array(rows))), Weighting(True, parallel)) == expected


def test_the_weights_of_arcs_are_checked():
    with pytest.raises(ValueError, match=r"edge \('a', 'b'\) has the weight -1"):
        open_graph(nx.DiGraph([("a", "b", {"weight": -1})])).arcs("weight")


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("width", [3, 4])
def test_a_matrix_has_rows_and_columns_as_sides(form, width):
    source = open_graph(form(RATINGS[:, :width]), bipartite=True)
    assert source.nodes == [("row", i) for i in range(3)] + [("column", j) for j in range(width)]
    assert (source.sides.tolist(), source.side_names) == ([False] * 3 + [True] * width, ("row", "column"))
    graph = source.graph(Weighting(True, "sum"))
    assert (graph.ends.tolist(), graph.weights.tolist()) == ([[3, 0], [3, 1], [4, 1]], [5, 1, 2])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_rectangular_matrix_names_bipartite(form):
    with pytest.raises(ValueError, match="bipartite=True"):
        open_graph(form(RATINGS))


def test_a_table_has_its_columns_as_sides():
    table = pytest.importorskip("pandas").DataFrame({"user": [7, 8, 8], "item": [7, 7, 9]})
    source = open_graph(table, bipartite=True)
    assert (source.sides.tolist(), source.side_names) == ([False, False, True, True], ("user", "item"))
    pairs = [(("user", u), ("item", v), 1) for u, v in table.to_numpy().tolist()]
    assert listed(source, None) == pairs


@pytest.mark.parametrize(
    ("names", "is_told"),
    [
        (("user_id", "item_id"), True),
        (("userId", "movieId"), True),
        (("userid", "shelterid"), True),
        (("customer", "product"), True),
        (("user_id", "friend_id"), False),
        (("paper_id", "cited_paper_id"), False),
        (("source_id", "target_id"), False),
        (("author", "mentioned"), False),
    ],
)
def test_two_kinds_that_share_numbers_get_a_warning(tmp_path, names, is_told):
    table = pytest.importorskip("pandas").DataFrame([(7, 7), (8, 7), (8, 9)], columns=names)
    table.to_csv(tmp_path / "t.csv", index=False)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        open_graph(table), sbp.read_graph(tmp_path / "t.csv"), open_graph(table + np.array([0, 10]))
    assert ["bipartite" in str(one.message) for one in told] == [True, True] * is_told


def test_sides_come_from_an_attribute_or_else_a_colouring():
    G = nx.Graph([("b", "x"), ("a", "x"), ("z", "c")])
    assert open_graph(G, bipartite=True).sides.tolist() == [False, True, False, True, False]
    nx.set_node_attributes(G, {node: "user" if node in "abz" else "item" for node in G}, "bipartite")
    source = open_graph(G, bipartite=True)
    assert (source.sides.tolist(), source.side_names) == ([True, False, True, True, False], ("item", "user"))


def test_igraph_has_its_sides_in_type():
    g = pytest.importorskip("igraph").Graph.Bipartite([1, 0, 0], [(0, 1), (0, 2)])
    assert open_graph(g, bipartite=True).sides.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        ({}, "cycle of odd length"),
        ({0: 0, 1: 1, 2: 1}, r"edge \(1, 2\) lies within the side 1"),
        ({0: 0, 1: 1}, "node 2 no side"),
        ({0: 0, 1: 1, 2: 2}, "two values"),
    ],
)
def test_what_is_not_bipartite(sides, message):
    G = nx.cycle_graph(3)
    nx.set_node_attributes(G, sides, "bipartite")
    with pytest.raises(ValueError, match=message):
        open_graph(G, bipartite=True)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
def test_files_keep_direction_and_self_loops(tmp_path, write, kind):
    G = kind([("b", "a"), ("b", "c"), ("c", "c")])
    write(G, tmp_path / "g")
    found = sbp.read_graph(tmp_path / "g", directed=True, parallel="sum")
    assert sorted(found.edges(data="weight")) == sorted((*arc, 1) for arc in G.to_directed().edges)
    assert sbp.read_graph(tmp_path / "g").edges == nx.Graph(G).edges


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("2 1\n2 3\n", ["21", "23"]),
        ("% asym\n2 1\n2 3\n", ["21", "23"]),
        ("% sym\n2 1\n", ["12", "21"]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", ["12", "21"]),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n", ["21"]),
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n", ["ab", "ba"]),
        ("*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n", ["21", "23", "32"]),
    ],
)
def test_direction_in_text_files(tmp_path, text, arcs):
    (tmp_path / "g").write_text(text)
    assert sorted(map("".join, sbp.read_graph(tmp_path / "g", directed=True).edges)) == arcs


@pytest.mark.parametrize(
    ("text", "names", "edges", "lone"),
    [
        ("user,item\n1,1\n2,1\n", ("user", "item"), ["11", "21"], []),
        ("1 1\n2 1\n", ("left", "right"), ["11", "21"], []),
        ("% bip\n1 1\n2 1\n", ("left", "right"), ["11", "21"], []),
        (":START_ID(a),:END_ID(b)\n1,1\n2,1\n", ("a", "b"), ["11", "21"], []),
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n", ("row", "column"), ["ab", "ba"], ["c", "c"]),
    ],
)
def test_two_mode_tables(tmp_path, text, names, edges, lone):
    (tmp_path / "g").write_text(text)
    G = sbp.read_graph(tmp_path / "g", bipartite=True)
    assert list(G.edges) == [tuple(zip(names, edge, strict=True)) for edge in edges]
    assert list(nx.isolates(G)) == list(zip(names, lone, strict=False))
    assert all(side == names.index(node[0]) for node, side in G.nodes(data="bipartite"))


@pytest.mark.parametrize("matrix", [RATINGS, RATINGS.T, RATINGS @ RATINGS.T])
def test_a_matrix_market_file_is_two_mode_as_its_matrix_is(tmp_path, matrix):
    scipy.io.mmwrite(tmp_path / "g.mtx", sparse.coo_matrix(matrix))
    G = sbp.read_graph(tmp_path / "g.mtx", bipartite=True, weight="weight")
    sides = zip(("row", "column"), matrix.shape, strict=True)
    rows, columns = ([(name, str(i + 1)) for i in range(size)] for name, size in sides)
    assert list(G) == rows + columns
    assert np.array_equal(nx.bipartite.biadjacency_matrix(G, rows, columns).toarray(), matrix)


def test_declared_nodes_keep_their_names_and_get_sides(tmp_path):
    (tmp_path / "g.net").write_text("*Vertices 3 2\n*Edges\n3 2\n")
    assert dict(sbp.read_graph(tmp_path / "g.net", bipartite=True).nodes("bipartite")) == {
        "1": 0,
        "2": 0,
        "3": 1,
    }
    nx.write_graphml(nx.path_graph(3), tmp_path / "g")
    assert dict(sbp.read_graph(tmp_path / "g", bipartite=True).nodes("bipartite")) == {"0": 0, "1": 1, "2": 0}
