"""Tables whose layout is easy to mistake: matrices, SIF, R's and Gephi's tables, and folders of Parquet."""

import io
import warnings
from datetime import datetime, timezone

import networkx as nx
import numpy as np
import pytest
from file_samples import write_spark_folder

from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.reading import read_graph, read_labels, read_node_table, read_probabilities

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PATH = nx.path_graph("abcd")


def weighted(graph):
    return {" ".join(sorted(edge[:2])): edge[2] for edge in graph.edges(data="weight")}


def feed(path, time=None, **options):
    batches = list(read_edge_feed(str(path), time=time, stopped=bool, **options))
    weights = batches[0].weights or [None] * len(batches[0].pairs)
    return list(zip(batches[0].times, map("".join, batches[0].pairs), weights, strict=True))


@pytest.mark.parametrize("n", [4, 9, 230])
@pytest.mark.parametrize(
    "form", ["savetxt", "named", "numbered", "header", "row names", "R", "corner", "blank"]
)
def test_adjacency_matrices(save, form, n):
    rng = np.random.default_rng(n)
    matrix = np.triu(rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 3 / n), 1)
    matrix += matrix.T
    names = [str(i) if form in ("savetxt", "numbered") else f"n{n - i}" for i in range(n)]
    rows = [list(map(str, row)) for row in matrix.tolist()]
    named = [[name, *row] for name, row in zip(names, rows, strict=True)]
    text = io.StringIO()
    np.savetxt(text, matrix)
    lines = {
        "savetxt": map(str.split, text.getvalue().splitlines()),
        "header": [names, *rows],
        "row names": named,
        "R": [names, *named],
        "corner": [["Title"], ["who", *names], *named],
        "blank": [["", *names], *([cell * (cell != "0") for cell in row] for row in named)],
    }.get(form, [["", *names], *named])
    graph = read_graph(save("\n".join(map(";".join, lines))), weight="weight", parallel="sum")
    assert list(graph) == names and (nx.to_numpy_array(graph) == matrix).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",x,y,z\na,3,0,0\nb,3,2,0\nc,0,0,1", {"a x": 3, "b x": 3, "b y": 2, "c z": 1}),
        (
            "who,x,y,z\na,TRUE,FALSE,FALSE\nb,FALSE,TRUE,NA\nc,FALSE,FALSE,TRUE",
            {"a x": 1, "b y": 1, "c z": 1},
        ),
        (",x,y\na,1,0\nb,1,1", {"a x": 1, "b x": 1, "b y": 1}),
        (",u,v,w\nv,1,0,0\nu,0,1,0\nw,0,2,0", {"u v": 1, "v w": 2}),
        (",0,1,2\n0,1.0,0,0\n1,0,1,0\n2,0,0,1\n3,0,0,0", {f"column:{i} row:{i}": 1 for i in range(3)}),
    ],
)
def test_incidence_matrices(save, text, expected):
    assert weighted(read_graph(save(text), weight="weight")) == expected


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2\n1 2 3\n2 3 4",
        ",0,1,2\n0,0,1,5\n1,1,2,6\n2,2,3,7",
        "source,target,w,x\n0,1,0,0\n1,2,0,0\n2,3,0,0\n1,0,0,0",
        "0 1 0 0 0\n1 2 0 0 1\n2 3 0 0 0\n3 2 0 1 0\n2 1 0 0 0\n3 2 0 0 0",
    ],
)
def test_edges_that_are_no_matrix(save, text):
    warnings.filterwarnings("ignore", ".*took the columns")
    assert list(read_graph(save(text)).edges) == [("0", "1"), ("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 2\n1 0 3\n2 3 0", ["0 1", "2 3"]),
        ("0 1 0.7\n1 0 0.8\n1 2 0.0", ["0 1", "1 2"]),
        ("0 2 1 2\n2 0 1 2\n2 3 0 2\n3 2 1 0", ["0 2", "2 3"]),
        ("0 1 1\n1 0 1\n" * 30, ["0 1"]),
        ("0 0 1\n0 2 1\n1 3 1\n3 3 1", ["0 0", "0 2", "1 3", "3 3"]),
        ("gus 2 1 2\ncy 0 0 0\nhal 1 0 1\njo 0 0 0", ["0 cy", "0 jo", "1 hal", "2 gus"]),
        ("a,b,weight\n1,0,1\n0,1,1\n1,0,0\n0,1,1", ["0 1"]),
        (",x,y,weight\n0,0,0,1\n1,2,1,1\n2,2,4,1\n3,3,0,1", ["0 0", "0 3", "1 2", "2 4"]),
    ],
)
def test_edges_that_look_like_a_matrix_by_chance_stay_edges(save, text, expected):
    with pytest.warns(UserWarning, match="read as a table of edges.*--format matrix"):
        assert sorted(weighted(read_graph(save(text)))) == expected
    assert sorted(weighted(read_graph(save(text), format="edges"))) == expected


