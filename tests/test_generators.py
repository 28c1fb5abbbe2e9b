import numpy as np
import pytest
from scipy import sparse, stats

from nx_streambp.generators import general_block_stream, stochastic_block_stream

LEVEL = 1e-4  # the seeds are fixed, so this only says how wrong a sampler must be to fail
SHARES = np.array([0.5, 0.3, 0.2])
RATES = np.array([[20, 1, 0], [1, 30, 5], [0, 5, 17]])


def classes_of(stream):
    return np.array(list(stream.truth.values()))


def assert_edge_rates(stream, rates):
    n, labels = len(stream), classes_of(stream)
    members = np.eye(stream.k)[labels]
    links, sizes = members.T @ (stream.adjacency @ members), members.sum(axis=0)
    for s, t in zip(*np.triu_indices(stream.k), strict=True):
        pairs = sizes[s] * (sizes[s] - 1) / 2 if s == t else sizes[s] * sizes[t]
        count = links[s, t] / 2 if s == t else links[s, t]
        low, high = stats.binom.interval(1 - LEVEL, int(pairs), rates[s][t] / n)
        assert low <= count <= high


@pytest.mark.parametrize(
    ("n", "k", "a", "b"),
    [(20_000, 2, 5, 0.5), (20_000, 4, 1, 9), (5000, 3, 10, 0), (5000, 1, 6, 0), (1200, 2, 1100, 700)],
)
def test_symmetric_edge_rates(n, k, a, b):
    assert_edge_rates(stochastic_block_stream(n, k, a, b, 0.2, seed=0), b + (a - b) * np.eye(k))


def test_general_edge_rates_and_class_shares():
    stream = general_block_stream(20_000, SHARES, RATES, 0.2, seed=0)
    assert_edge_rates(stream, RATES)
    assert stats.chisquare(np.bincount(classes_of(stream)), 20_000 * SHARES).pvalue > LEVEL


def test_symmetric_class_shares():
    stream = stochastic_block_stream(20_000, 5, 1, 1, 0.2, seed=0)
    assert stats.chisquare(np.bincount(classes_of(stream))).pvalue > LEVEL


def test_every_graph_on_three_nodes_has_its_probability():
    rng = np.random.default_rng(0)
    draws = [stochastic_block_stream(3, 1, 1, 0, 0, seed=rng) for _ in range(2000)]
    graphs = [sum(1 << (u + v - 1) for u, v in zip(s._u, s._v, strict=True)) for s in draws]
    edges = np.array([graph.bit_count() for graph in range(8)])
    expected = 2000 * (1 / 3) ** edges * (2 / 3) ** (3 - edges)
    assert stats.chisquare(np.bincount(graphs, minlength=8), expected).pvalue > LEVEL


def test_noise_is_uniform_over_the_other_classes():
    stream = stochastic_block_stream(40_000, 4, 1, 1, 0.3, seed=0)
    cells = 4 * classes_of(stream) + np.array(list(stream.side_info.values()))
    expected = np.bincount(classes_of(stream))[:, None] * (0.1 + 0.6 * np.eye(4))
    assert stats.chisquare(np.bincount(cells), expected.ravel(), ddof=3).pvalue > LEVEL


def test_neither_order_nor_ids_tell_the_class():
    stream = stochastic_block_stream(10_000, 2, 5, 1, 0.3, seed=0)
    assert sorted(stream.order) == list(stream.graph) == list(range(10_000))
    for labels in (classes_of(stream), classes_of(stream)[stream.order]):
        assert stats.pearsonr(np.arange(10_000), labels)[1] > LEVEL


def test_many_classes():
    n, k = 30_000, 1000
    rates = 2 + 2998 * np.eye(k)
    for stream in (
        stochastic_block_stream(n, k, 3000, 2, 0.1, seed=0),
        general_block_stream(n, np.full(k, 1 / k), rates, 0.1, seed=0),
    ):
        labels, edges = classes_of(stream), sparse.triu(stream.adjacency)
        inside = np.count_nonzero(labels[edges.row] == labels[edges.col])
        assert (stream.a, stream.b) == pytest.approx((3000, 2))
        assert (inside, edges.nnz - inside) == pytest.approx((45_000, 30_000), rel=0.03)


def test_certain_edges_appear_once_each():
    adjacency = stochastic_block_stream(40, 3, 40, 40, 0, seed=0).adjacency.toarray()
    assert (adjacency == 1 - np.eye(40)).all()


@pytest.mark.parametrize(("n", "a"), [(0, 5), (1, 5), (10, 0), (10, 1e-320)])
def test_graphs_without_edges(n, a):
    for stream in (
        stochastic_block_stream(n, 2, a, 0, 0.3),
        general_block_stream(n, [1, 0], a * np.eye(2), 0.3),
    ):
        assert [arrival.neighbors for arrival in stream] == [[]] * n
        assert (len(stream.graph), stream.adjacency.shape) == (n, (n, n))


def test_one_class_has_no_noise():
    stream = stochastic_block_stream(50, 1, 3, 0, 0.4, seed=0)
    assert (stream.alpha, stream.side_info) == (0, stream.truth)


def test_seed_repeats_the_draw():
    first, again, other = (list(stochastic_block_stream(200, 2, 5, 1, 0.3, seed=s)) for s in (3, 3, 4))
    assert first == again != other


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((-1, 2, 1, 1, 0), ValueError, "n must be at least 0"),
        ((1e3, 2, 1, 1, 0), TypeError, "n must be an integer, not 1000.0"),
        ((9, 0, 1, 1, 0), ValueError, "k must be at least 1"),
        ((9, 2, 10, 1, 0), ValueError, "a = 10 cannot exceed n = 9"),
        ((9, 2, 1, float("nan"), 0), ValueError, "b must be finite"),
        ((9, 2, "1", 1, 0), TypeError, "a must be a number"),
        ((9, 2, 1, 1, 30), ValueError, "alpha .* not 30"),
        ((9, 2, 1, 1, None), TypeError, "alpha .* not None"),
    ],
)
def test_bad_symmetric_parameters(arguments, error, message):
    with pytest.raises(error, match=message):
        stochastic_block_stream(*arguments)


@pytest.mark.parametrize(
    ("p", "W", "message"),
    [
        ([0.5, 0.6], np.eye(2), "sum to 1, not 1.1"),
        ([1.5, -0.5], np.eye(2), "not -0.5"),
        ([], np.eye(2), "share of each class"),
        ([0.5, 0.5], np.eye(3), r"shape \(2, 2\)"),
        ([0.5, 0.5], [[1, 2], [3, 1]], "symmetric"),
        ([0.5, 0.5], [[1, 2], [2]], "array of numbers"),
        ([0.5, 0.5], [[1, 0], [0, np.nan]], r"W\[1\]\[1\] must be finite"),
        ([0.5, 0.5], [[99, 0], [0, 1]], "cannot exceed n"),
    ],
)
def test_bad_general_parameters(p, W, message):
    with pytest.raises(ValueError, match=message):
        general_block_stream(10, p, W, 0.1)
