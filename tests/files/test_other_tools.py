"""JSON, adjacency lists, METIS, arrays and workbooks, and the formats that are only named."""

import datetime
import gzip
import io
import json
import pickle
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.text import unpacking

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

G = nx.karate_club_graph()
G.add_node(34)
NODES = [{"id": f"n{v}"} for v in G]
LINKS = [{"source": f"n{u}", "target": f"n{v}", "weight": w} for u, v, w in G.edges(data="weight")]
BY_POSITION = [{"source": u, "target": v, "weight": w} for u, v, w in G.edges(data="weight")]
DOCUMENTS = {
    "links": {"nodes": NODES, "links": LINKS},
    "edges": {"graph": {}, "nodes": NODES, "edges": LINKS},
    "by position": {"nodes": NODES, "links": BY_POSITION},
    "by name": {"nodes": [{"name": f"n{v}"} for v in G], "links": BY_POSITION},
    "numbers in another order": {"nodes": [{"id": v} for v in reversed(list(G))], "links": BY_POSITION},
    "names that repeat": {"nodes": [{"name": "x"} for _ in G], "links": BY_POSITION},
    "no ids": {"nodes": [{"group": 1} for _ in G], "links": BY_POSITION},
    "after D3's layout": {
        "nodes": NODES,
        "links": [one | {"source": {"id": one["source"]}} for one in LINKS],
    },
    "cytoscape": {"elements": {"nodes": [{"data": v} for v in NODES], "edges": [{"data": e} for e in LINKS]}},
    "cytoscape's list": {"elements": [{"data": one} for one in LINKS + NODES]},
    "JSON Graph Format": {"graph": {"nodes": {f"n{v}": {} for v in G}, "edges": LINKS}},
    "triples": {"nodes": list(G), "edges": list(G.edges(data="weight"))},
}


def same(found, first=0, weight="weight", lone=True):
    """Whether this is the karate club, with its lone node, whatever stands before each number."""
    found = nx.relabel_nodes(found, lambda node: int(node.removeprefix("n")) - first)
    expected = nx.to_numpy_array(G, weight=weight)
    return len(found) == 34 + lone and np.array_equal(
        nx.to_numpy_array(found, range(len(found))), expected[: len(found), : len(found)]
    )


@pytest.mark.parametrize("form", DOCUMENTS)
def test_json(save, form):
    assert same(sbp.read_graph(save(json.dumps(DOCUMENTS[form], indent=1)), weight="weight"))


def test_json_lines_and_lists_of_edges(save):
    for text in (f"```json\n// edges\n{json.dumps(LINKS)}\n```", "\n".join(map(json.dumps, LINKS))):
        assert same(sbp.read_graph(save(gzip.compress(text.encode())), weight="weight"), lone=False)


def test_json_keeps_attributes_direction_and_times(save):
    document = {
        "directed": False,
        "nodes": [{"id": 1, "ok": True, "name": "Zoë"}, {"id": [0, 1], "name": "b"}],
    }
    path = save(json.dumps(document | {"links": [{"source": 1, "target": [0, 1], "at": 5}]}))
    assert dict(sbp.read_graph(path).nodes(data="ok")) == {"1": True, "[0, 1]": None}
    assert list(sbp.read_graph(path, node_key="name", directed=True).edges) == [("Zoë", "b"), ("b", "Zoë")]
    assert next(read_edge_feed(str(path), time="at", stopped=bool)).times == [5]


