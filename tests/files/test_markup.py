import gzip

import pytest
from file_samples import GEXF, YED

from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.reading import read_graph, read_graph_file, read_labels
from nx_streambp._files.tables.labels import attribute_labels
from nx_streambp._files.text import MAX_LINE

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gml_with_direction_repeats_and_loops(save, encoding):
    graph = read_graph(save(GML.replace("\n", "\r\n").encode(encoding)), weight="cost")
    assert list(graph.edges(data="weight")) == [("007", "7", 3), ("7", "7", 1)]
    assert dict(graph.nodes(data="value")) == {"007": 0, "7": 1, "8": 1}
    assert graph.nodes["007"] == {"value": 0, "note": "two lines", "graphics": {"x": 1.5}}


def test_gml_node_names(save):
    text = 'graph [ node [ id 1 label "a" ] node [ id 2 label "%s" ] ]'
    for label, reason in (("a", "a second node has the label 'a'"), ("", "node '2' has no label")):
        with pytest.warns(UserWarning, match=f"{reason}, so all nodes go by their ids. Give --node-key"):
            assert list(read_graph(save(text % label))) == ["1", "2"]
    assert (
        list(read_graph(save(text % "&#233;&#xe9;&eacute;&amp;lt; &notit; &#0;")))[1]
        == "ééé&lt; &notit; &#0;"
    )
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
    assert dict(graph.nodes(data="club")) == {"é": 4, "007": 5}
    assert graph.nodes["é"]["ok"] is False


def test_a_graphml_default_never_replaces_a_value(save):
    keys = "".join(
        f"<key id='{kind}' for='all' attr.name='w' attr.type='{kind}'><default>7</default></key>"
        for kind in ("long", "double")
    )
    values = {
        "a": "<data key='long'>2</data>",
        "b": "<data key='double'>.5</data>",
        "c": "",
        "d": "<data key='long'/>",
    }
    body = "".join(
        f"<node id='{v}'>{data}</node><edge source='x' target='{v}'>{data}</edge>"
        for v, data in values.items()
    )
    graph = read_graph(save(graphml(body + "<node id='x'/>", keys)), weight="w")
    assert [graph.nodes[v].get("w") for v in values] == [2, 0.5, 7, None]
    assert [graph["x"][v]["weight"] for v in values] == [2, 0.5, 7, 1]


@pytest.mark.parametrize(
    ("kind", "texts", "labels"),
    [
        ("boolean", ["true", "1", "0", "False"], ["true", "true", "0", "0"]),
        ("double", ["1", "1.0", "NaN", "2.50"], ["1", "1", None, "2.50"]),
        ("string", ["01", "NaN ", "", "b"], ["01", "NaN", None, "b"]),
    ],
)
def test_values_that_mean_the_same_are_one_label(save, kind, texts, labels):
    body = "".join(f"<node id='{i}'><data key='k'>{text}</data></node>" for i, text in enumerate(texts))
    graph = read_graph_file(save(graphml(body, f"<key id='k' attr.name='c' attr.type='{kind}'/>")))
    found = attribute_labels("graph", graph.nodes, "c", missing=[])
    assert [found.get(str(i)) for i in range(4)] == labels


def test_a_value_that_is_not_of_its_type_stays_text(save):
    text = graphml(
        "<node id='1'><data key='k'>old</data></node>", "<key id='k' attr.name='age' attr.type='int'/>"
    )
    with pytest.warns(UserWarning, match="'age' is of type int, but 'old' is not"):
        assert read_graph(save(text)).nodes["1"] == {"age": "old"}


def test_a_drawing_goes_by_the_names_it_shows(save):
    graph = read_graph(save(YED))
    assert dict(graph.nodes(data="id")) == {"Ann Lee": "n0::n0", "Team": "n0", "Bo": "n1", "Cy": "n2"}
    assert list(read_graph(save(YED), weight="label").edges(data="weight")) == [("Ann Lee", "Bo", 3)]
    assert "n1" in read_graph(save(YED), label_file=save("n1,x\nn2,y", "labels"))
    with pytest.warns(UserWarning, match="a second node has the label 'Bo'.*--node-key"):
        assert "n1" in read_graph(save(YED.replace("Cy", "Bo")))


def test_a_picture_in_a_drawing_may_be_large(save):
    assert len(read_graph(save(YED.replace("PICTURE", "x" * 2 * MAX_LINE)))) == 4


def test_gexf_attributes_and_hierarchy(save):
    graph = read_graph(save(GEXF), weight="weight", node_key="label")
    assert dict(graph.nodes(data="member")) == {"Ann": True, "Bo": False, "Cy": True, "Di": True}
    assert {u + v: weight for u, v, weight in graph.edges(data="weight")} == {
        "AnnBo": 2,
        "AnnCy": 1,
        "BoCy": 5,
        "CyDi": 1,
    }


def test_gexf_edges_occur_whenever_they_start(save):
    (batch,) = read_edge_feed(str(save(GEXF)), time=None, stopped=lambda: False, weight="weight")
    found = [
        (time, u + v, weight)
        for time, (u, v), weight in zip(batch.times, batch.pairs, batch.weights, strict=True)
    ]
    assert found == [
        (1, "ab", 2),
        (2, "ac", 1),
        (3, "bc", 5),
        (4, "bc", 3),
        (6, "cd", 1),
        (9, "ab", 2),
        (10, "ac", 1),
    ]


@pytest.mark.parametrize(
    ("times", "days"),
    [
        ('timestamps="&lt;[2024-03-09, 2024-03-02]&gt;"', [2, 5, 9]),
        ('intervals="&lt;[2024-03-02, 2024-03-03]; [2024-03-07, Infinity]&gt;"', [2, 5, 7]),
        ('startopen="2024-03-08"', [5, 8]),
        ('end="2024-03-08"', [5, 5]),
    ],
)
def test_the_forms_of_time_in_gexf(save, times, days):
    edges = f'<edge source="a" target="a" {times}/><edge source="a" target="a" timestamp="2024-03-05"/>'
    path = save(f'<gexf><graph><nodes><node id="a"/></nodes><edges>{edges}</edges></graph></gexf>')
    (batch,) = read_edge_feed(str(path), time=None, stopped=lambda: False)
    assert [time.day for time in batch.times] == days


@pytest.mark.parametrize("text", [graphml("<node id='a'>&e;</node>"), "<gexf><graph>&e;</graph></gexf>"])
@pytest.mark.parametrize(
    "doctype", ["[<!ENTITY e SYSTEM '{}'>]", "SYSTEM '{}'", "[<!ENTITY % p SYSTEM '{}'>%p;]"]
)
def test_xml_opens_no_other_file(save, text, doctype):
    other = save("<!ENTITY e 'found'>", "other")
    with pytest.raises(ValueError, match=r"entity '[ep]' is not expanded"):
        read_graph(save(f"<!DOCTYPE g {doctype.format(other.as_uri())}>{text}"))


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
    (graphml("<locator href='other.graphml'/>"), {}, "another file, which is never opened"),
    ("<!DOCTYPE g [<!ATTLIST node id CDATA 'x'>]>" + graphml("<node/>"), {}, "default for 'id'"),
    (GEXF.replace('target="d"', 'target="e"'), {}, "the edge ends at 'e'"),
    (graphml("", "<key id='k'><default>1</default></key>" * 300), {}, "limit of 256"),
    ("<graphml/>", {}, "no <graph>"),
    ("<?xml version='1.0'?><gxl/>", {}, "starts with 'gxl'"),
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
