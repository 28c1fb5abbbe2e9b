import io
import sys

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree, distance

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
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [f"{NAMES[0]} (4)", f"{NAMES[1]} (3)"]


def test_a_part_of_a_graph_with_many_classes(ax):
    ring = nx.ring_of_cliques(15, 3)
    found = sbp.voting_communities(ring, None, {node: node // 3 for node in ring}, delta=9)
    sbp.plot_communities(ring.subgraph(range(36)), found, ax=ax)
    assert len(ax.collections[1].get_offsets()) == 36
    assert len(ax.get_legend().get_texts()) == 12


def planted(sizes):
    """A ring of communities that are rings themselves, and the result that says so."""
    G = nx.disjoint_union_all(map(nx.cycle_graph, sizes))
    nx.add_cycle(G, np.cumsum(sizes) - 1)
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return G, sbp.voting_communities(G, None, dict(enumerate(labels.tolist())), delta=99), labels


def test_the_largest_differ_in_colour_and_the_crumbs_are_grey(ax):
    G, found, labels = planted([2] * 40 + list(range(10, 28)))
    colours = sbp.plot_communities(G, found, ax=ax).collections[1].get_facecolors()[:, :3]
    assert np.ptp(colours[labels < 40], axis=1).max() == 0
    assert distance.pdist([colours[labels == label][0] for label in range(40, 58)]).min() > 0.2
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert (legend[0], legend[-1]) == ("57 (27)", "40 more (80)")
    assert len(ax.texts) == 18


def test_the_layout_keeps_communities_together_and_nodes_apart(ax):
    G, found, labels = planted([300, 40, 100] + [3] * 250)
    points = np.asarray(sbp.plot_communities(G, found, ax=ax).collections[1].get_offsets())
    centres = np.array([points[labels == label].mean(axis=0) for label in range(253)])
    radii = np.zeros(253)
    np.maximum.at(radii, labels, np.linalg.norm(points - centres[labels], axis=1))
    assert (distance.pdist(centres) > np.add.outer(radii, radii)[np.triu_indices(253, 1)]).all()
    gaps = KDTree(points).query(points, 2)[0][:, 1]
    assert gaps.min() > 0.6 * np.median(gaps)
    along_the_ring = np.linalg.norm(np.diff(points[:300], axis=0), axis=1)
    assert along_the_ring.mean() < 0.3 * distance.pdist(points[:300]).mean()


def test_a_small_graph_has_all_its_names(ax):
    G = nx.relabel_nodes(nx.barbell_graph(4, 0), dict(enumerate(NAMES)))
    sbp.plot_communities(G, sbp.bp_communities(G), ax=ax).figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.texts] == list(map(str, G))


@pytest.mark.parametrize("n", [0, 1, 5])
def test_a_graph_without_edges(n, found, ax):
    sbp.plot_communities(nx.empty_graph(n), found, ax=ax).figure.savefig(io.BytesIO())
    assert sum(len(dots.get_offsets()) for dots in ax.collections[1:]) == n


@pytest.mark.parametrize("sizes", [[10_001], [8000, 2000, 500]])
def test_a_large_graph_is_one_disc_a_community(sizes, ax):
    G, found, _ = planted(sizes)
    links, discs = sbp.plot_communities(G, found, ax=ax).collections
    ax.figure.savefig(io.BytesIO())
    assert len(discs.get_offsets()) == len(sizes)
    assert len(links.get_segments()) == len(sizes) * (len(sizes) - 1) // 2
    assert ax.dataLim.width >= np.sqrt(sizes[0])


def test_wrong_arguments_are_named(found, ax):
    with pytest.raises(TypeError, match="a list of sets"):
        sbp.plot_communities(G, [0, 1], ax=ax)
    with pytest.raises(ValueError, match="node 7 is in none"):
        sbp.plot_communities(nx.path_graph(8), found, ax=ax)
    with pytest.raises(ValueError, match="give node 1 a point"):
        sbp.plot_communities(G, found, pos={0: (0, 0)}, ax=ax)


def test_without_matplotlib_the_error_has_the_install_command(found, monkeypatch):
    for module in ("matplotlib", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        sbp.plot_communities(G, found)


@pytest.mark.parametrize("form", [list, iter, lambda parts: list(map(list, parts))])
def test_any_list_of_sets(form, ax):
    with pytest.warns(UserWarning, match="overlap"):
        sbp.plot_communities(G, form([{0, 1, 2}, {2, 3, 4}]), ax=ax)
    colours = ax.collections[1].get_facecolors()[:, :3]
    assert np.unique(colours, axis=0, return_counts=True)[1].tolist() == [3, 2, 2] and not np.ptp(colours[6])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["0 (3)", "1 (2)", "1 more (2)"]


@pytest.mark.parametrize("shared", [{"sharex": True}, {"sharey": True}, {"sharex": True, "sharey": True}])
def test_shared_axes_keep_circles_round(found, shared):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    for ax in figure.subplots(1, 2, **shared):
        sbp.plot_communities(G, found, ax=ax)
    figure.savefig(io.BytesIO())
    width, height = np.diff(ax.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert width == pytest.approx(height, rel=0.01)


def test_a_dark_style_has_light_names_and_fades_to_dark(found):
    figures = pytest.importorskip("matplotlib.figure")
    with pytest.importorskip("matplotlib.style").context("dark_background"):
        ax = sbp.plot_communities(G, found, ax=figures.Figure().add_subplot())
    assert (ax.texts[0].get_color(), ax.texts[0].get_bbox_patch().get_facecolor()[:3]) == ("white", (0, 0, 0))
    assert (np.diff(ax.collections[1].get_facecolors()[:4, :3].sum(axis=1)) < 0).all()
    assert "sure" not in ax.get_legend().get_title().get_text()