def test_json_may_have_ends_outside_its_nodes(save):
    with pytest.warns(UserWarning, match="such as 'n0', are not among the nodes"):
        assert same(sbp.read_graph(save(json.dumps({"nodes": NODES[1:], "links": LINKS})), weight="weight"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"nodes": [1], "links": [', "broken JSON"),
        ('{"nodes": [], "links": [{"a": 1}]}', "item 1: .* is no edge"),
        ('{"nodes": [{"id": 1}, {"id": 1}], "links": []}', "item 2: a second node"),
        ('{"nodes": [{"id": 1}, {}], "links": []}', "item 2: this node has no id"),
        ("[" * 100_000, "nested deeper than the limit"),
    ],
)
def test_bad_json(save, text, message):
    with pytest.raises(ValueError, match=message):
        sbp.read_graph(save(text))


@pytest.mark.parametrize(
    ("after", "between"), [(" ", " "), (",", ","), (": ", ", "), (" -> ", " "), ("\t", "\t")]
)
def test_adjacency_lists(save, after, between):
    text = "".join(f"n{v}{after}{between.join(f'n{u}' for u in G[v])}\n" for v in G)
    assert same(sbp.read_graph(save(text, "g.adjlist"), parallel="sum"), weight=None)
    with pytest.warns(UserWarning, match="read as an adjacency list"):
        assert same(sbp.read_graph(save(text)), weight=None)


def test_the_adjacency_list_of_networkx(tmp_path):
    nx.write_adjlist(G, tmp_path / "g.adjlist.gz")
    assert same(sbp.read_graph(tmp_path / "g.adjlist.gz", parallel="sum"), weight=None)


def test_lists_of_one_length_are_not_cut_to_one_neighbour_in_silence(save):
    path = save("".join(f"{v} {(v + 1) % 20} {(v + 3) % 20} {(v + 7) % 20}\n" for v in range(20)))
    with pytest.warns(UserWarning, match="read as an adjacency list"):
        assert len(sbp.read_graph(path).edges) == 60
    with pytest.warns(UserWarning, match="may be an adjacency list"):
        sbp.read_graph(path, columns=[1, 2])
    with pytest.raises(ValueError, match="give --format adjlist"):
        sbp.read_graph(save("1 2\n2 3 4\n3 4\n"))


@pytest.mark.parametrize("name", ["g.graph", "g.txt"])
@pytest.mark.parametrize("form", ["", " 0", " 1", " 011 2", " 110"])
def test_metis(save, name, form):
    before, is_weighted = "7 7 " * (len(form) > 2), form in (" 1", " 011 2")
    cells = ([f"{u + 1}" + f" {G[v][u]['weight']}" * is_weighted for u in G[v]] for v in G)
    lines = [before + " ".join(row) for row in cells]
    path = save("\n".join([f"% a graph\n35 78{form}", *lines[:5], "% more", *lines[5:], ""]), name)
    assert same(sbp.read_graph(path, weight="weight", parallel="sum"), 1, "weight" if is_weighted else None)


def test_a_long_metis_file_whose_lines_look_like_edges(save):
    lines = (f"{(v - 1) % 9000 + 1} {(v + 1) % 9000 + 1}\n" for v in range(9000))
    found = sbp.read_graph(save("9000 9000\n" + "".join(lines), "g.graph"))
    assert found.edges == nx.cycle_graph(map(str, range(1, 9001))).edges


def test_counts_above_an_edge_list_are_not_an_edge_in_silence(save):
    path = save("34 78\n" + "\n".join(nx.generate_edgelist(G, data=False)))
    with pytest.warns(UserWarning, match="numbers of nodes and of edges.*--header yes"):
        sbp.read_graph(path)
    assert same(sbp.read_graph(path, header=True), weight=None, lone=False)


def test_a_blank_line_of_metis_is_a_node(save):
    assert list(sbp.read_graph(save("3 1\n3\n\n1\n", "g.graph")).edges) == [("1", "3")]
    with pytest.raises(ValueError, match="not all listed at both ends"):
        sbp.read_graph(save("3 1\n3\n1\n", "g.graph"))
    assert len(sbp.read_graph(save("1 2\n2 3\n3 4\n", "g.graph")).edges) == 3  # a plain edge list


@pytest.mark.parametrize("form", ["csr", "coo", "csc", "lower", "dense", "parts"])
def test_saved_matrices(tmp_path, form):
    A = sparse.csr_matrix(nx.to_numpy_array(G))
    with open(tmp_path / "g", "wb") as file:
        if form == "dense":
            np.save(file, A.toarray())
        elif form == "parts":
            np.savez(
                file, adj_data=A.data, adj_indices=A.indices, adj_indptr=A.indptr, adj_shape=A.shape, y=[1]
            )
        else:
            sparse.save_npz(file, sparse.tril(A) if form == "lower" else A.asformat(form))
    assert same(sbp.read_graph(tmp_path / "g", weight="weight", parallel="sum"))
    assert len(sbp.read_graph(tmp_path / "g", directed=True).edges) == (78 if form == "lower" else 156)


def test_saved_edges_and_two_modes(tmp_path):
    np.savez(tmp_path / "g", edge_index=np.array(G.edges).T, y=np.zeros(34))
    assert same(sbp.read_graph(tmp_path / "g.npz"), weight=None, lone=False)
    sparse.save_npz(tmp_path / "b.npz", sparse.csr_matrix([[0, 0, 2]]))
    assert list(sbp.read_graph(tmp_path / "b.npz").edges) == [("row:0", "column:2")]
    found = sbp.read_graph(tmp_path / "b.npz", bipartite=True)
    assert (len(found), list(found.edges)) == (4, [(("row", "0"), ("column", "2"))])


def test_arrays_are_never_unpickled_and_keep_to_the_limits(tmp_path, monkeypatch):
    np.savez(tmp_path / "objects", np.array([print], object))
    with pytest.raises(ValueError, match="not a NumPy or SciPy file of numbers"):
        sbp.read_graph(tmp_path / "objects.npz")
    sparse.save_npz(tmp_path / "wide.npz", sparse.coo_matrix((10**9, 10**9)))
    with pytest.raises(ValueError, match="appear nowhere in the file"):
        sbp.read_graph(tmp_path / "wide.npz")
    np.savez_compressed(tmp_path / "zeros", np.zeros((999, 999)))
    monkeypatch.setattr(unpacking, "ANY_RATIO", 0)
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        sbp.read_graph(tmp_path / "zeros.npz")


def test_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    rows = [
        ["Calls"],
        [],
        ["from", "to", "weight", "time"],
        ["007", 7.0, 1.234, datetime.datetime(2024, 3, 1)],
    ]
    book.active["A1"] = "A cover"
    for title in ("calls", "more"):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None, *row])
    book.save(path := tmp_path / "g.xlsx")
    with pytest.warns(UserWarning, match="first of its sheets, 'calls'"):
        assert list(sbp.read_graph(path, weight="weight").edges(data="weight")) == [("007", "7", 1.234)]
        assert next(read_edge_feed(str(path), time="time", stopped=bool)).times == rows[-1][3:]
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/more.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>')
    with pytest.raises(ValueError, match="entities"):
        sbp.read_graph(path)


