import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from datetime import datetime

import networkx as nx
import numpy as np
import pytest
import scipy.io
from file_samples import KONECT, MATRIX, NEO4J, PAJEK

import nx_streambp as sbp
from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.file_source import open_file_graph
from nx_streambp._files.reading import read_graph_file
from nx_streambp.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def weights(graph):
    return {"-".join(sorted(edge)): weight for *edge, weight in graph.edges(data="weight")}


def timed(path, time=None):
    batches = read_edge_feed(str(path), time=time, stopped=lambda: False)
    return [(time, *pair) for batch in batches for time, pair in zip(batch.times, batch.pairs, strict=True)]


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:bz2") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def write_parquet(graph, path):
    columns = zip(
        ("weight", "target", "source"),
        zip(*(edge[::-1] for edge in graph.edges(data="weight")), strict=True),
        strict=True,
    )
    pytest.importorskip("pyarrow.parquet").write_table(
        pytest.importorskip("pyarrow").table(dict(columns)), path
    )


def write_lines(head, row):
    def write(graph, path):
        with open(path, "w") as file:
            file.writelines([head, *(row.format(*edge) for edge in graph.edges(data="weight"))])

    return write


def write_matrix(graph, path):
    with open(path, "wb") as file:
        scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))


def by_igraph(format):
    def write(graph, path):
        copy = pytest.importorskip("igraph").Graph.from_networkx(graph, vertex_attr_hashable="name")
        if format in ("gml", "pajek"):
            copy.vs["label" if format == "gml" else "id"] = copy.vs["name"]
        copy.write(path, format)

    return write


KARATE = nx.relabel_nodes(nx.karate_club_graph(), lambda node: str(node + 1))
WRITERS = {
    "networkx edges": nx.write_edgelist,
    "networkx weighted edges": nx.write_weighted_edgelist,
    "networkx gml": nx.write_gml,
    "networkx graphml": nx.write_graphml,
    "networkx gexf": nx.write_gexf,
    "networkx pajek": nx.write_pajek,
    **{f"igraph {format}": by_igraph(format) for format in ("gml", "graphml", "graphmlz", "pajek", "ncol")},
    "scipy": write_matrix,
    "pyarrow": write_parquet,
    "konect": write_lines("% sym positive\n% 78 34 34\n", "{} {} {}\n"),
    "neo4j": write_lines("_start,_end,_type,weight\n", '"{}","{}","KNOWS","{}"\n'),
    "neo4j import": write_lines(":TYPE,a:START_ID(P),b:END_ID(P),weight:int\n", "KNOWS,{},{},{}\n"),
}
PACKERS = [
    *(bytes, gzip.compress, bz2.compress, lzma.compress),
    lambda data: zipped({"readme.html": b"<html>", "__MACOSX/._g": b"", "g": data}),
    lambda data: tarred({"g/meta.g": b"name: g", "g/out.g": data, "g/README.g": b""}),
]


@pytest.mark.parametrize("writer", WRITERS)
def test_the_same_graph_from_every_writer_however_it_is_packed(tmp_path, save, writer):
    WRITERS[writer](KARATE, str(tmp_path / "written"))
    options = {"node_key": "name"} if writer.startswith("igraph graphml") else {}
    expected = np.triu(nx.to_numpy_array(KARATE))
    for pack in PACKERS[: 4 if writer.endswith("z") else None]:
        path = save(pack((tmp_path / "written").read_bytes()))
        assert weights(sbp.read_graph(path, weight="weight", **options)) == weights(KARATE)
        source = open_file_graph(read_graph_file(path, weight="weight", **options))
        graph = source.graph(True)
        assert source.nodes == list(KARATE) and np.array_equal(graph.ends, np.argwhere(expected.T))
        assert np.array_equal(graph.weights, expected.T[expected.T > 0])
        (batch,) = read_edge_feed(str(path), time=None, stopped=lambda: False, **options)
        assert nx.Graph(batch.pairs).edges == nx.Graph(list(KARATE.edges)).edges


@pytest.mark.parametrize("writer", [name for name in WRITERS if name.endswith(("ml", "gexf", "pajek"))])
def test_awkward_names_and_attributes_come_back(tmp_path, writer):
    quote = "'" if writer == "networkx pajek" else '"'  # it escapes none
    graph = nx.relabel_nodes(KARATE, lambda node: f"é & {quote}{node:0>3}{quote}")
    graph.add_node("007", club="none")
    WRITERS[writer](graph, str(tmp_path / "written"))
    found = sbp.read_graph(
        tmp_path / "written", weight="weight", node_key="name" if writer == "igraph graphml" else None
    )
    assert found.adj == graph.adj
    if writer != "igraph pajek":
        assert dict(found.nodes(data="club")) == dict(graph.nodes(data="club"))


