"""The short messages against the model's mathematics, written out with whole messages on every edge."""

import math

import networkx as nx
import numpy as np
import pytest

from nx_streambp._bp.short_kernels import KEPT
from nx_streambp._graph.network import to_network
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._search.propagation import Run
from nx_streambp._system.scheduler import Scheduler


def plain_bp(G, labels, mixing, rounds):
    """Beliefs, the Bethe evidence and the fitted share of mixing edges."""
    k, n, affinity = max(labels) + 1, len(G), (1 - mixing) / mixing
    strength = np.array([G.degree(v, "weight") for v in G])
    belief = np.eye(k)[labels]
    message = {(u, v): belief[u].copy() for u in G for v in G[u]}
    for _ in range(rounds):
        evidence, mixing_weight = strength.sum() / 2 * math.log(mixing), 0.0
        for v in G:
            x = (strength @ belief + strength[v] * (1 - belief[v])) / strength.sum()
            plain = {u: 1 + affinity * message[u, v] / x for u in G[v]}
            factor = {u: plain[u] ** G[v][u].get("weight", 1) for u in G[v]}
            odds = (belief.sum(axis=0) - belief[v]) / (n - 1) * np.prod(list(factor.values()), axis=0)
            belief[v], evidence = odds / odds.sum(), evidence + math.log(odds.sum())
            for u in G[v]:
                message[v, u] = odds / factor[u] / (odds / factor[u]).sum()
                evidence -= math.log(message[v, u] @ factor[u]) / 2
                mixing_weight += G[v][u].get("weight", 1) / (message[v, u] @ plain[u])
    return belief, evidence, mixing_weight / strength.sum()


@pytest.mark.parametrize(("k", "weighted"), [(2, False), (3, False), (4, False), (3, True), (6, False)])
def test_the_fixed_point_is_that_of_whole_messages(k, weighted):
    n, rng, scheduler = 150 * k, np.random.default_rng(k), Scheduler()
    G = nx.cycle_graph(n)  # first, so that the nodes are in order
    G.add_edges_from(nx.planted_partition_graph(k, 150, 0.03, 0.02 / k, seed=k).edges)
    if weighted:
        nx.set_edge_attributes(G, {edge: rng.choice([0.5, 1.0, 1.25]) for edge in G.edges}, "weight")
    labels = np.arange(n, dtype=np.int32) // 150
    network = to_network(open_graph(G).graph("weight" if weighted else None), scheduler)
    run = Run(network, np.zeros(n, np.int32), labels, scheduler)
    for _ in range(15):
        run.sweep(0.3)
    found = np.zeros((n, k + 1))
    np.put_along_axis(found, run.new.communities, run.new.probabilities[:, :KEPT], axis=1)
    expected, evidence, mixing = plain_bp(G, labels, 0.3, 15)
    assert (expected.max(axis=1) < 0.9).sum() > 5  # or the messages would hardly matter
    is_named = found[:, :k] > 0
    rest = run.new.probabilities[:, KEPT]  # of the communities that a node does not name, together
    errors = np.maximum(
        np.abs((found[:, :k] - expected) * is_named).max(axis=1),
        np.abs(rest - (expected * ~is_named).sum(axis=1)),
    )
    slack = 1 if k <= KEPT else 6  # a short message spreads the rest evenly
    assert errors.mean() < 0.0005 * slack and np.quantile(errors, 0.98) < 0.005 * slack
    assert run.evidence == pytest.approx(evidence, rel=0.02)
    assert run.mixing == pytest.approx(mixing, abs=0.003)
