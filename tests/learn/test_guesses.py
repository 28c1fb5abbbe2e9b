"""A classifier's guesses, with a few known labels."""

import networkx as nx
import numpy as np
import pytest
from reference import largest_gap, rows

import nx_streambp as sbp

pytestmark = pytest.mark.filterwarnings("ignore:no label reaches")


@pytest.fixture(scope="module")
def case():
    """Circles of ten, whose members share a part of the classifier's error."""
    rng = np.random.default_rng(0)
    s = sbp.stochastic_block_stream(1500, 3, 7, 1, 0, seed=0)
    G, truth = nx.Graph(s.graph), np.array([s.truth[v] for v in s.graph])
    circles, shared = np.argsort(truth, kind="stable").reshape(-1, 10), np.zeros((1500, 3))
    for circle in circles:
        G.add_edges_from(rng.choice(circle, (20, 2)).tolist())
        shared[circle] = rng.standard_normal(3)
    odds = np.exp(np.eye(3)[truth] + 0.8 * shared + 0.6 * rng.standard_normal((1500, 3)))
    known = {v: int(truth[v]) for v in rng.permutation(1500)[:90].tolist()}
    return G, odds / odds.sum(axis=1, keepdims=True), known, truth


def test_known_labels_show_the_mistakes_that_neighbours_share(case):
    G, guesses, known, truth = case
    found, alone = (sbp.bp_communities(G, guesses.argmax(axis=1), known=one) for one in (known, None))
    wrong = np.mean(guesses.argmax(axis=1) != truth)
    assert abs(found.params.alpha - wrong) < 0.1 < wrong - alone.params.alpha
    assert sbp.accuracy(found, truth) > sbp.accuracy(alone, truth) + 0.1


@pytest.mark.parametrize("power", [0.05, 1, 30])
def test_probabilities_do_no_worse_than_plain_labels_however_sure_they_are(case, power):
    G, guesses, known, truth = case
    table = guesses**power / (guesses**power).sum(axis=1, keepdims=True)
    for checked in known, None:
        soft, plain = (sbp.bp_communities(G, side, known=checked) for side in (table, table.argmax(axis=1)))
        assert sbp.accuracy(soft, truth) > sbp.accuracy(plain, truth) - 0.005


@pytest.mark.parametrize("doubt", [0, 0.01])
def test_guesses_on_a_classifiers_own_training_nodes_are_not_believed(case, doubt):
    G, guesses, known, truth = case
    fitted = guesses.copy()
    fitted[list(known)] = doubt + (1 - 3 * doubt) * np.eye(3)[list(known.values())]
    scores = [sbp.accuracy(sbp.bp_communities(G, side, known=known), truth) for side in (guesses, fitted)]
    assert scores[1] > scores[0] - 0.03


def test_a_few_known_labels_do_not_spoil_many_independent_ones():
    s = sbp.stochastic_block_stream(3000, 3, 9, 1, 0.4, seed=0)
    alone = sbp.accuracy(sbp.bp_communities(s.graph, s.side_info), s.truth)
    for count in 1, 10, 100:
        found = sbp.bp_communities(s.graph, s.side_info, known={v: s.truth[v] for v in range(count)})
        assert sbp.accuracy(found, s.truth) > alone - 0.005


def test_known_labels_measure_alpha_for_a_given_model():
    G, side = nx.empty_graph(200), {v: int(v % 10 < 3) for v in range(200)}
    found = sbp.bp_communities(G, side, 5, 1, known=dict.fromkeys(G, 0))
    assert found.params.alpha == pytest.approx(0.3, abs=0.02)


