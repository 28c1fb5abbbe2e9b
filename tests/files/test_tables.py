import gzip
import os
import unicodedata

import networkx as nx
import pytest

from nx_streambp._files.reading import read_graph, read_labels
from nx_streambp._files.text import MAX_LINE

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EDGES = "source,target\nJosé,007\n007,7\n7,José\n7,Zoë\n"
CONTACTS = "".join(f"{500 + i // 3 * 20} {i % 7} {(i + 1 + i % 3) % 7}\n" for i in range(30))
LABELS = "node,label\nJosé,café\n007,0\n7,café\nZoë,\n"


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def quoted(delimiter):
    return each_line(lambda line: delimiter.join(f'"{cell}"' for cell in line.split(",")))


FORMS = {
    "clean": str,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "spaces": lambda text: text.replace(",", "   "),
    "padding": lambda text: text.replace(",", " ,\t"),
    "no header": lambda text: text.partition("\n")[2],
    "loud header": lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
    "title": lambda text: "My study\n\n" + text,
    "title with a comma": lambda text: "My study, May 2024\n" + text,
    "title, no header": lambda text: "My study,\n" + text.partition("\n")[2],
    "title above spaces": lambda text: "My little study\n" + text.replace(",", " "),
    "comments": lambda text: "# one, two\n% three\n" + text.replace("\n7,", "\n  # four\n7,"),
    "end comments": each_line(lambda line: line + " # seen, twice"),
    "Markdown fence": lambda text: "```csv\n" + text + "```\n",
    "quotes": quoted(" , "),
    "quotes and spaces": quoted(" "),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,\n\n"),
    "extra column": each_line(lambda line: line + ',"a; b,\nc"'),
    "index column": lambda text: "".join(f"{i or ''},{row}\n" for i, row in enumerate(text.splitlines())),
    "Excel hint": lambda text: "sep=:\n" + text.replace(",", ":"),
    "joined files": lambda text: text + "\ufeff" + text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
}


@pytest.fixture
def graph():
    return nx.Graph([("José", "007"), ("007", "7"), ("7", "José"), ("7", "Zoë")])


def pairs(graph):
    return sorted(" ".join(sorted(edge)) for edge in graph.edges)


@pytest.mark.parametrize("form", FORMS)
def test_both_files_in_every_form(save, graph, form):
    assert read_graph(save(FORMS[form](EDGES))).adj == graph.adj
    assert read_labels(save(FORMS[form](LABELS)), graph) == {"José": "café", "007": "0", "7": "café"}


def test_windows_1252_is_a_guess_that_is_announced(save, graph):
    with pytest.warns(UserWarning, match="line 2: .*Windows-1252: 'José"):
        assert read_graph(save(EDGES.encode("cp1252"))).adj == graph.adj
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read_labels(save(LABELS.encode("cp1252")), graph)["José"] == "café"
    assert "Юля" in read_graph(save("from,to\nЮля,Ян".encode("cp1251")), encoding="cp1251")


