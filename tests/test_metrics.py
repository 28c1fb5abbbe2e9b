import itertools
import random

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp


@pytest.mark.parametrize("seed", range(20))
def test_the_best_matching_is_the_best_of_all(seed):
    rng = random.Random(seed)
    found, truth = ({v: rng.randrange(k) for v in range(15)} for k in (rng.randint(1, 5), rng.randint(1, 5)))
    best = max(sum(names[found[v]] == truth[v] for v in truth) for names in itertools.permutations(range(5)))
    assert sbp.accuracy(found, truth, permute=True) == best / 15


def test_nodes_are_scored_where_both_have_a_label():
    assert sbp.accuracy({0: "x", 1: "y", 2: "y"}, {0: "x", 1: "x", 2: None, 3: "x"}) == 0.5
    assert sbp.accuracy([{0}, {1, 2}], np.array([0, 1, 0])) == 2 / 3
    with pytest.raises(ValueError, match="string"):
        sbp.accuracy({1: "x"}, {"1": "x"})


def test_oracle_parameters_count_pairs():
    G = nx.MultiDiGraph([(0, 1), (1, 0), (1, 2), (2, 2), (3, 4)])
    assert sbp.oracle_parameters(G, dict(enumerate("xxyyy"))) == (5 * 2 / 4, 5 * 1 / 6)
    assert sbp.oracle_parameters(G, dict(enumerate("xxy"))) == pytest.approx((5 * 1 / 1, 5 * 1 / 2))


def test_signal_to_noise_is_1_at_the_threshold():
    assert sbp.signal_to_noise(2, 6, 2) == sbp.signal_to_noise(4, 4, 0) == 1


def test_a_score_that_is_low_because_of_the_names_warns():
    G = nx.barbell_graph(5, 0)
    found = sbp.bp_communities(G)
    sides = {node: "left" if node < 5 else "right" for node in G}
    for result, truth in [(found, sides), (list(found), sides), (sides, list(found))]:
        with pytest.warns(UserWarning, match="no label in common.*permute=True"):
            assert sbp.accuracy(result, truth) == 0
    with pytest.warns(UserWarning, match="permute=True scores 1.000"):
        assert sbp.accuracy(found, {node: 1 - label for node, label in found.labels.items()}) == 0


@pytest.mark.filterwarnings("error")
def test_a_score_that_means_what_it_says_does_not_warn():
    found = sbp.bp_communities(nx.barbell_graph(5, 0))
    assert sbp.accuracy(found, found.labels) == 1
    assert sbp.accuracy({0: "x", 1: "y"}, {0: "y", 1: "x"}) == 0
