"""A classifier beside propagation: with features, direction or two modes."""

import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from featured import measurements, planted, some_labels
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._features.views import view_of_arcs

G, TRUTH = planted()
X = measurements(TRUTH)
KNOWN = some_labels(TRUTH, 20)
NOISY = {v: int(c + (v % 5 == 0) * (1 + v % 2)) % 3 for v, c in enumerate(TRUTH)}


def right(found, name=lambda v: v):
    return np.mean([found.labels[name(v)] == c for v, c in enumerate(TRUTH)])


def flow():
    """Each class points to the next. Without direction, all classes link alike."""
    rng = np.random.default_rng(0)
    tails, heads = rng.integers(600, size=(2, 12_000))
    kept = ((TRUTH[tails] + 1) % 3 == TRUTH[heads]) | (rng.random(12_000) < 0.1)
    alike = np.flatnonzero(TRUTH[tails] == TRUTH[heads])[
        :1800
    ]  # as many again, so that no two classes stand out
    kept[alike] = True
    graph = nx.empty_graph(600, nx.DiGraph)
    graph.add_edges_from(zip(tails[kept].tolist(), heads[kept].tolist(), strict=True))
    return graph


def cells_and_genes():
    """Every row has every column, and only the weights tell the classes apart."""
    rng = np.random.default_rng(0)
    return sparse.csr_array(1 + rng.poisson(rng.gamma(8, 1, (3, 30))[TRUTH]))


def test_direction_tells_roles_apart():
    known = some_labels(TRUTH, 40)
    assert right(sbp.bp_communities(flow(), known=known)) < 0.7
    found = sbp.bp_communities(flow(), known=known, directed=True)
    assert right(found) > 0.9 and found.params.trust[1] > found.params.trust[0]
    assert abs(found.probabilities.max(axis=1).mean() - right(found)) < 0.05


def test_direction_mends_side_labels():
    found = sbp.bp_communities(flow(), NOISY, directed=True)
    assert right(found) > 0.87 and np.mean([v % 5 == 0 for v in found.suspects()]) > 0.8


def test_direction_that_says_nothing_costs_nothing():
    clear = planted(inside=0.7)[0]
    turned = nx.DiGraph(edge if sum(edge) % 2 else edge[::-1] for edge in clear.edges)
    turned.add_nodes_from(clear)
    assert (
        right(sbp.bp_communities(turned, known=KNOWN, directed=True))
        > right(sbp.bp_communities(clear, known=KNOWN)) - 0.01
    )


@pytest.mark.parametrize("side", ["row", "column"])
def test_the_labelled_side_of_two_modes_is_read_by_its_rows(side):
    table = cells_and_genes() if side == "row" else cells_and_genes().T
    known = {(side, v): c for v, c in KNOWN.items()}
    found = sbp.bp_communities(table, known=known, bipartite=True, weight=True)
    assert right(found, lambda v: (side, v)) > 0.97


@pytest.mark.parametrize("options", [{"directed": True}, {"directed": True, "features": X}, {"features": X}])
def test_the_order_of_insertion_has_no_say(options):
    graph = flow()
    order = np.random.default_rng(0).permutation(600).tolist()
    shuffled = nx.empty_graph(order, nx.DiGraph)
    shuffled.add_edges_from(list(graph.edges)[::-1])
    if "features" in options:
        options = options | {"features": dict(enumerate(X))}
    expected, found = (sbp.bp_communities(one, known=KNOWN, **options) for one in (graph, shuffled))
    np.testing.assert_allclose(found.probabilities, expected.probabilities[order], atol=1e-4)


def test_no_node_sees_its_own_label():
    arcs = sparse.csr_array(nx.to_scipy_sparse_array(flow(), dtype=np.float32))
    arcs.setdiag(0)
    arcs.eliminate_zeros()
    swapped = TRUTH.copy()
    swapped[0] = (TRUTH[0] + 1) % 3
    swapped[600 - 1 - np.flatnonzero(TRUTH[::-1] == swapped[0])[0]] = TRUTH[
        0
    ]  # so that the classes' sizes stay
    far = np.flatnonzero(swapped != TRUTH)[1]
    arcs = sparse.csr_array(arcs.multiply(np.outer(*[np.arange(600) != far] * 2)))
    (before,), (after,) = (view_of_arcs(arcs, labels, TRUTH >= 0) for labels in (TRUTH, swapped))
    np.testing.assert_allclose(before[0], after[0], atol=1e-4)
    assert np.abs(before - after).max() > 0.1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"k": 4},
        {"known": KNOWN},
        {"side_info": NOISY},
        {"side_info": NOISY, "alpha": 0.1},
        {"side_info": NOISY, "known": KNOWN, "directed": True},
        {"known": {v: c for v, c in KNOWN.items() if c}, "k": 3},
        {"known": KNOWN, "directed": True, "features": None},
        {"features": np.ones((600, 2))},
        {"features": np.ones((600, 2)), "k": 2},
    ],
    ids=lambda options: " ".join(options),
)
@pytest.mark.filterwarnings("ignore:.*passed over", "ignore:no label reaches")
def test_params_repeat_a_run_exactly(options):
    options = {"features": X} | options
    found = sbp.bp_communities(G, **options)
    options.pop("alpha", None)
    again = sbp.bp_communities(G, **options, params=found.params)
    assert again.params == found.params and np.array_equal(again.probabilities, found.probabilities)


def test_params_without_trust_give_propagation_alone_as_a_detector_does():
    params = replace(sbp.bp_communities(G, features=X, known=KNOWN, R=3).params, trust=None)
    found = sbp.bp_communities(G, features=X, known=KNOWN, params=params)
    live = sbp.StreamingBP.from_graph(G, features=X, known=KNOWN, tol=0).communities()
    np.testing.assert_allclose(found.probabilities, live.probabilities, atol=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_any_small_graph_gets_probabilities(seed):
    rng = np.random.default_rng(seed)
    n, k = rng.choice([2, 5, 40]), rng.choice([2, 3, 6])
    matrix = (rng.random((n, n)) < rng.choice([0, 0.1, 1])) * rng.choice([1e-20, 1, 1e20], (n, n))
    is_bipartite = seed % 2 == 0
    names = [(side, v) for side in ("row", "column") for v in range(n)] if is_bipartite else list(range(n))
    labels = {name: int(rng.integers(k)) for name in names if name == names[0] or rng.random() < 0.6}
    options = {
        "known" if seed % 3 else "side_info": labels,
        "bipartite" if is_bipartite else "directed": True,
    }
    options |= [{}, {"a": 5, "b": 1}, {"features": {name: rng.random(3) for name in names}}, {"k": 7}][
        seed // 10
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        found = sbp.bp_communities(sparse.csr_array(matrix), weight=True, **options)
    assert np.allclose(found.probabilities.sum(axis=1), 1)
    assert options.get("known", {}).items() <= found.labels.items()