def test_characters_and_line_ends_across_chunks(save):
    text = "".join(f"é{i},é{i + 1}\r\n" for i in range(20_000))
    assert list(read_graph(save(text))) == [f"é{i}" for i in range(20_001)]
    with pytest.raises(ValueError, match="line 20001:"):
        read_graph(save(text + "é1,\r\n"))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_pipe(graph):
    read, write = os.pipe()
    os.write(write, gzip.compress(EDGES.encode()))
    os.close(write)
    assert read_graph(f"/dev/fd/{read}").adj == graph.adj
    os.close(read)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2\n3,4", ["1 2", "3 4"]),
        ("Von,Nach\n1,2", ["1 2"]),
        ("Von,Nach\nn1,n2\nn3,n4\nn5,n6", ["n1 n2", "n3 n4", "n5 n6"]),
        ("Karate club edges\n1 2\n3 4", ["1 2", "3 4"]),
        ("Study of May\nvon nach\n1 2\n3 4", ["1 2", "3 4"]),
        ("ann,bob\nbob,cy", ["ann bob", "bob cy"]),
        ("a,b\nc,d", ["a b", "c d"]),
        ("u,v\nv,w", ["u v", "v w"]),
        ("u,v\nann,bob", ["ann bob"]),
        ("node1,node2\nnode2,node3", ["node1 node2", "node2 node3"]),
        ("node1,node2\nann,bob", ["ann bob"]),
        ("root,1\n1,2\n2,root", ["1 2", "1 root", "2 root"]),
        ("source,a\na,target", ["a source", "a target"]),
        ("id,start,end,Target_ID,Source_ID\n1,2,3,ann,bob", ["ann bob"]),
        ("date,from,to\nMay,ann,bob", ["ann bob"]),
        (",0,1\n0,5,6\n1,6,7", ["5 6", "6 7"]),
        ("1;2;0,5\n2;3;1,5", ["1 2", "2 3"]),
        ("1 2 0,5\n2 3 1,5", ["1 2", "2 3"]),
        ("a,b,x;y\nb,c,y;z", ["a b", "b c"]),
        ("Ann B Lee,Cy Poe\nCy Poe,Di", ["Ann B Lee Cy Poe", "Cy Poe Di"]),
        ("#source target\n1 2", ["1 2"]),
    ],
)
def test_first_row_and_delimiter(save, text, expected):
    assert pairs(read_graph(save(text))) == expected


def test_evidence_far_down_the_file(save):
    names = ["".join(chr(97 + int(digit)) for digit in str(i)) for i in range(1000, 1600)]
    rows = [f"{u},{v}" for u, v in zip(names[::2], names[1::2], strict=True)]
    assert read_graph(save("\n".join(["ann,bob", *rows, "ann,cy"]))).size() == 302


def test_ambiguous_first_row_takes_an_option_or_the_label_file(save):
    path = save("ann,bob\ncy,di\n")
    with pytest.raises(ValueError, match=r"line 1: cannot tell whether 'ann,bob'.*--header yes"):
        read_graph(path)
    assert pairs(read_graph(path, header=True)) == ["cy di"]
    assert pairs(read_graph(path, header=False)) == ["ann bob", "cy di"]
    assert pairs(read_graph(path, label_file=save("ann,x\ncy,x", "labels.csv"))) == ["ann bob", "cy di"]


def test_columns(save):
    path = save("Report\nWann,Wer,Wen\nMai,ann,bob\n")
    assert pairs(read_graph(path, columns=["wer", "Wen"])) == ["ann bob"]
    assert pairs(read_graph(path, columns=[2, "3"], header=True)) == ["ann bob"]
    with pytest.warns(UserWarning, match="took the columns 'Wann' and 'Wer'"):
        read_graph(path, header=True)


@pytest.mark.parametrize("text", ["1,200.5", "1.200,5", "1\xa0200,5", "1'200.5", "\uff11200\uff0e5"])
def test_thousands_that_leave_no_doubt(save, text):
    assert read_graph(save(f"Cost;Wer;Wen\n{text};a;b\n1;b;c"), weight="cost")["a"]["b"] == {"weight": 1200.5}


def test_three_columns_of_numbers(save):
    assert len(read_graph(save(CONTACTS), columns=[2, 3])) == 7
    assert len(read_graph(save(CONTACTS), columns=[1, 2])) == 17
    karate = nx.karate_club_graph().edges(data="weight")
    assert len(read_graph(save("".join(f"{u} {v} {weight}\n" for u, v, weight in karate)))) == 34
    ratings = "".join(f"{100 + i // 4} {i * 7 % 11} {1 + i % 5}\n" for i in range(60))
    assert len(read_graph(save(ratings))) == 15 + 11


@pytest.mark.parametrize(("parallel", "weights"), [("max", [-3, 2, 9]), ("sum", [-1, 0, 9])])
def test_signed_and_repeated_edges(save, parallel, weights):
    graph = read_graph(save("1,2,2\n2,1,-3\n2,3,-2\n2,3,2\n3,3,9"), weight=3, signed=True, parallel=parallel)
    assert [weight for _, _, weight in graph.edges(data="weight")] == weights


