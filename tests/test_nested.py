"""Trees of communities, and starting from an earlier answer."""

import csv
import io
import itertools
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp
from nx_streambp import cli


def drawn(seed):
    """A small graph of mixed kinds, with limits."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 150))
    kinds = [
        nx.powerlaw_cluster_graph(n, int(rng.integers(1, 4)), rng.random(), seed=seed),
        nx.gnm_random_graph(n, int(rng.integers(3 * n)), seed=seed),
        nx.star_graph(int(rng.integers(30))),
        nx.complete_graph(int(rng.integers(1, 30))),
    ]
    G = nx.disjoint_union_all([kind for kind in kinds if rng.random() < 0.7] or kinds)
    G.add_edges_from(rng.integers(len(G), size=(2, 2)).tolist())
    for edge in G.edges if seed % 3 == 0 else ():
        G.edges[edge]["weight"] = rng.lognormal()
    most = int(rng.choice([1, 2, 5, 10, 25]))
    return (
        G,
        {"max_size": most, "min_size": min(most, int(rng.choice([1, 1, 3, 6]))), "weight": "weight"},
        rng,
    )


def contents(tree):
    return {id: part for level in tree.levels for id, part in zip(level.names, level, strict=True)}


def assert_sound(G, tree, max_size, min_size=1, weight=None):
    parts = contents(tree)
    for level in tree.levels:
        assert nx.community.is_partition(G, level)
        assert [parts[id] for id in level.names] == level
    for id, part in parts.items():
        children = tree.children(id)
        assert tree.members(id) == part and nx.is_connected(G.subgraph(part))
        assert len(children) > 1 if len(part) > max_size else not children
        assert all(tree.parent(child) == id for child in children)
        assert not children or set().union(*map(parts.get, children)) == part
    for u, v in G.edges:
        one, other = tree.path(u)[-1], tree.path(v)[-1]
        sizes = len(parts[one]), len(parts[other])
        if one != other and tree.parent(one) == tree.parent(other):
            assert min(sizes) >= min_size or sum(sizes) > max_size
    for v in G:
        assert tree.path(v) == list(dict.fromkeys(level.labels[v] for level in tree.levels))


def disturbed(G, rng, step):
    G = G.copy()
    G.remove_nodes_from([v for v in list(G)[1:] if rng.random() < 0.05])
    G.remove_edges_from([edge for edge in G.edges if rng.random() < 0.1])
    nodes = [*G, *range(1000 * step, 1000 * step + 5)]
    G.add_edges_from(rng.choice(nodes, (len(G) // 5 + 1, 2)).tolist())
    return G


@pytest.mark.parametrize("seed", range(40))
def test_what_holds_for_every_tree_and_every_update(seed):
    G, options, rng = drawn(seed)
    tree, used = sbp.nested_communities(G, **options), set()
    assert tree.changed == contents(tree).keys()
    for step in range(1, 4):
        assert_sound(G, tree, **options)
        again, before = sbp.nested_communities(G, **options, start=tree), contents(tree)
        assert contents(again) == before and again.changed == set()
        G = disturbed(G, rng, step)
        tree = sbp.nested_communities(G, **options, start=tree)
        used |= before.keys()
        assert tree.changed == {id for id, part in contents(tree).items() if before.get(id) != part}
        for id, part in contents(tree).items():
            assert id not in used or 2 * len(part & before[id]) > len(before[id] & set(G))


@pytest.mark.parametrize("seed", range(20))
def test_weights_that_span_many_orders_of_magnitude(seed):
    G, options, rng = drawn(seed)
    nx.set_edge_attributes(G, {edge: 10 ** rng.uniform(-25, 25) for edge in G.edges}, "weight")
    tree = sbp.nested_communities(G, **options)
    assert_sound(G, tree, **options)
    assert sbp.nested_communities(G, **options, start=tree).changed == set()


def test_the_leaves_of_a_clique_and_a_star_are_filled():
    assert list(map(len, sbp.nested_communities(nx.complete_graph(25)).levels[-1])) == [10, 10, 5]
    assert list(map(len, sbp.nested_communities(nx.star_graph(12)).levels[-1])) == [10, 1, 1, 1]


def test_graphs_without_edges():
    assert sbp.nested_communities(nx.Graph()).levels == [[]]
    tree = sbp.nested_communities(nx.empty_graph("abc"))
    assert tree.levels == [[{"a"}, {"b"}, {"c"}]]
    assert sbp.nested_communities(nx.empty_graph("bcd"), start=tree).levels[0].names == [1, 2, 3]


def test_the_order_of_insertion_has_no_say():
    G = nx.les_miserables_graph()
    other = nx.Graph(list(G.edges)[::-1])
    assert contents(sbp.nested_communities(G)) == contents(sbp.nested_communities(other))


def growing(steps):
    edges = np.random.default_rng(0).permutation(list(nx.powerlaw_cluster_graph(2500, 3, 0.8, seed=0).edges))
    return [nx.Graph(edges[: round(share * len(edges))].tolist()) for share in steps]


def test_a_few_more_edges_change_few_communities():
    before, after = growing([0.99, 1])
    tree = sbp.nested_communities(after, start=sbp.nested_communities(before))
    assert np.mean([id in tree.changed for id, part in contents(tree).items() if len(part) > 1]) < 0.07


def test_nothing_drifts_while_the_edges_double():
    tree = flat = free = None
    for G in growing(np.linspace(0.5, 1, 13)):
        tree = sbp.nested_communities(G, start=tree)
        flat, free = sbp.bp_communities(G, resolution=1, start=flat), sbp.bp_communities(G, start=free)
    fresh = sbp.nested_communities(G)
    inside = [nx.community.partition_quality(G, one.levels[-1])[0] for one in (tree, fresh)]
    assert inside[0] > 0.9 * inside[1]
    least = nx.community.modularity(G, fresh.levels[0]) - 0.02
    assert min(nx.community.modularity(G, one) for one in (tree.levels[0], flat, free)) > least


def test_a_tree_survives_a_pickle_and_its_table():
    pandas = pytest.importorskip("pandas")
    G = nx.les_miserables_graph()
    tree = sbp.nested_communities(G, 6)
    frame, later = tree.to_frame(), nx.Graph([*G.edges, ("Valjean", "reader"), ("x", "y")])
    assert list(frame) == ["node", "level", "community", "parent", "is_leaf"]
    assert len(frame) == 77 * len(tree.levels)
    for node, level, id, parent, is_leaf in frame.itertuples(index=False):
        assert id == tree.levels[level].labels[node] and is_leaf == (not tree.children(id))
        assert (None if pandas.isna(parent) else parent) == tree.parent(id)
    expected = sbp.nested_communities(later, 6, start=tree)
    saved = pandas.read_csv(io.StringIO(frame.to_csv())).sample(frac=1, random_state=0)
    for start in (frame, saved, pickle.loads(pickle.dumps(tree))):
        found = sbp.nested_communities(later, 6, start=start)
        assert contents(found) == contents(expected) and found.changed == expected.changed


def test_wrong_arguments_are_named():
    G = nx.path_graph(3)
    tree = sbp.nested_communities(G)
    for call, message in [
        (lambda: sbp.nested_communities(G, 0), "max_size"),
        (lambda: sbp.nested_communities(G, 2, min_size=3), "min_size=3 is above max_size=2"),
        (lambda: sbp.bp_communities(G, k=2, start=tree), "start does not go with k"),
        (lambda: sbp.bp_communities(G, {0: "a"}, start=tree), "without side labels"),
        (lambda: tree.members(9), "no community 9"),
        (lambda: tree.path("x"), "'x' is not in the tree"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.filterwarnings("ignore:no community structure")
@pytest.mark.parametrize("asked", [{}, {"resolution": 1}, {"resolution": 3}])
@pytest.mark.parametrize("seed", range(12))
def test_the_same_graph_gives_a_flat_start_back(asked, seed):
    G, _, rng = drawn(seed)
    found = sbp.bp_communities(G, weight="weight", **asked)
    for step in (1, 2):
        for start in (found, found.labels):
            assert sbp.bp_communities(G, weight="weight", start=start, **asked).labels == found.labels
        G = disturbed(G, rng, step)
        found = sbp.bp_communities(G, weight="weight", start=found, **asked)
        assert all(nx.is_connected(G.subgraph(part)) for part in found)


@pytest.mark.parametrize("asked", [{}, {"resolution": 1}])
def test_names_stay_strays_move_and_no_id_returns(asked):
    G = nx.ring_of_cliques(6, 8)
    names = ["red", "blue", 2, 3, 4, 9]
    found = sbp.bp_communities(G, start={v: names[v // 8] for v in G} | {4: "blue"}, **asked)
    assert found.labels == {v: names[v // 8] for v in G} and found.probabilities.max(axis=1).min() > 0.9
    G.remove_nodes_from(range(40, 48))
    found = sbp.bp_communities(G, start=found, **asked)
    G.add_edges_from([*itertools.combinations(range(50, 58), 2), (60, 9), (60, 10)])
    found = sbp.bp_communities(G, start=found, **asked)
    assert (found.labels[50], found.labels[60]) == (10, "blue")


@pytest.fixture
def detect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(edges, *flags, status=0):
        Path("edges.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in edges))
        assert cli.main(["detect", "edges.csv", *flags]) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize("flags", [[], ["--max-size", "6", "--min-size", "2"]])
def test_detect_starts_from_its_own_output(detect, flags):
    edges = [(f"@{u}", f"@{v}") for u, v in nx.les_miserables_graph().edges]
    first = detect(edges, *flags).out
    Path("start.csv").write_text(first)
    assert detect(edges, *flags, "--start", "start.csv").out == first
    later = detect([*edges, ("007", "7")], *flags, "--start", "start.csv").out
    old, new = ([row[:3] if flags else row[:2] for row in csv.reader(io.StringIO(x))] for x in (first, later))
    assert [row for row in new if row[0] not in ("007", "7")] == old != new


def test_detect_names_what_is_wrong_with_these_flags(detect):
    edges = [("a", "b")]
    Path("start.csv").write_text("node,label\nx,0\n")
    assert "start.csv shares no node" in detect(edges, "--start", "start.csv", status=1).err
    assert "edges.csv: start needs the columns" in detect(edges, "--start", "edges.csv", status=1).err
    for flag, value in (("-k", "2"), ("-R", "2"), ("--alpha", "0")):
        assert f"does not go with {flag}" in detect(edges, "--max-size", "2", flag, value, status=1).err