def matlab():
    scipy.io.savemat(buffer := io.BytesIO(), {"A": np.eye(2)})
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (matlab(), "MATLAB.*loadmat"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "h5ad.*save_npz"),
        (gzip.compress("\u26fe gt".encode() + bytes(9)), "graph-tool.*graphml"),
        (pickle.dumps(G), "a pickle"),
        ("/* a\n comment */\n// more\nstrict digraph\n{\n graph [rankdir=LR]\n a -> b\n}", "DOT.*gv2gml"),
        ("graph{a--b}", "DOT"),
        ("c roads\np sp 3 1\na 1 2 5\n", "DIMACS"),
        ("1 a\n2 b\n#\n1 2\n", "TGF"),
        ("\n".join(nx.generate_multiline_adjlist(G)), "multiline adjacency list"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_what_is_not_read_is_named(save, content, message):
    with pytest.raises(ValueError, match=message):
        sbp.read_graph(save(content))


@pytest.mark.parametrize(
    ("text", "name", "edges"),
    [
        ('*Vertices\n1 "a"\n2 "b"\n*Edges\n1 2 3\n', "g", [("a", "b", 3)]),
        ("a b\na c 3\nb c\n", "g", [("a", "b", 1), ("a", "c", 3), ("b", "c", 1)]),
        ("%%MatrixMarket matrix coordinate real general\n% 3 3 1\n2 1 3\n", "g", [("1", "2", 3)]),
        ("# made today\n#node1\tnode2\tp\tweight\na\tb\t1\t3\n", "g", [("a", "b", 3)]),
        ("a;b;2,5\nb;c;1.250\nc;d;1,250\n", "g", [("a", "b", 2.5), ("b", "c", 1250), ("c", "d", 1.25)]),
        ("% weight source target\n3 1 2\n", "g", [("1", "2", 3)]),
    ],
)
def test_habits_of_public_files(save, text, name, edges):
    assert list(sbp.read_graph(save(text, name), weight="weight").edges(data="weight")) == edges


def test_sif_with_numbered_targets_and_a_repeat(save):
    path = save("a binds 1\na binds 1\na blocks 1\nb binds 2\n", "g.sif")
    assert list(sbp.read_graph(path, parallel="sum").edges(data="weight")) == [("a", "1", 2), ("b", "2", 1)]


def test_the_kernels_read_points_beside_decimal_commas_as_thousands(save, monkeypatch):
    monkeypatch.setattr("nx_streambp._files.building.SMALL", 2)
    path = save("0;1;2,5\n" + "".join(f"{v};{v + 1};1.250\n" for v in range(1, 20_000)))
    assert {weight for *_, weight in sbp.read_graph(path, weight=3).edges(data="weight")} == {2.5, 1250}
