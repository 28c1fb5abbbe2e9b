"""Planted graphs, and features that go with their classes."""

import networkx as nx
import numpy as np
from scipy import sparse

from nx_streambp.metrics import accuracy


def planted(n=600, k=3, degree=6, inside=0.45, seed=0):
    """A graph and its classes. The share ``inside`` of the edges keep to a class, and the rest are blind."""
    rng = np.random.default_rng(seed)
    truth = rng.permutation(n) % k
    members = np.argsort(truth, kind="stable").reshape(k, -1)
    first = rng.integers(n, size=n * degree // 2)
    alike = members[truth[first], rng.integers(n // k, size=len(first))]
    second = np.where(rng.random(len(first)) < inside, alike, rng.integers(n, size=len(first)))
    G = nx.empty_graph(n)
    G.add_edges_from((u, v) for u, v in zip(first.tolist(), second.tolist(), strict=True) if u != v)
    return G, truth


def measurements(truth, gap=2.2, noise=4, seed=0):
    """Column ``c`` is higher by ``gap`` standard deviations in class ``c``. The last columns are noise."""
    k = truth.max() + 1
    return (
        np.random.default_rng(seed).standard_normal((len(truth), k + noise))
        + gap * np.eye(k, k + noise)[truth]
    )


def words(truth, length=12, seed=0):
    """Counts of 200 words. Class ``c`` favours the words ``20 c`` to ``20 c + 19``."""
    rng = np.random.default_rng(seed)
    shape = len(truth), length
    topical = 20 * truth[:, None] + rng.integers(20, size=shape)
    used = np.where(rng.random(shape) < 0.3, topical, rng.integers(200, size=shape))
    rows = np.repeat(np.arange(len(truth)), length)
    return sparse.csr_array((np.ones(used.size), (rows, used.ravel())), shape=(len(truth), 200))


def matched(found, truth):
    """The accuracy under the best matching of classes."""
    return accuracy(found.labels, dict(enumerate(truth.tolist())), permute=True)


def some_labels(truth, each=10):
    return {int(v): int(c) for c in np.unique(truth) for v in np.flatnonzero(truth == c)[:each]}
