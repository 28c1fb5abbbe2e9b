import gzip

import networkx as nx
import pytest

from nx_streambp._files.reading import read_graph, read_labels
from nx_streambp._files.text import MAX_LINE

GML = """Creator "a test" # a comment [
graph [ directed 1
  node [ id 007 value 0 note "two
    lines" graphics [ x 1.5 ] ]
  node [ id 7 value 1 ]
  node [ id 8 value 1 ]
  edge [ source 007 target 7 cost 2 ] edge [ source 7 target 007 cost 3 ] edge [ source 7 target 7 ]
]"""


def graphml(body, keys=""):
    return f"<graphml>{keys}<graph edgedefault='directed'>{body}</graph></graphml>"


@pytest.fixture
def save(tmp_path):
    def save(content, name="graph"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("name", ["graph.txt", "graph.gz"])
def test_what_networkx_writes(tmp_path, write, name):
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f'é & "{node:03}"')
    graph.add_node("007", club="none")
    write(graph, str(tmp_path / name))
    found = read_graph(tmp_path / name, weight="weight")
    assert found.adj == graph.adj
    assert dict(found.nodes(data="club")) == dict(graph.nodes(data="club"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gml_with_direction_repeats_and_loops(save, encoding):
    graph = read_graph(save(GML.replace("\n", "\r\n").encode(encoding)), weight="cost")
    assert list(graph.edges(data="weight")) == [("007", "7", 3)]
    assert dict(graph.nodes(data="value")) == {"007": "0", "7": "1", "8": "1"}
    assert graph.nodes["007"] == {"value": "0", "note": "two lines", "graphics": {"x": "1.5"}}


def test_gml_node_names(save):
    text = 'graph [ node [ id 1 label "a" ] node [ id 2 label "%s" ] ]'
    assert list(read_graph(save(text % "a"))) == ["1", "2"]
    assert list(read_graph(save(text % "b"), node_key="id")) == ["1", "2"]
    graph = read_graph(save(text % "b"))
    assert list(graph) == ["a", "b"]
    with pytest.raises(ValueError, match="--node-key id"):
        read_labels(save("1,x\n2,y"), graph)


def test_graphml_defaults_and_nested_graphs(save):
    keys = """<key id='c' for='node' attr.name='club' attr.type='int'><default>4</default></key>
        <key id='n' for='node' attr.name='name'/><key id='b' for='node' attr.name='ok' attr.type='boolean'/>
        <key id='w' for='edge' attr.name='cost'><default>2</default></key>"""
    body = """<edge source='1' target='2'/><edge source='2' target='1'><data key='w'>0.5</data></edge>
        <node id='1'><data key='n'>é</data><data key='b'>False</data>
        <graph><node id='2'><data key='n'>007</data><data key='c'>5</data></node></graph></node>"""
    text = "<?xml version='1.0' encoding='ISO-8859-1'?>" + graphml(body, keys)
    graph = read_graph(save(text.encode("latin-1")), weight="cost", node_key="name")
    assert list(graph.edges(data="weight")) == [("007", "é", 2)]
    assert dict(graph.nodes(data="club")) == {"é": "4", "007": "5"}
    assert graph.nodes["é"]["ok"] == "False"


def test_graphml_may_be_one_long_line(save):
    text = graphml("".join(f"<node id='{i:0200}'/>" for i in range(6000)))
    assert len(text) > MAX_LINE
    assert len(read_graph(save(text))) == 6000


BAD_FILES = [
    (GML[:-1], {}, r"line 2: 'graph \[' is never closed"),
    (GML + "]", {}, "line 8: expected a GML key"),
    (GML + GML, {}, "second graph"),
    (GML.replace("id 8", "id 7"), {}, "line 6: a second node has the id '7'"),
    (GML.replace("id 8", ""), {}, "line 6: this node needs exactly one 'id'"),
    (GML.replace("target 007", "target 9"), {}, "line 7: the edge ends at '9'"),
    (GML.replace('lines"', "lines"), {}, "line 3: .* no closing quote"),
    (GML.replace("cost 2", "cost -2"), {"weight": "cost"}, "line 7: the weight '-2'"),
    (GML, {"weight": "price"}, "no edge has the attribute 'price'"),
    (GML, {"node_key": "value"}, "a second node has the value '1'"),
    (GML, {"node_key": "name"}, "has no attribute 'name'"),
    (GML, {"header": True}, "--header does not apply"),
    ("a 2", {"format": "gml"}, "not GML"),
    ("graph [ " + "a [ " * 1000, {}, "nested deeper than the limit of 64"),
    (graphml("<a>" * 1000), {}, "nested deeper than the limit of 64"),
    (graphml("<node id='1'>"), {}, "line 1: broken XML"),
    (graphml("<node/>"), {}, "needs the attribute 'id'"),
    (graphml("<hyperedge/>"), {}, "hyperedges"),
    (graphml("</graph><graph>"), {}, "second graph"),
    ("<graphml/>", {}, "no <graph>"),
    ("<?xml version='1.0'?><gexf/>", {}, "starts with 'gexf'"),
    (
        "<!DOCTYPE g [<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]>" + graphml("&b;"),
        {},
        "entity 'a' is not expanded",
    ),
    (gzip.compress(b"<graphml><graph id='" + b"x" * 3 * MAX_LINE)[:-9], {}, "longer than the limit"),
    (gzip.compress(b'graph [ name "' + b"xxxxxxx\n" * MAX_LINE)[:-9], {}, "no closing quote within"),
]


@pytest.mark.parametrize(("content", "options", "message"), BAD_FILES, ids=[case[2] for case in BAD_FILES])
def test_bad_files(save, content, options, message):
    with pytest.raises(ValueError, match=message):
        read_graph(save(content), **options)
