import networkx as nx
import numpy as np
import pytest
from reference import largest_gap, rows

import nx_streambp as sbp

gt = pytest.importorskip("graph_tool", reason="graph-tool is not installed (it is not on PyPI)")


@pytest.fixture(params=["whole", "directed", "vertex filter", "edge filter"])
def pair(request):
    """A graph-tool graph with properties, and the same as a NetworkX graph."""
    stream = sbp.stochastic_block_stream(200, 3, 14, 1, 0.3, seed=0)
    g = gt.Graph(directed=request.param == "directed")
    g.add_vertex(200)
    g.add_edge_list([*stream.graph.edges, (3, 3)])
    g.vp.guess = g.new_vp("int", vals=[stream.side_info[v] for v in range(200)])
    g.vp.time = g.new_vp("double", vals=np.argsort(stream.order))
    g.ep.w = g.new_ep("double", vals=0.5 + np.arange(g.num_edges()) % 3)
    if request.param == "vertex filter":
        g = gt.GraphView(g, vfilt=np.arange(200) % 5 > 0)
    if request.param == "edge filter":
        g = gt.GraphView(g, efilt=g.ep.w.a > 1)
    G = nx.Graph()
    G.add_nodes_from((int(v), {"guess": g.vp.guess[v], "time": g.vp.time[v]}) for v in g.vertices())
    G.add_edges_from((int(e.source()), int(e.target()), {"w": g.ep.w[e]}) for e in g.edges())
    return g, G


@pytest.mark.parametrize(
    "run",
    [
        lambda G, time, guess, w: sbp.bp_communities(G, guess, weight=w),
        lambda G, time, guess, w: sbp.bp_communities(G),
        lambda G, time, guess, w: sbp.streaming_bp_communities(G, time, guess, 14, 1, weight=w),
        lambda G, time, guess, w: sbp.voting_communities(G, time, guess),
        lambda G, time, guess, w: sbp.StreamingBP.from_graph(G, guess, order=time, weight=w).communities(),
    ],
)
def test_the_same_result_as_networkx(pair, run):
    g, G = pair
    expected = rows(run(G, "time", "guess", "w"))
    assert largest_gap(run(g, g.vp.time, g.vp.guess, g.ep.w), expected) < 1e-9
    assert largest_gap(run(g, "time", "guess", "w"), expected) < 1e-9


def test_the_result_as_a_property_map(pair):
    from graph_tool.inference import modularity

    g, G = pair
    g = gt.GraphView(g, directed=False)
    found = sbp.bp_communities(g, g.vp.guess)
    blocks = found.to_property_map(g)
    assert {int(v): found.classes[blocks[v]] for v in g.vertices()} == found.labels
    assert modularity(g, blocks) == pytest.approx(nx.community.modularity(G, found))
    assert sbp.accuracy(found, blocks) == 1
    assert sbp.oracle_parameters(g, blocks) == sbp.oracle_parameters(G, found)


def test_text_and_probabilities_as_properties(pair):
    g, G = pair
    text, soft = g.new_vp("string"), g.new_vp("vector<double>")
    for v in g.vertices():
        text[v], soft[v] = "abc"[g.vp.guess[v]], np.eye(3)[g.vp.guess[v]] * 0.7 + 0.1
    expected = rows(sbp.bp_communities(G, "guess", 14, 1, alpha=0.2))
    for side in (text, soft):
        assert largest_gap(sbp.bp_communities(g, side, 14, 1, alpha=0.2), expected) < 1e-4


def test_the_wrong_property_is_named(pair):
    g, _ = pair
    other = gt.Graph()
    with pytest.raises(ValueError, match="no vertex property 'club'"):
        sbp.bp_communities(g, "club")
    with pytest.raises(TypeError, match="expected a vertex property"):
        sbp.bp_communities(g, g.ep.w)
    with pytest.raises(ValueError, match="another graph"):
        sbp.bp_communities(g, other.new_vp("int"))
    with pytest.raises(ValueError, match="not this result's nodes"):
        sbp.bp_communities(g, "guess").to_property_map(other)
