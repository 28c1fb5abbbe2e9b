"""Leiden and its parts, against NetworkX and against trying every partition."""

import itertools

import networkx as nx
import numpy as np
import pytest
from reference import every_partition

from nx_streambp._graph.network import sources, to_network
from nx_streambp._graph.traversal import breadth_first, connected_pieces
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Weighting
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.leiden import leiden, merge_communities, refine
from nx_streambp._leiden.moves import move_nodes
from nx_streambp._leiden.quality import modularity
from nx_streambp._search.blocks import count_blocks
from nx_streambp._system.scheduler import Scheduler

SCHEDULER = Scheduler()


def drawn(seed, most=80):
    """A graph with some structure, and with weights for every other seed."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, most))
    G = nx.powerlaw_cluster_graph(n, int(rng.integers(1, 4)), rng.random(), seed=seed)
    G.remove_edges_from([edge for edge in G.edges if rng.random() < 0.15])
    for edge in G.edges if seed % 2 else ():
        G.edges[edge]["weight"] = float(rng.integers(1, 9))
    return G, to_network(open_graph(G).graph("weight" if seed % 2 else None), SCHEDULER), rng


def sets(labels):
    return [set(np.flatnonzero(labels == label).tolist()) for label in np.unique(labels)]


def score(G, labels, resolution=1):
    return nx.community.modularity(G, sets(labels), resolution=resolution)


@pytest.mark.parametrize("seed", range(30))
def test_no_step_lowers_modularity_and_communities_are_connected(seed):
    G, network, rng = drawn(seed)
    resolution, labels = rng.choice([0.3, 1, 2.5]), rng.integers(4, size=len(G))
    moved = move_nodes(network, labels, resolution, SCHEDULER, sweeps=1)[0]
    assert score(G, moved, resolution) > score(G, labels, resolution)
    for _ in range(3):
        before, labels = score(G, labels, resolution), leiden(network, resolution, SCHEDULER, labels, 1)
        assert score(G, labels, resolution) >= before - 1e-12
        assert modularity(network, labels, resolution) == pytest.approx(score(G, labels, resolution))
        assert all(nx.is_connected(G.subgraph(part)) for part in sets(labels))


@pytest.mark.parametrize("seed", range(10))
def test_in_the_end_no_node_and_no_merger_gains(seed):
    G, network, _ = drawn(seed, 30)
    labels = leiden(network, 1, SCHEDULER, iterations=4)
    for v, label in itertools.product(G, range(labels.max() + 2)):
        assert score(G, np.where(np.arange(len(G)) == v, label, labels)) < score(G, labels) + 1e-5
    merged, _ = merge_communities(network, 1, SCHEDULER)
    for one, other in itertools.combinations(range(merged.max() + 1), 2):
        assert score(G, np.where(merged == one, other, merged)) < score(G, merged) + 1e-5


def without_ties(seed):
    G, _, rng = drawn(seed, 30)
    G.add_edges_from((v, (v + 1) % len(G)) for v in list(nx.isolates(G)))
    nx.set_edge_attributes(G, {edge: rng.uniform(1, 3) for edge in G.edges}, "weight")
    return G, to_network(open_graph(G).graph("weight"), SCHEDULER), rng


def best_move(G, labels, v, choices, resolution):
    """The labels once ``v`` has taken the choice of highest modularity. A tie keeps it where it is."""
    moves = [np.where(np.arange(len(G)) == v, label, labels) for label in [labels[v], *choices]]
    return max(moves, key=lambda moved: round(score(G, moved, resolution), 10))


@pytest.mark.parametrize("seed", range(10))
def test_a_sweep_gives_each_node_the_move_of_highest_modularity(seed):
    G, network, rng = without_ties(seed)
    resolution, labels = rng.choice([0.5, 1, 4]), rng.integers(3, size=len(G))
    moved, _ = move_nodes(network, labels, resolution, SCHEDULER, sweeps=1)
    for v in G:
        labels = best_move(G, labels, v, [len(G) + v, *labels[list(G[v])]], resolution)
    assert sets(moved) == sets(labels)


@pytest.mark.parametrize("seed", range(10))
def test_refining_gives_each_lone_node_the_best_group_in_its_community(seed):
    G, network, rng = without_ties(seed)
    resolution, labels = rng.choice([0.5, 1, 4]), rng.integers(2, size=len(G)).astype(np.int32)
    groups = np.arange(len(G))
    for v in G:
        if np.count_nonzero(groups == groups[v]) == 1:
            groups = best_move(G, groups, v, [groups[u] for u in G[v] if labels[u] == labels[v]], resolution)
    assert sorted(sets(refine(network, labels, resolution, SCHEDULER)[0]), key=min) == sorted(
        sets(groups), key=min
    )


def test_small_graphs_come_close_to_the_best_of_all_partitions():
    gaps = []
    for seed in range(12):
        G, network, _ = drawn(seed, 8)
        best = max(score(G, np.array(labels)) for labels in every_partition(len(G)))
        gaps.append(best - score(G, leiden(network, 1, SCHEDULER)))
    assert np.median(gaps) < 1e-9 and max(gaps) < 0.05


@pytest.mark.parametrize("seed", range(10))
def test_refined_groups_are_connected_and_stay_inside_their_communities(seed):
    G, network, rng = drawn(seed)
    labels = rng.integers(2, size=len(G)).astype(np.int32)
    groups, communities = refine(network, labels, 1, SCHEDULER, backwards=seed > 4)
    assert len(communities) < len(G) and np.array_equal(communities[groups], labels)
    for part in sets(groups):
        assert nx.is_connected(G.subgraph(part)) and len(set(labels[list(part)])) == 1


@pytest.mark.parametrize("seed", range(10))
def test_pieces_and_aggregates_are_those_of_networkx(seed):
    G, network, rng = drawn(seed)
    labels = rng.permutation(len(G)).astype(np.int32) % 5
    pieces = [piece for part in sets(labels) for piece in nx.connected_components(G.subgraph(part))]
    assert sets(connected_pieces(network, labels, SCHEDULER)[0]) == sorted(pieces, key=min)
    order, component = breadth_first(network, SCHEDULER)
    assert sorted(order) == list(G) and sets(component) == list(nx.connected_components(G))

    between = aggregate(network, labels, 5, SCHEDULER)
    weights = np.zeros((5, 5))
    weights[sources(between), between.neighbours] = between.weights
    parts = sets(labels)
    expected = [[nx.cut_size(G, s, t, "weight") * (s is not t) for t in parts] for s in parts]
    assert weights.tolist() == expected
    assert between.strengths == pytest.approx([nx.volume(G, part, "weight") for part in parts])


def test_signed_weights_that_cancel_leave_each_neighbour_once():
    G = nx.star_graph(9)
    nx.set_edge_attributes(G, {(0, v): (-1) ** v for v in range(1, 10)}, "weight")
    network = to_network(open_graph(G).graph(Weighting("weight", signed=True)), SCHEDULER)
    between = aggregate(network, np.array([0] + [1] * 5 + [2] * 4, np.int32), 3, SCHEDULER)
    assert (between.neighbours.tolist(), between.weights.tolist()) == ([1, 0], [-1, -1])


def test_the_evidence_is_the_log_likelihood_over_a_random_graphs():
    G = nx.karate_club_graph()
    labels = np.array([G.nodes[v]["club"] == "Officer" for v in G], np.int32)
    blocks = count_blocks(to_network(open_graph(G).graph(), SCHEDULER), labels, np.zeros(34, np.int32))
    shares = np.array([nx.volume(G, part) for part in sets(labels)]) / 156
    mixing = 11 / 78 / (1 - shares @ shares)
    rates = [mixing + (1 - mixing) * (labels[u] == labels[v]) / shares[labels[u]] for u, v in G.edges]
    assert blocks.mixing == pytest.approx(mixing)
    assert blocks.evidence == pytest.approx(np.log(rates).sum() + 34 * np.log(0.5))
