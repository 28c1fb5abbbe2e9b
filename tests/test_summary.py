"""What a result shows of itself, and what it writes on a graph."""

import pickle
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp

LES_MISERABLES = nx.les_miserables_graph()


def labelled(G, labels):
    """A result with exactly these labels."""
    return sbp.voting_communities(G, None, labels, delta=1000)


@pytest.mark.parametrize("weight", [None, "weight"])
def test_the_figures_are_those_that_networkx_gives(weight):
    G = LES_MISERABLES
    found = sbp.bp_communities(G, weight=weight, resolution=1)
    shuffled = nx.Graph(sorted(G.edges(data=True), reverse=True))
    summary = found.summary(shuffled, weight=weight, top=3)
    assert (summary.nodes, summary.edges, summary.communities) == (77, 254, len(found))
    assert summary.modularity == pytest.approx(nx.community.modularity(G, found, weight=weight))
    assert [row.size for row in summary.rows] == sorted(map(len, found), reverse=True)[:3]
    for row in summary.rows:
        members = found[found.names.index(row.name)]
        degrees = dict(G.subgraph(members).degree(weight=weight))
        assert [degrees[node] for node in row.members] == sorted(degrees.values(), reverse=True)[:3]
        assert row.inside == pytest.approx(sum(degrees.values()) / nx.volume(G, members, weight))
        own = found.probabilities[[node in members for node in found.nodes], found.classes.index(row.name)]
        assert row.probability == pytest.approx(own.mean())
    assert f"modularity {summary.modularity:.3f}" in str(summary)
    assert f"and {len(found) - 3} more" in str(summary)


def test_a_live_result_has_a_summary_without_its_graph():
    G = nx.barbell_graph(5, 0)
    for live in (sbp.CommunityTracker.from_graph(G), sbp.StreamingBP.from_graph(G, {0: "x", 9: "y"}, 8, 1)):
        found = pickle.loads(pickle.dumps(live.communities()))
        assert [row.size for row in found.summary().rows] == [5, 5]
        assert "2 communities, 10 nodes" in str(found.summary())
        assert found.summary(G).modularity == pytest.approx(nx.community.modularity(G, found))


def test_a_large_result_from_a_pickle_has_the_same_summary():
    found = sbp.bp_communities(nx.ring_of_cliques(100, 5), resolution=1)
    assert pickle.loads(pickle.dumps(found)).summary().rows[0][:3] == found.summary().rows[0][:3]


@pytest.mark.filterwarnings("ignore:no community structure")
@pytest.mark.parametrize("n", [0, 1, 3])
def test_a_graph_without_edges_has_no_modularity(n):
    G = nx.empty_graph(n)
    found = sbp.bp_communities(G)
    assert found.summary(G).modularity is None
    assert "nan" not in str(found.summary(G)) + found._repr_html_()


def test_names_stay_text():
    names = ["<script>x()</script>", "a&amp;b\x1b[2J\n"]
    G = nx.Graph([("<b>", "$x$")])
    found = labelled(G, dict(zip(G, names, strict=True)))
    tags, texts = set(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(found._repr_html_())
    assert tags == {"div", "p", "table", "tr", "th", "td"}
    assert {names[0], "a&amp;b\\x1b[2J\\n", "<b>", "$x$"} <= set(texts)
    assert "\x1b" not in str(found.summary())


def test_repr_is_a_lists_until_it_outgrows_a_screen():
    small = sbp.bp_communities(LES_MISERABLES)
    assert repr(small) == repr(list(small))
    for G in (nx.empty_graph(5000), nx.empty_graph(f"{i}{'x' * 500}" for i in range(100))):
        for k in (2, 50):
            text = repr(labelled(G, {node: i % k for i, node in enumerate(G)}))
            assert len(text) < 2000 and f"{k} communities of {len(G):,} nodes" in text


@pytest.mark.parametrize("form", ["gexf", "graphml"])
def test_attributes_survive_a_file(form, tmp_path):
    G = LES_MISERABLES.copy()
    found = sbp.bp_communities(G)
    found.set_attributes(G)
    getattr(nx, f"write_{form}")(G, tmp_path / "graph")
    read = getattr(nx, f"read_{form}")(tmp_path / "graph")
    assert dict(read.nodes(data="community")) == found.labels
    assert [read.nodes[node]["probability"] for node in found.nodes] == pytest.approx(
        found.probabilities[np.arange(77), [found.labels[node] for node in found.nodes]]
    )


def test_attributes_on_igraph_follow_the_names():
    graph = pytest.importorskip("igraph").Graph.TupleList([("c", "a")])
    labelled(nx.path_graph("abc"), {"a": 1, "b": 2, "c": 3}).set_attributes(graph, "group")
    assert graph.vs["group"] == [3, 1] and min(graph.vs["probability"]) > 0.5


@pytest.mark.parametrize("labels", [[5, 6, 7], ["x", "y", "z"], [5, "y", 7]])
def test_attributes_on_a_graph_tool_view(labels):
    graph_tool = pytest.importorskip("graph_tool")
    graph = graph_tool.Graph(directed=False)
    graph.add_edge_list([(0, 1), (1, 2)])
    view = graph_tool.GraphView(graph, vfilt=lambda vertex: int(vertex) > 0)
    labelled(graph, dict(enumerate(labels))).set_attributes(view)
    assert [view.vp["community"][vertex] for vertex in view.vertices()] == labels[1:]


def test_another_graph_is_refused_and_left_as_it_was():
    found = sbp.bp_communities(nx.barbell_graph(5, 0))
    larger = nx.path_graph(11)
    with pytest.raises(ValueError, match="node 10 is in none"):
        found.set_attributes(larger)
    assert not any(larger.nodes.values())
    with pytest.raises(ValueError, match="node 9, which is not in the graph"):
        found.summary(nx.path_graph(9))
    with pytest.raises(TypeError, match="no node attributes"):
        found.set_attributes(np.zeros((10, 10)))
