"""How steady an answer is said to be, and what a tree tells those who summarise its communities."""

import pickle

import networkx as nx
import numpy as np
import pytest
from processes import python

import nx_streambp as sbp


def cliques_and_a_go_between():
    G = nx.disjoint_union_all([nx.complete_graph(12)] * 2)
    G.add_edges_from((24, v) for v in (0, 1, 2, 12, 13, 14))
    return G


@pytest.mark.parametrize("options", [{}, {"resolution": 1}, {"k": 2}, {"directed": True}, {"min_size": 3}])
def test_only_the_go_between_is_unsteady(options):
    found = sbp.bp_communities(cliques_and_a_go_between(), **options)
    shares = pickle.loads(pickle.dumps(found)).stability(runs=24)
    assert 0.1 < shares.pop(24) < 0.95 and set(shares.values()) == {1} and len(shares) == 24


def test_cuts_through_a_mesh_are_unsteady_in_any_order_of_insertion():
    G = nx.grid_2d_graph(20, 20)
    shares = sbp.bp_communities(G).stability(4)
    assert 0.4 < np.mean(list(shares.values())) < 0.85
    assert sbp.bp_communities(nx.Graph(list(G.edges)[::-1])).stability(4) == shares


def test_each_level_of_a_tree_has_its_own():
    top, leaves = sbp.nested_communities(nx.ring_of_cliques(60, 6), 6).levels
    assert np.mean(list(top.stability().values())) < 0.9 < 0.99 < np.mean(list(leaves.stability().values()))


def test_a_summary_has_it_on_request_and_calls_nothing_sure_without_labels():
    G = cliques_and_a_go_between()
    found = sbp.bp_communities(G)
    summary = found.summary(stability=True)
    assert summary.stability == pytest.approx(np.mean(list(found.stability().values())))
    assert summary.rows[1].stability == 1 > summary.rows[0].stability and "stability" in repr(summary)
    assert "sure" not in repr(summary) + summary._repr_html_() and found.summary().stability is None
    assert "sure" in repr(sbp.bp_communities(G, {5: "a", 20: "b"}).summary())


def test_a_result_without_its_edges_says_so():
    with pytest.raises(ValueError, match="stability needs the edges"):
        sbp.CommunityTracker.from_graph(nx.barbell_graph(4, 0)).communities().stability()
    with pytest.raises(ValueError, match="runs must be at least 1"):
        sbp.bp_communities(nx.barbell_graph(4, 0)).stability(0)


def test_the_array_of_labels_follows_the_nodes():
    G = nx.relabel_nodes(nx.barbell_graph(4, 0), lambda v: 7 - v)
    assert sbp.bp_communities(G).to_array().tolist() == [1] * 4 + [0] * 4
    assert sbp.bp_communities(G, {7: "x", 0: (1, 2)}).to_array().tolist() == ["x"] * 4 + [(1, 2)] * 4


def prints_of(tree):
    return {one: tree.fingerprint(one) for level in tree.levels for one in level.names}


@pytest.mark.parametrize("change", ["new edge", "weight", "direction"])
def test_a_fingerprint_changes_with_the_edges_inside_and_with_nothing_else(change):
    G = nx.DiGraph(nx.ring_of_cliques(40, 6).edges)
    G.remove_edge(8, 9)
    options = {"weight": "weight", "directed": change == "direction"}
    before = sbp.nested_communities(G, 6, **options)
    if change == "direction":
        G.remove_edge(9, 10)
    G.add_edge(*((8, 9) if change == "new edge" else (10, 9)), weight=1 + (change == "weight"))
    after = sbp.nested_communities(nx.DiGraph(list(G.edges(data=True))[::-1]), 6, start=before, **options)
    assert not after.changed
    assert {one for one, _ in prints_of(after).items() - prints_of(before).items()} == set(after.path(9))
    assert len(set(prints_of(after).values())) == len(prints_of(after))


def test_a_fingerprint_is_the_same_in_every_process():
    code = """
import networkx as nx, nx_streambp as sbp
G = nx.relabel_nodes(nx.barbell_graph(4, 0), lambda v: (v, frozenset(f"abc{v}")))
print(sbp.nested_communities(G).fingerprint(0))"""
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


def test_stars_shatter_with_a_warning_or_stay_whole():
    G = nx.disjoint_union_all([nx.star_graph(99)] * 3 + [nx.ring_of_cliques(8, 5)])
    nx.add_path(G, [0, 100, 200, 300])
    with pytest.warns(UserWarning, match="270 of the 340 nodes are a leaf by themselves.*strict=False"):
        sbp.nested_communities(G, 10)
    tree = sbp.nested_communities(G, 10, strict=False)
    assert [len(leaf) for leaf in tree.levels[-1] if len(leaf) > 10] == [100] * 3 and len(
        tree.levels[-1]
    ) < 12
    assert len(tree.path(1)) == 1 and tree.children(tree.path(1)[0]) == []
    assert sbp.nested_communities(G, 10, strict=False, start=tree).changed == set()