def test_the_commands_give_the_same_answer_for_any_format(tmp_path, save, capsys):
    labels, printed = str(save("1,a\n34,b\n", "labels")), set()
    for writer in ("networkx weighted edges", "networkx gexf", "networkx pajek", "scipy", "neo4j"):
        WRITERS[writer](KARATE, path := str(tmp_path / "written"))
        assert main(["detect", path, "--labels", labels, "--weight", "weight", "-a", "8", "-b", "1"]) == 0
        printed.add(capsys.readouterr().out)
    assert len(printed) == 1 and len(printed.pop().splitlines()) == 35


def test_a_pajek_project(save):
    graph = sbp.read_graph(save(PAJEK), weight="weight")
    assert list(graph) == ["Ann Lee", "Bo", 'Cy "the cat"', "Dí", "*", "Eve Poe"]
    assert graph.nodes["Ann Lee"] == {
        "id": "1",
        "label": "Ann Lee",
        "ic": "Red",
        "side.clu": "1",
        "partition": "1",
    }
    assert [side for _, side in graph.nodes(data="partition")] == list("111222")
    by_id = sbp.read_graph(save(PAJEK), weight="weight", node_key="id")
    assert weights(by_id) == {"1-2": 2.5, "2-3": 1, "3-4": 1, "1-5": 1, "2-5": 1}
    with pytest.warns(UserWarning, match="a second network"):
        assert sbp.read_graph(save(PAJEK + PAJEK), weight="weight").adj == graph.adj


@pytest.mark.parametrize(
    ("text", "n", "expected"),
    [
        ("*vertices 4\n*arcs\n1 2 -2\n", 4, {"1-2": -2}),
        ("*Vertices 3\n*Matrix\n0 2 0\n0 0\n-1 0 0 0\n", 3, {"1-2": 2, "2-3": -1}),
        ("*Vertices 5 2\n*Matrix\n1 0 0\n0 0 3\n", 5, {"1-3": 1, "2-5": 3}),
        ('*Vertices 3\n0 "a"\n1 "b"\n2 "c\n*Edges\n0 2', 3, {"a-c": 1}),
        ("%%MatrixMarket matrix coordinate integer general\n3 3 1\n1 2\n", 3, {"1-2": 1}),
        ("weight,_type,_end,_start\n4,KNOWS,1,2", 2, {"1-2": 4}),
        (MATRIX, 5, {"1-2": 2.5, "2-3": 1, "4-4": 9}),
        (MATRIX[1:].replace("real", "PATTERN"), 5, {"1-2": 2.5, "2-3": 1, "1-4": 0, "4-4": 9}),
        ("% no banner\n3 4 1\n3 3\n", 7, {"column:3-row:3": 1}),
        (
            "%%MatrixMarket matrix array real general\n2 3\n0\n4\n0\n0\n-5\n0\n",
            5,
            {"column:1-row:2": 4, "column:3-row:1": -5},
        ),
        (
            "%%MatrixMarket matrix array integer symmetric\n3 3\n1\n2\n0\n4\n5\n6\n",
            3,
            {"1-1": 1, "1-2": 2, "2-2": 4, "2-3": 5, "3-3": 6},
        ),
        ("%%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n2\n3\n", 3, {"1-3": 2, "2-3": 3}),
        (KONECT, 4, {"left:1-right:1": 2, "left:1-right:2": 1, "left:2-right:2": 3}),
        (":START_ID(A),:END_ID(B),weight:float\n1,1,-2\n", 2, {"A:1-B:1": -2}),
    ],
)
def test_nodes_and_signed_weights(save, text, n, expected):
    graph = sbp.read_graph(save(text, "graph.mtx"), weight="weight", signed=True)
    assert (len(graph), weights(graph)) == (n, expected)


def test_an_edge_list_may_be_misnamed(save):
    assert len(sbp.read_graph(save("1 2 5\n2 3 1\n", "graph.mtx")).edges) == 2


def test_a_neo4j_export(save):
    graph = sbp.read_graph(save(NEO4J), node_key="name", weight="since")
    assert dict(graph.nodes(data="_labels")) == {
        'Lee, "Ann"': ":Person",
        "Bo": ":Person:Admin",
        "Rome": ":Town",
    }
    assert weights(graph) == {'Bo-Lee, "Ann"': 2004}
    with pytest.warns(UserWarning, match="line 7: no node has the _id '9'"):
        assert len(sbp.read_graph(save(NEO4J + ',,,,"9","0","KNOWS",'))) == 4