def test_ids_that_look_like_comments(save):
    path = save("ann,#py\n#py,bob\nbob,ann\n")
    with pytest.raises(ValueError, match=r"line 2: .*'#py' is also a node"):
        read_graph(path)
    assert read_graph(path, comments="").size() == 3
    assert read_graph(path, comments="#").size() == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n#3,4\n", "line 2: '#3,4' was skipped as a comment"),
        ("1,2.0\n2,3.0\n", "'2.0' and '2' are two nodes"),
        ("from,to\nO'Neil,a\nO\u2019Neil,b\n", "are two nodes"),
        ("from,to\nZoë,a\nZoe\u0308,b\n", "are two nodes"),
        ("from,to\nANN,Bo\nAnn,Cy\n", "'ANN' and 'Ann' are two nodes"),
        ("from,to\nann.,bo\nann,cy\nbo.,cy", "'ann.' and 'ann' are two nodes, as are 'bo' and 'bo.'"),
        ("".join(f"{i} {i % 7} {(i + 1) % 7}\n" for i in range(30)), "row numbers.*--columns 2,3"),
        ("1,2\n3,4\n5,6\nTotal,3\n", "every id is a number but 'Total'"),
    ],
)
def test_doubtful_edges_warn(save, text, message):
    with pytest.warns(UserWarning, match=message):
        read_graph(save(text))


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("from,to,Cost\n1,2,0.5\n2,1,2.5\n1,2,1\n3,3,1", "cost"),
        ("1;2;2,5\n3;3;1", 3),
        ("1 2 2.5\n3 3 1", "weight"),
        ("1 2 {'a': 'x, y', 'cost': 2.5}\n3 3 {}", "cost"),
    ],
)
def test_weights(save, text, weight):
    graph = read_graph(save(text), weight=weight)
    assert list(graph.edges(data=True)) == [("1", "2", {"weight": 2.5}), ("3", "3", {"weight": 1})]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("# nothing\n", {"weight": "weight"}, "is empty"),
        ("", {"format": "gml"}, "is empty"),
        ("source,target\n", {}, "holds no edges"),
        ("1,2\n3\n", {}, "line 2: an edge needs two ids"),
        (",2\n3,4\n", {}, "line 1: an edge needs two ids"),
        ("1 2\n2,3\n3,4\n", {}, "line 1: an edge needs two ids"),
        ("ann bob\nbob,cy\ncy,di\n", {}, "line 1: an edge needs two ids"),
        ("ann,bob\ncy99,di7\n", {}, "cannot tell"),
        ("1 2\n2 3 4 5\n", {}, "line 2: '2 3 4 5' has 4 values where 2"),
        ("from,to\nLee, Ann,bob\n", {}, "line 2: .* has 3 values"),
        ('1,2,x\n2,3,"y\n3,4,z\n', {}, "line 2: the quotes"),
        ('1 2\n"2 3\n', {}, "line 2: the quotes"),
        ("1,2,-1", {"weight": 3}, "line 1: the weight '-1'"),
        ("1,2,nan", {"weight": 3}, "the weight 'nan'"),
        ("1,2,1\n2,3,", {"weight": 3}, "line 2: the weight ''"),
        ("1;2;1,234", {"weight": 3}, "could mean 1234 or 1.234"),
        ("u,v,w\n1,2,3", {"weight": "cost"}, "no column 'cost': give one of 'u', 'v', 'w'"),
        ("1,2,3", {"weight": 2}, "cannot be the weight"),
        ("1 2 {}", {"weight": "cost"}, "no edge has the attribute 'cost'"),
        ("1,2", {"columns": [0, 1]}, "no column 0"),
        ("1,2", {"columns": [1, 1]}, "two different columns"),
        ("1,2", {"delimiter": "::"}, "one character"),
        ("1,2", {"encoding": "zlib"}, "unknown encoding"),
        ("1,2", {"format": "csv"}, "format must be"),
        ("1,2", {"node_key": "id"}, "does not apply"),
        ('{"rows": []}', {}, "is JSON, but not a graph"),
        ("nodedef>name\n", {}, "looks like GDF"),
        ("2024-03-01,1,2\n2024-03-02,2,3", {}, "cannot both be nodes.*--columns"),
        (CONTACTS, {}, "column 1 holds times.*Give --columns 2,3"),
        ("1,2,-1", {"signed": True}, "needs weights"),
        (b"PK\x03\x04rest", {}, "spreadsheet"),
        (b"1,2\n3,\x004\n" + b"5,6\n" * 9, {}, "line 2: a zero byte"),
        (b"1,\xe9\n" + "é,è\n".encode(), {}, "line 1: .* is not utf-8"),
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:-9], {}, "incomplete gzip"),
    ],
)
def test_bad_edge_files(save, content, options, message):
    with pytest.raises(ValueError, match=message):
        read_graph(save(content), **options)