def test_small_tables_of_edges_are_never_a_matrix_in_silence(save):
    rng = np.random.default_rng(0)
    for _ in range(400):
        rows = rng.integers(3, size=(rng.integers(3, 6), rng.integers(3, 5)))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            graph = read_graph(save("\n".join(" ".join(map(str, row)) for row in rows)))
        if rows.max() == 1 and any("--format edges" in str(warning.message) for warning in caught):
            continue
        assert set(weighted(graph)) == {f"{min(u, v)} {max(u, v)}" for u, v in rows[:, :2]}


@pytest.mark.parametrize("rows", [",2,0,1 2,0,1,0 0,1,0,3 1,0,3,0", ",.3,.5,.7 .3,,.2,.1 .5,.2,,0 .7,.1,0,"])
def test_a_blank_corner_beside_numbers_could_be_an_entry(save, rows):
    path = save(rows.replace(" ", "\n"))
    with pytest.warns(UserWarning, match="first row was read as names.*--header no"):
        assert len(read_graph(path, weight="weight")) == 3
    assert len(read_graph(path, weight="weight", header=True)) == 3
    graph = read_graph(path, weight="weight", format="matrix", header=False)
    expected = [[float(cell or 0) for cell in row.split(",")] for row in rows.split()]
    assert nx.to_numpy_array(graph) == pytest.approx(np.array(expected))


def test_usual_names_of_ends_rule_out_a_matrix(save):
    text = "source,target,x,y\nann,1,1,1\ncy,1,1,0\nflo,0,1,0"
    assert sorted(weighted(read_graph(save(text)))) == ["0 flo", "1 ann", "1 cy"]


@pytest.mark.parametrize("edge", ["i j", "j i", "u v"])
@pytest.mark.parametrize("form", ["a b\nb c\n{}", "a b\nb c\n{}\nann bob", "from to\n{}\nann bob\nbob cy"])
def test_an_edge_is_no_header_for_its_ids(save, form, edge):
    graph = read_graph(save(form.format(edge)))
    assert graph.has_edge(*edge.split()) and graph.size() == form.count("\n") + ("from" not in form)


def test_a_matrix_of_three_nodes(save):
    with pytest.warns(UserWarning, match="adjacency matrix.*--format edges"):
        assert sorted(weighted(read_graph(save("0 1 1\n1 0 0\n1 0 0")))) == ["0 1", "0 2"]
    for text in ("0.0 2.0 3.0\n2.0 0.0 0.0\n3.0 0.0 0.0", ",a,b,c\na,0,2,3\nb,2,0,0\nc,3,0,0"):
        assert list(weighted(read_graph(save(text), weight="weight")).values()) == [2, 3]


def test_doubtful_matrices(save):
    path = save("1 0 0\n0 1 0\n0 0 1\n1 1 0")
    with pytest.warns(UserWarning, match="incidence matrix.*--format edges"):
        assert len(read_graph(path)) == 7
    assert len(read_graph(path, format="edges")) == 2
    path = save(",x,y,z\na,3,1,2\nb,1,2,5")
    with pytest.warns(UserWarning, match="--format matrix"):
        read_graph(path)
    assert read_graph(path, format="matrix", weight="weight")["b"]["z"] == {"weight": 5}
    with pytest.raises(ValueError, match="line 3: 'many' is not a number"):
        read_graph(save(",a,b,c\na,0,1,0\nb,many,0,0\nc,0,0,0"))
    with pytest.warns(UserWarning, match="'Total' was read as a node"):
        read_graph(save(",x,y,z\na,1,0,0\nb,0,1,1\nTotal,1,1,1"))


def test_sif(save):
    graph = read_graph(save("heat shock\tbinds\tb\tc\nlone\t\t\n", "g.sif"))
    assert dict(graph.degree) == {"heat shock": 2, "b": 1, "c": 1, "lone": 0}
    assert list(read_graph(save("1 -1 2\n2 1 3\n", "g.sif"))) == ["1", "2", "3"]
    assert read_graph(save("a pp b\nb pd c\nc pp d\n")).adj == PATH.adj
    for text, options in (
        ("a b\nb c\nc d", {}),
        ("a b 1\nb c 2\nc d 1", {}),
        ("a 1 b\nb 1 c\nc 1 d", {"columns": [1, 3]}),
    ):
        assert read_graph(save(text, "g.sif"), **options).adj == PATH.adj
    with pytest.raises(ValueError, match=r"line 2: .*--format edges"):
        read_graph(save("a pp b\nb c", "g.sif"))


@pytest.mark.parametrize(
    "text", ['"x" "y"\n"4" "a" "b"\n"2" "b" "c"\n"9" "c" "d"', "from\tto\n1\ta\tb\n2\tb\tc\n3\tc\td"]
)
def test_row_names_of_r(save, text):
    assert read_graph(save(text)).adj == PATH.adj


def test_a_header_that_lacks_its_last_name_has_no_row_names(save):
    assert list(read_graph(save("from,to\n1,2,0.5\n2,3,0.7"), columns=["from", "to"])) == ["1", "2", "3"]


