"""Graphs with communities of uneven size and nodes of uneven degree, for tests and benchmarks."""

import numpy as np
from scipy import sparse


def uneven_edges(n, blind, degree, seed=0):
    """Distinct edges in random order, and each node's community.

    Communities have 20 to 200 nodes. The share ``blind`` of the edges ignore them.
    """
    rng = np.random.default_rng(seed)
    sizes = np.exp(rng.uniform(np.log(20), np.log(200), n // 20)).astype(int)
    truth = np.repeat(np.arange(len(sizes)), sizes)[:n]
    reach = np.concatenate([[0], np.cumsum(np.minimum(1 + rng.pareto(2.0, n), 15))])
    bounds = reach[np.searchsorted(truth, np.arange(truth.max() + 2))]
    first = np.searchsorted(reach, rng.uniform(0, reach[-1], n * degree // 2)) - 1
    is_blind = rng.random(len(first)) < blind
    low, high = (
        np.where(is_blind, 0, bounds[truth[first]]),
        np.where(is_blind, reach[-1], bounds[truth[first] + 1]),
    )
    names = rng.permutation(n)
    ends = names[np.column_stack([first, np.searchsorted(reach, rng.uniform(low, high)) - 1])]
    keys = np.unique((ends.min(axis=1) * n + ends.max(axis=1))[ends[:, 0] != ends[:, 1]])
    return np.column_stack(divmod(rng.permutation(keys), n)), truth[np.argsort(names)]


def as_matrix(edges, n):
    half = sparse.csr_array((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), shape=(n, n))
    return half + half.T


def uneven(n, blind, degree, seed=0):
    edges, truth = uneven_edges(n, blind, degree, seed)
    return as_matrix(edges, n), truth
