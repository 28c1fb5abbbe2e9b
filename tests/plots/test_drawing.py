import io
import sys

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp

G = nx.path_graph(7)
NAMES = ["$\\broken{$", "_hidden"]


@pytest.fixture
def found():
    return sbp.bp_communities(G, {0: NAMES[0], 6: NAMES[1]}, 4, 1, alpha=0.05)


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().add_subplot()


def test_colour_follows_the_class_and_pales_with_doubt(found, ax):
    sbp.plot_communities(G, found, pos={node: (node, 0) for node in G}, ax=ax)
    edges, nodes = ax.collections
    colours = nodes.get_facecolors()[:, :3]
    assert len(edges.get_segments()) == 6 and nodes.get_offsets()[:, 0].tolist() == list(G)
    assert (np.diff(colours[:4].sum(axis=1)) > 0).all()
    assert colours[0].argmax() != colours[6].argmax()


def test_labels_stay_text(found, ax):
    sbp.plot_communities(G, found, ax=ax).figure.savefig(io.BytesIO())  # mathtext would raise here
    assert [text.get_text() for text in ax.get_legend().get_texts()] == NAMES


def test_a_part_of_a_graph_with_many_classes(ax):
    ring = nx.ring_of_cliques(15, 3)
    found = sbp.voting_communities(ring, None, {node: node // 3 for node in ring}, delta=9)
    sbp.plot_communities(ring.subgraph(range(36)), found, ax=ax)
    assert len(ax.collections[1].get_offsets()) == 36
    assert len(ax.get_legend().get_texts()) == 10


def test_wrong_arguments_are_named(found, ax):
    with pytest.raises(TypeError, match="result of this package"):
        sbp.plot_communities(G, [set(G)], ax=ax)
    with pytest.raises(ValueError, match="node 7 is in none"):
        sbp.plot_communities(nx.path_graph(8), found, ax=ax)
    with pytest.raises(ValueError, match="give node 1 a point"):
        sbp.plot_communities(G, found, pos={0: (0, 0)}, ax=ax)
    large = nx.path_graph(5001)
    with pytest.raises(ValueError, match="pass pos="):
        sbp.plot_communities(large, sbp.voting_communities(large, None, {0: 0}), ax=ax)


def test_without_matplotlib_the_error_has_the_install_command(found, monkeypatch):
    for module in ("matplotlib", "matplotlib.collections"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        sbp.plot_communities(G, found)