def test_pajek_sections_that_are_not_used(save):
    text = '*Properties x\n*Vertices 2\n1 "a"\n2 "b"\n*Notes\nby hand\n*Edges\n1 2\n*Properties\n1 1\n'
    assert list(read_graph(save(text)).edges) == [("a", "b")]
    with pytest.raises(ValueError, match=r"'\*Edgse' is not supported"):
        read_graph(save(text.replace("Edges", "Edgse")))


def test_tables_of_labels(save):
    gephi = "Id,Label,timeset,modularity_class\na,Ann,,0\nb,Bo,,0\nc,Cy,,1"
    with pytest.warns(UserWarning, match="'Id' and 'modularity_class'.*--label-columns"):
        assert read_labels(save(gephi), PATH) == {"a": "0", "b": "0", "c": "1"}
    with pytest.warns(UserWarning, match="'Id' and 'Label'.*--label-columns"):
        read_labels(save(gephi.replace("modularity_class", "party")), PATH)
    for text in ("id,label,group\na,x,1\nb,x,2", "party,node\nx,a\nx,b", "node label\n1 a x\n2 b x"):
        assert read_labels(save(text), PATH) == {"a": "x", "b": "x"}


@pytest.mark.parametrize(
    "text",
    ["bot,user,account\n1,0,a", "account,bot,user\na,1,0", ",bot,node,user\n0,1,a,0", "bot user\na 1 0"],
)
def test_the_ids_of_probabilities_stand_anywhere(save, text):
    assert read_probabilities(save(text), PATH) == (["bot", "user"], {"a": [1, 0]})


def test_tables_about_nodes_in_parquet(tmp_path):
    table = pytest.importorskip("pyarrow").table({"class": [7, None], "x": [0.5, 2], "id": ["a", "b"]})
    pytest.importorskip("pyarrow.parquet").write_table(table, tmp_path / "t")
    assert read_labels(tmp_path / "t", PATH) == {"a": "7"}
    assert read_node_table(tmp_path / "t", PATH)[2:5] == (
        ["a", "b"],
        ["class", "x"],
        [["7", ""], ["0.5", "2"]],
    )


def test_a_folder_of_parquet(tmp_path):
    assert weighted(read_graph(write_spark_folder(tmp_path), weight="cost")) == {
        "a b": 1.5,
        "b c": 1.5,
        "c d": 1.5,
    }
    assert read_labels(tmp_path, PATH, columns=["src", "area"]) == {"a": "007", "b": "007"}
    (tmp_path / "part-9.csv").write_text("x,y")
    with pytest.warns(UserWarning, match="not Parquet: 'part-9.csv'"):
        read_graph(tmp_path)


def test_gephi_tables_over_time(save):
    text = "Source,Target,timeset,Weight\n"
    text += 'a,b,"<[4, 6]; [1, 2)>","<[1, 5, 2.0]; [5, 6, 7.0]>"\nb,c,<empty>,3\n'
    assert weighted(read_graph(save(text), weight="Weight")) == {"a b": 7, "b c": 3}
    assert feed(save(text), "timeset", weight="Weight") == [
        (1, "ab", 2),
        (1, "bc", 3),
        (4, "ab", 2),
        (5, "ab", 7),
    ]
    stamps = 'Source,Target,timeset\na,b,"<[1, 3]>"\nb,c,<[2]>\n'
    assert feed(save(stamps), "timeset") == [(1, "ab", None), (2, "bc", None), (3, "ab", None)]


def gexf(settings, edge):
    nodes = '<nodes><node id="a"/><node id="b"/></nodes>'
    edges = f'<edges><edge source="a" target="b" {edge}</edge></edges>'
    return f"<gexf><graph {settings}>{nodes}{edges}</graph></gexf>"


def test_dated_weights_of_gexf_date_the_edge_without_being_read(save):
    values = '><attvalue for="weight" value="2" start="3"/><attvalue for="weight" value="4" start="8"/>'
    assert feed(save(gexf("", values))) == [(3, "ab", None), (8, "ab", None)]


@pytest.mark.parametrize("zone", ["Europe/Paris", "+02:00", "GMT+2"])
def test_the_time_zone_of_gexf(save, zone):
    path = save(gexf(f'timezone="{zone}"', 'start="2020-07-01T02:00:00">'))
    assert feed(path)[0][0] == datetime(2020, 7, 1, tzinfo=timezone.utc)


def test_an_unknown_time_zone(save):
    with pytest.warns(UserWarning, match="time zone 'Mars/Olympus'"):
        feed(save(gexf('timezone="Mars/Olympus"', 'start="2020-07-01">')))


def test_repeated_edges_among_few_nodes_are_no_matrix(save):
    rng = np.random.default_rng(0)
    rows = "".join("{} {} {}\n".format(*rng.permutation(3)[:2], rng.integers(3)) for _ in range(60))
    assert read_graph(save(rows)).size() == 3