def test_endless_line_is_refused_before_its_end(save, graph):
    # The damage at the end would be reported instead if the reader got that far.
    path = save(gzip.compress(b"7,7\n" + b"x" * 3 * MAX_LINE)[:-9])
    for read in (read_graph, lambda path: read_labels(path, graph)):
        with pytest.raises(ValueError, match="line 2: the line is longer than the limit of 1,000,000"):
            read(path)


@pytest.mark.parametrize("header", ["", "Knoten,Gruppe\n", ",0\n", "node,0\n", "id,Partei\n"])
def test_label_headers(save, header):
    assert read_labels(save(header + "1,x\n2,y"), nx.Graph([("1", "2")])) == {"1": "x", "2": "y"}


def test_label_columns(save, graph):
    assert read_labels(save("class,name,id\nx,Bond,007"), graph) == {"007": "x"}
    assert read_labels(save("id,label,party\n007,Bond,x"), graph, columns=["id", "party"]) == {"007": "x"}


def test_missing_labels(save, graph):
    path = save("007,NA\n7,EU\n7,\n7,EU")
    with pytest.warns(UserWarning, match="line 1: 'NA' was read as no label"):
        assert read_labels(path, graph) == {"7": "EU"}
    assert read_labels(path, graph, missing=[]) == {"007": "NA", "7": "EU"}
    assert read_labels(path, graph, missing=["EU"]) == {"007": "NA"}


@pytest.mark.parametrize("other", ["Red", "red."])
def test_two_spellings_of_a_class_warn(save, graph, other):
    with pytest.warns(UserWarning, match=f"'red' and '{other}' are two classes"):
        read_labels(save(f"007,red\n7,{other}"), graph)


def test_accents_match_however_they_are_stored(save, graph):
    assert read_labels(save(unicodedata.normalize("NFD", "José,é")), graph) == {"José": "é"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("7,x\n007,y\n7,z", "line 3: '7' is labelled 'z', but 'x' on line 1"),
        ("7 x\n007 deep learning", "line 2: .* has 3 values"),
        ("7,x\n,y", "line 2: expected an id"),
        ("node,label\n7,", "holds no labels"),
        ("Max,y\nZoë,x", "cannot tell whether 'Max,y'"),
        ("Max,x\nZoë,x", r"1 of 2 ids are not in the graph: 'Max' \(line 1\).*--add-nodes"),
        ("7,x\njosé,x", "'josé' and the graph's 'José' differ only in upper and lower case"),
        ("7.0,x", "how the number is written"),
        ("7,x\nJosÃ©,x", "--label-encoding"),
        ("7,x\n'007',x", "in quotes"),
        ("7,x\nZoë\u200b,x", "invisible"),
        ("graph [ ]", "must be a table"),
    ],
)
def test_bad_label_files(save, graph, text, message):
    with pytest.raises(ValueError, match=message):
        read_labels(save(text), graph)
    assert len(graph) == 4


def test_ids_counted_from_one(save):
    with pytest.raises(ValueError, match="count from 0 and the other from 1"):
        read_labels(save("1,x\n2,y"), nx.Graph([("0", "1")]))


def test_add_nodes(save, graph):
    assert read_labels(save("7,x\n8,y"), graph, add_nodes=True) == {"7": "x", "8": "y"}
    assert list(nx.isolates(graph)) == ["8"]