def test_the_detector_learns_again_as_known_labels_come(case):
    G, guesses, known, truth = case
    live = sbp.StreamingBP.from_graph(G, guesses, tol=0)
    for node, label in known.items():
        live.set_known(node, label)
    again = sbp.bp_communities(G, guesses, known=known, params=live.params)
    assert largest_gap(live.communities(), rows(again)) < 1e-5
    best = sbp.bp_communities(G, guesses, R=3, known=known)
    assert sbp.accuracy(again, truth) > sbp.accuracy(best, truth) - 0.02


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_mixture_of_labels_gives_probabilities_and_params_that_repeat_them(seed):
    rng = np.random.default_rng(seed)
    n, k = rng.choice([2, 5, 60]), rng.choice([2, 3, 6])
    G = nx.gnm_random_graph(n, rng.choice([0, n, 4 * n]), seed=seed)
    table = rng.dirichlet(np.full(k, rng.choice([0.01, 1, 1e4])), n) * (
        rng.random((n, 1)) < rng.choice([0.3, 1])
    )
    known = {v: int(rng.integers(k if seed % 4 else 1)) for v in G if rng.random() < [0.05, 0.6, 1][seed % 3]}
    side, alpha = table if seed % 5 else table.argmax(axis=1), [None, None, None, 0, 0.3][seed // 8]
    found = sbp.bp_communities(G, side, known=known, classes=range(k), alpha=alpha)
    assert np.allclose(found.probabilities.sum(axis=1), 1) and known.items() <= found.labels.items()
    assert largest_gap(sbp.bp_communities(G, side, known=known, params=found.params), rows(found)) == 0


def test_coras_standard_split(data_folder):
    pytest.importorskip("sklearn")
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import cross_val_predict

    if not (data_folder / "cora_words.npz").is_file():
        pytest.skip("cora_words.npz is not in NX_STREAMBP_DATA")
    data = np.load(data_folder / "cora_words.npz")
    y, train, test = data["labels"], data["train"], data["test"]
    X, G = np.zeros((len(y), data["words"][:, 1].max() + 1)), nx.empty_graph(len(y))
    X[tuple(data["words"].T)] = 1
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    G.add_edges_from(data["edges"].tolist())
    model = LogisticRegression(C=10, max_iter=1000).fit(X[train], y[train])
    guesses = model.predict_proba(X)
    guesses[train] = cross_val_predict(model, X[train], y[train], method="predict_proba")
    found = sbp.bp_communities(G, guesses, known=dict(zip(train.tolist(), y[train].tolist(), strict=True)))
    assert np.mean(found.probabilities.argmax(axis=1)[test] == y[test]) > 0.805


def faint_case(seed, checked=700):
    """Two classes, 55 to 45, of which the edges say nothing. Neighbours share the classifier's errors."""
    rng = np.random.default_rng(seed)
    G = nx.powerlaw_cluster_graph(7000, 5, 0.3, seed=0)
    A = nx.to_scipy_sparse_array(G)
    own, shared = rng.standard_normal((2, len(G)))
    shared = A @ (A @ shared / A.sum(axis=1)) / A.sum(axis=1)
    truth = (rng.random(len(G)) < 0.55).astype(int)
    second = 1 / (1 + np.exp(-(0.4 * truth + own + shared / shared.std())))
    return A, np.column_stack([1 - second, second]), dict(enumerate(truth[:checked].tolist())), truth


def test_edges_that_say_nothing_do_not_spoil_a_weak_classifier():
    leads, errors = [], []
    for seed in range(4):
        A, guesses, known, truth = faint_case(seed)
        found = sbp.bp_communities(A, guesses, known=known)
        rest = slice(len(known), None)
        leads.append(
            np.mean(found.probabilities.argmax(1)[rest] == truth[rest]) - np.mean(guesses.argmax(1) == truth)
        )
        errors.append(abs(found.params.p[1] - 0.55))
    assert np.mean(leads) > -0.007 and max(errors) < 0.06


def test_the_shares_of_the_classes_are_found_where_each_has_twenty_known_labels():
    shares = np.array([0.7, 0.2, 0.1])
    s = sbp.general_block_stream(3000, shares, np.diag(3 / shares) + 1, 0, seed=0)
    truth = np.array(list(s.truth.values()))
    odds = np.exp(2 * np.eye(3)[truth] + np.random.default_rng(0).standard_normal((len(s), 3)))
    G = nx.compose(
        s.graph, nx.Graph((v, u) for v in range(1000) for w in s.graph[v] for u in s.graph[w] if u != v)
    )
    known = {int(v): label for label in range(3) for v in np.flatnonzero(truth == label)[:20]}
    found = sbp.bp_communities(G, odds / odds.sum(axis=1, keepdims=True), known=known)
    assert found.params.p == pytest.approx(shares, abs=0.1)
