"""A damaged file gives a graph or a clear error. ``NX_STREAMBP_FUZZ=5000`` makes that many of each sample."""

import faulthandler
import gzip
import io
import os
import random
import tarfile
import warnings
import zipfile
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from file_samples import GEXF, KONECT, MATRIX, NEO4J, PAJEK, YED
from scipy import sparse

from nx_streambp._files import building
from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.features import read_feature_file
from nx_streambp._files.file_source import open_file_graph
from nx_streambp._files.reading import read_graph_file, read_labels, read_node_table
from nx_streambp._files.tables import bulk
from nx_streambp._files.tables.times import TimeReader
from nx_streambp._files.text import unpacking
from nx_streambp._inputs.source import Weighting

ROUNDS = int(os.environ.get("NX_STREAMBP_FUZZ", "100"))
NODE_LINK = '{"directed": false, "nodes": [{"id": "a", "x": [1]}, {"id": 2}],\n'
NODE_LINK += '"links": [{"source": "a", "target": 2, "weight": 1.5, "time": 3}]}'
TABLE = "Calls\nfrom,to,weight,time\n# c\n"
TABLE += 'ann,"b, o",2.5,13/02/2024 2:30 PM\né,ann,1,14/02/2024\n7,é,-3,1 Mar 2024\n'
GML = 'graph [ node [ id 1 label "a&amp;" x [ y 1.5 ] ] node [ id 2 label "b" ]\n'
GML += "edge [ source 1 target 2 weight 2 ] ]"
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"',;|#%*:<>&[]{}/-.019e\x1c\xff"),
    *(
        b"99999999999",
        b"1e999",
        b"nan",
        b"-1",
        b"1_0",
        b"\xc2\xa0",
        b"\xc2\xb2",
        b"\xd9\xa3",
        b"\xef\xbb\xbf",
    ),
    *(b" # ", b'""', b"&#xD800;", b"<node/>", b"<data/>", b"<default/>", b"*Matrix\n", b"array", b"1" * 5000),
]