def test_times_in_each_format(save):
    assert timed(save(NEO4J), "since") == [(2001, "1", "0"), (2004, "0", "1")]
    assert timed(save(KONECT), "time")[1] == (40, "left:1", "right:2")
    assert timed(save("*Vertices 3\n*Edges\n1 2 1 [4-5,9]\n2 3 [7-*]")) == [
        (4, "1", "2"),
        (7, "2", "3"),
        (9, "1", "2"),
    ]
    graph = nx.Graph([("a", "b", {"t": "2024-03-02"}), ("b", "c", {"t": "2024-03-01"})])
    for generate in (nx.generate_gml, nx.generate_graphml, nx.generate_gexf):
        found = timed(save("\n".join(generate(graph))), "t")
        assert found == [(datetime(2024, 3, 1), "b", "c"), (datetime(2024, 3, 2), "a", "b")]


def test_parquet_columns_of_any_type(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    when, path = datetime(2024, 3, 1, 9, 30, 0, 5), tmp_path / "edges"
    columns = {
        "at": [when],
        "a": [7.0],
        "b": arrow.array([" x"]).dictionary_encode(),
        "c": [[1]],
        "d": [None],
    }
    parquet.write_table(arrow.table(columns), path)
    with pytest.warns(UserWarning, match="took the columns 'a' and 'b'.*--columns"):
        assert timed(path, "at") == [(when, "7", "x")]
    for other, message in (
        ("c", "'c' holds list"),
        ("d", "line 1: an edge needs two ids"),
        ("e", "no column 'e'"),
    ):
        with pytest.raises(ValueError, match=message):
            sbp.read_graph(path, columns=["a", other])
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match="incomplete Parquet"):
        sbp.read_graph(path)


def test_an_archive_of_suitesparse_holds_more_than_the_matrix(save):
    files = {"g/g_coord.mtx": b"", "g/g.mtx": MATRIX.encode(), "g/g_nodename.txt": b""}
    assert len(sbp.read_graph(save(tarred(files)))) == 5


BAD_FILES = [
    (MATRIX.replace("5 5 4", "5 5 5"), {}, "line 4: the file has 4 of these 5 entries"),
    (MATRIX.replace("5 5 4", "5 5 3"), {}, "line 8: line 4 promised only 3 entries"),
    (MATRIX.replace("5 5 4", "5 6 4"), {}, "must be square"),
    (MATRIX.replace("5 5 4", "5 5"), {}, "expected the numbers of rows, columns and entries"),
    (MATRIX.replace("5 5 4", "9000000000 9000000000 4"), {}, "limit of 1,000,000"),
    (MATRIX.replace("2 1 2.5", "2 0 2.5"), {}, "line 5: expected a row from 1 to 5"),
    (MATRIX.replace("2.5", "much"), {}, "the value 'much'"),
    (MATRIX.replace("real", "unreal"), {}, "no word 'unreal'"),
    (MATRIX.replace("real", "complex"), {"weight": "weight"}, "only a real matrix"),
    (MATRIX.replace("2.5", "-1"), {"weight": "weight"}, "give --signed"),
    (MATRIX, {"format": "parquet"}, "not a Parquet file"),
    ("*Vertices 9000000000\n", {}, "limit of 1,000,000"),
    ("*Vertices 2\n*Arcs\n0 1\n", {}, "line 3: expected the number of a vertex, from 1 to 2"),
    ("*Vertices 2\n*Matrix\n0 1\n", {}, "2 of its 4 numbers"),
    ("*Vertices 2\n*Events\n", {}, r"'\*Events' is not supported"),
    ("*Network a\n*Arcs\n1 2\n", {}, "must come before"),
    (NEO4J.replace('"0","1","KNOWS"', '"0",,"KNOWS"'), {}, "line 5: .* both _start and _end"),
    (zipped({"a.csv": b"1,2", "b.csv": b"1,2"}), {}, "an archive of 'a.csv', 'b.csv'"),
    (zipped({"[Content_Types].xml": b""}), {}, "spreadsheet"),
    (gzip.compress(bz2.compress(gzip.compress(lzma.compress(b"1,2")))), {}, "limit of 3"),
    (bz2.compress(b"1,2\n")[:-5], {}, "incomplete bzip2"),
    ("1,2", {"parallel": "mean"}, "parallel must be"),
]


@pytest.mark.parametrize(("content", "options", "message"), BAD_FILES, ids=[case[2] for case in BAD_FILES])
def test_bad_files(save, content, options, message):
    with pytest.raises(ValueError, match=message):
        sbp.read_graph(save(content), **options)
