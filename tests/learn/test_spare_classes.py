"""Labels for some of the classes only, with ``k`` to say how many there are."""

import random

import networkx as nx
import numpy as np
import pytest
from reference import largest_gap, rows

import nx_streambp as sbp

pytestmark = pytest.mark.filterwarnings("ignore:no label reaches")

PLANTED = nx.planted_partition_graph(5, 40, 0.35, 0.015, seed=3)
GROUPS = {v: v // 40 for v in PLANTED}
LABELS = {40: "x", 41: "x", 42: "x", 120: "y", 121: "y"}
CALLS = {
    "offline": sbp.bp_communities,
    "exact": sbp.streaming_bp_communities,
    "bounded": lambda G, **more: sbp.streaming_bp_communities(G, "random", variant="bounded", seed=0, **more),
    "live": lambda G, **more: sbp.StreamingBP.from_graph(G, **more).communities(),
}


@pytest.mark.parametrize("kind", ["known", "side_info"])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_groups_that_nobody_labelled_are_communities_of_their_own(call, kind):
    found = call(PLANTED, **{kind: LABELS}, k=5)
    assert found.names == ["x", "y", 0, 1, 2]
    assert (found.labels[50], found.labels[130]) == ("x", "y")
    assert sbp.accuracy(found, GROUPS, permute=True) > 0.95


def test_params_name_the_found_classes_and_repeat_the_run():
    found = sbp.bp_communities(PLANTED, LABELS, k=5)
    assert found.params.unlabelled == (0, 1, 2)
    assert found.suspects(0).keys() <= LABELS.keys()
    assert largest_gap(sbp.bp_communities(PLANTED, LABELS, params=found.params), rows(found)) == 0


def test_a_newcomer_joins_a_found_class():
    live = sbp.StreamingBP.from_graph(PLANTED, known=LABELS, k=5)
    live.add_node("new", [161, 162, 163, 164])
    assert live.label("new") == live.label(170) not in ("x", "y")


def test_with_too_few_spare_classes_the_labelled_groups_stay_whole():
    found = sbp.bp_communities(PLANTED, known=LABELS, k=3)
    assert len(found) == 3
    assert sbp.accuracy(found, {v: "x" if v < 80 else "y" for v in PLANTED if GROUPS[v] in (1, 3)}) > 0.95


def test_a_class_to_spare_does_not_split_a_labelled_group():
    labels = {v: GROUPS[v] for v in PLANTED if v % 40 < 3}
    found = sbp.bp_communities(PLANTED, labels, k=7)
    assert found.labels == sbp.bp_communities(PLANTED, labels, classes=range(7)).labels
    assert len(found) == 5 and found.params.unlabelled == ()


def test_stray_labels_do_not_claim_a_group():
    labels = dict.fromkeys(range(40, 60), "x") | dict.fromkeys(range(120, 140), "y") | {0: "x", 80: "y"}
    assert sbp.accuracy(sbp.bp_communities(PLANTED, labels, k=5), GROUPS, permute=True) > 0.95


def test_communities_of_one_class_are_joined():
    """Three regions of four cliques each. Only the first has labels."""
    G, rng = nx.caveman_graph(12, 10), random.Random(0)
    for start in (0, 40, 80):
        G.add_edges_from(rng.sample(range(start, start + 40), 2) for _ in range(40))
    G.add_edges_from([(0, 40), (41, 80), (81, 1)])
    found = sbp.bp_communities(G, known={5: "x", 15: "x"}, k=3)
    assert sbp.accuracy(found, {v: v // 40 for v in G}, permute=True) == 1


def test_the_order_of_insertion_has_no_say():
    G, rng = nx.Graph(), random.Random(0)
    G.add_nodes_from(rng.sample(list(PLANTED), len(PLANTED)))
    G.add_edges_from(rng.sample(list(PLANTED.edges), PLANTED.size()))
    one, other = (sbp.bp_communities(graph, known=LABELS, k=5) for graph in (G, PLANTED))
    assert one.params == other.params and one.labels == other.labels


@pytest.mark.parametrize("seed", range(25))
def test_any_small_graph_keeps_its_known_labels(seed):
    rng = random.Random(seed)
    G = nx.gnm_random_graph(n := rng.choice([1, 2, 6, 30]), rng.choice([0, 1, n, 3 * n]), seed=seed)
    nx.set_edge_attributes(G, {edge: rng.choice([-1, 0.5, 2]) for edge in G.edges}, "w")
    known = {v: rng.choice("xy") for v in rng.sample(list(G), rng.randint(1, n))}
    side = {v: {"x": 0.7} for v in G if rng.random() < 0.2}
    weights = {"weight": "w", "signed": True} if seed % 2 else {}
    found = sbp.bp_communities(G, side, known=known, k=rng.choice([3, 50]), **weights)
    assert np.allclose(found.probabilities.sum(axis=1), 1) and known.items() <= found.labels.items()


def test_on_cora(data_folder):
    cora = sbp.datasets.load("cora", seed=0)
    known = {v: cora.truth[v] for v in cora.order[:270] if cora.truth[v] in (0, 2, 4, 6)}
    found, swallowed = (sbp.bp_communities(cora.graph, known=known, k=k) for k in (7, None))
    scores = [sbp.accuracy(one, cora.truth, permute=True) for one in (found, swallowed)]
    assert scores[0] > scores[1] + 0.1