def archived(kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(zipfile.ZipInfo("g"), KONECT, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        member = tarfile.TarInfo("g")
        member.size = len(KONECT)
        archive.addfile(member, io.BytesIO(KONECT.encode()))
    return buffer.getvalue()[:1024]


def parquet():
    table, buffer = (
        pytest.importorskip("pyarrow").table({"u": ["a", "b"], "v": [1, 2], "weight": [1.5, 2]}),
        io.BytesIO(),
    )
    pytest.importorskip("pyarrow.parquet").write_table(table, buffer)
    return buffer.getvalue()


def saved(write, *arguments, **options):
    buffer = io.BytesIO()
    write(buffer, *arguments, **options)
    return buffer.getvalue()


def workbook():
    """A small workbook, without its theme."""
    book, buffer = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for row in (["from", "to", "weight"], ["a", 1, 2.5], [1, "b", 1]):
        book.active.append(row)
    with zipfile.ZipFile(io.BytesIO(saved(book.save))) as packed, zipfile.ZipFile(buffer, "w") as plain:
        for name in packed.namelist():
            plain.writestr(zipfile.ZipInfo(name), b"" if "theme" in name else packed.read(name))
    return buffer.getvalue()


SAMPLES = {
    "table": TABLE.encode,
    "spaces": b"1 2 {'weight': 2}\n2 3 {}\n\"a b\" 3 {}\n".strip,
    "utf-16": lambda: TABLE.encode("utf-16"),
    "gzip": lambda: gzip.compress(TABLE.encode(), mtime=0),
    "zip": lambda: archived("zip"),
    "tar": lambda: archived("tar"),
    "gml": GML.encode,
    "graphml": YED.encode,
    "gexf": GEXF.encode,
    "pajek": PAJEK.encode,
    "pajek matrix": b"*Vertices 3 1\n*Matrix\n0 2\n*Edges\n1 2 1 [1-2,4]\n".strip,
    "mtx": MATRIX.encode,
    "dense mtx": b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n0\n".strip,
    "konect": KONECT.encode,
    "sif": b"a pp b c\nb pd c\nc pp d\ne\n".strip,
    "matrix": b",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n".strip,
    "bare matrix": b"0 1 0 0\n1 0 1 0\n0 1 0 1\n1 0 0 0\n0 0 1 1\n".strip,
    "R": b'"from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 1\n'.strip,
    "gephi": b'Source,Target,time,weight\na,b,"<[1, 3]; [5, 6]>","<[1, 2, 4]>"\nb,c,<empty>,2\n'.strip,
    "neo4j": NEO4J.encode,
    "neo4j import": b":START_ID(A),:END_ID(B),weight:int\n1,1,2\n1,2,3\n".strip,
    "parquet": parquet,
    "json": NODE_LINK.encode,
    "cytoscape": b'{"elements": [{"data": {"id": "a"}}, {"data": {"source": "a", "target": "a"}}]}'.strip,
    "json lines": b'{"from": 1, "to": 2, "weight": 3}\n[2, 3, {"weight": 1}]\n'.strip,
    "adjlist": b"# c\n1: 2 3 4\n2: 1\n3: 1 4\n4: 1 3\n".strip,
    "metis": b"% c\n4 3 11\n1 2 5 3 1\n1 1 5 3 2\n2 1 1 2 2\n1\n".strip,
    "npz": lambda: saved(sparse.save_npz, sparse.csr_matrix(np.eye(3, k=1)), compressed=False),
    "npy": lambda: saved(np.save, np.array([[0, 1, 2], [1, 2, 3]])),
    "xlsx": workbook,
    "vectors": b'id,day,pay,vector,tags\n1,13/02/2024,1.050,"[1, 2]",a|b\n2,1/3/2024,"2,5","[0 1]",c\n'.strip,
}


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        new = rng.choice(
            [b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), data[other : other + 40]]
        )
        data = data[:start] + new + data[start + rng.choice([0, 0, 1, 1, len(new), 8, 60]) :]
    return data


@pytest.fixture(autouse=True)
def quiet_and_bounded():
    faulthandler.dump_traceback_later(60 + ROUNDS / 10, exit=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        yield
    faulthandler.cancel_dump_traceback_later()


def outcome(read, path, **options):
    """What is read, or the message, which must be ours and name the file."""
    try:
        return read(path, **options)
    except ValueError as error:
        assert type(error) is ValueError and str(path) in str(error), path.read_bytes()
        return str(error)


def read_whole(path, **options):
    graph = read_graph_file(path, **options)
    source = open_file_graph(graph)
    assert list(source.to_networkx("sum")) == source.nodes and set(source.nodes) == set(graph.nodes)
    assert np.isfinite(source.graph(Weighting(True, signed=True)).weights).all()
    return list(graph.nodes), graph.ends.tolist(), None if graph.weights is None else graph.weights.tolist()


def read_feed(path, **options):
    return list(read_edge_feed(str(path), stopped=lambda: False, **options))


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mutated_file(save, name):
    rng, sample = random.Random(name), SAMPLES[name]()
    graph = read_graph_file(save(sample), **({"columns": [1, 2]} if name == "vectors" else {}))
    assert len(graph.ends)
    refused = 0
    for _ in range(ROUNDS):
        path = save(mutated(sample, rng))
        options = rng.choice([{}, {"weight": "weight", "signed": True}])
        kind = rng.choice([{}, {"directed": True}, {"bipartite": True}])
        refused += isinstance(outcome(read_whole, path, **options, **kind), str)
        outcome(read_feed, path, time=rng.choice([None, None, "time", "3"]), **options)
        if name in ("json", "npz", "npy", "mtx"):
            outcome(read_feature_file, path, graph=graph)
        if name in ("table", "matrix", "R", "vectors", "parquet"):
            outcome(read_node_table, path, graph=graph, add_nodes=True)
            outcome(read_feature_file, path, graph=graph)
            outcome(read_labels, path, graph=graph, add_nodes=True)
    assert refused  # or the changes were too mild to try the reader


def test_a_mutated_time():
    rng = random.Random(0)
    samples = [
        b"Thu, 21 Mar 2024 07:30:00 -0700",
        b"2024-03-21T14:30:00.5Z",
        b"3/21/24 2:30 PM",
        b"1.5e3",
        b"Mar 2024",
    ]
    for _ in range(20 * ROUNDS):
        text = mutated(rng.choice(samples), rng).decode(errors="replace")
        try:
            time = TimeReader(rng.choice([None, "dmy", "ymd"])).read(text)
        except ValueError as error:
            assert str(error).startswith(("the time ", "the date ")), text
        else:
            assert isinstance(time, datetime) or np.isfinite(time)


@pytest.mark.parametrize("delimiter", [",", "\t", " ", ";"])
def test_the_kernels_read_exactly_what_the_tolerant_reader_does(save, monkeypatch, delimiter):
    rng = random.Random(delimiter)
    ids = ["0", "7", "007", "9999999", "10000000", "é", '"x y"', f'"a{delimiter}b"', "a#b", "from", "n" * 20]
    numbers = ["1", "0.1", "-2.50", ".5", "3.", "1e-3", "0.30000000000000004", "123456789012345", '"4"']
    monkeypatch.setattr(bulk, "_STRETCH", 1)
    monkeypatch.setattr(bulk, "_SHARED", 4)
    monkeypatch.setattr(unpacking, "_BLOCK", 300)
    monkeypatch.setattr("nx_streambp._files.text.content.START", 10)
    monkeypatch.setattr("nx_streambp._files.tables.rows.SAMPLE", 3)
    head, taken, take = "from,to,w\n1,2,1\n2,3,1\n".replace(",", delimiter), [], bulk.Bulk._take
    monkeypatch.setattr(bulk.Bulk, "_take", lambda *given: taken.append(take(*given)) or taken[-1])
    for _ in range(ROUNDS):
        rows = [
            delimiter.join([*rng.choices([*ids, f"v{rng.random():.3}"], k=2), rng.choice(numbers)])
            for _ in range(40)
        ]
        rows.insert(
            rng.randrange(40),
            rng.choice(["", "# note", head.split("\n")[0], rows[0] + " # note", " " + rows[0]]),
        )
        path = save(head.encode() + mutated("\n".join(rows).encode(), rng))
        options = rng.choice([{}, {"weight": "w", "signed": True}, {"columns": [2, 1]}, {"comments": ""}])
        monkeypatch.setattr(building, "SMALL", 10**9)
        expected = outcome(read_whole, path, **options)
        monkeypatch.setattr(building, "SMALL", 2)
        assert outcome(read_whole, path, **options) == expected, path.read_bytes()
    assert sum(lines for _, lines in taken) > 8 * ROUNDS


def test_a_table_large_enough_for_the_kernels(save):
    pairs = np.random.default_rng(0).integers(30_000, size=(2 * building.SMALL, 2))
    graph = read_graph_file(save("source,target\n" + "".join(f"n{u},{v}\n" for u, v in pairs.tolist())))
    assert np.array(list(graph.nodes))[graph.ends].tolist() == [[f"n{u}", str(v)] for u, v in pairs.tolist()]


@pytest.mark.parametrize("pieces", ["123456789", "0123456789", "ab", "aZ_ 1", "1a", "ae\u0301\xe9"])
@pytest.mark.parametrize(("prefix", "longest"), [("", 7), ("", 12), ("user", 8), ("user", 10)])
def test_the_kernels_sort_ids_as_python_does(save, monkeypatch, pieces, prefix, longest):
    rng = random.Random(pieces)
    ids = [prefix + "".join(rng.choices(pieces, k=rng.randint(not prefix, longest))) for _ in range(900)]
    ids = [node.strip() or "a" for node in ids]
    path = save("source,target\n" + "".join(f"{u},{v}\n" for u, v in pairwise(ids)))
    expected = open_file_graph(read_graph_file(path))
    monkeypatch.setattr(building, "SMALL", 2)
    found = open_file_graph(read_graph_file(path))
    assert found.nodes == expected.nodes and np.array_equal(found.graph().ends, expected.graph().ends)
