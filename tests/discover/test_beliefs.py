"""The short messages against the model's mathematics, written out with whole messages on every edge."""

import math

import networkx as nx
import numpy as np
import pytest

from nx_streambp._discover import beliefs, sweeps
from nx_streambp._discover.network import listed
from nx_streambp._discover.pace import Crew, finish
from nx_streambp._discover.scores import ground_of
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._system.threads import Team


def plain_bp(G, labels, blind, rounds):
    """Beliefs, the Bethe evidence and the fitted share of blind edges."""
    k, n, pull = max(labels) + 1, len(G), (1 - blind) / blind
    strength = np.array([G.degree(v, "weight") for v in G])
    belief = np.eye(k)[labels]
    message = {(u, v): belief[u].copy() for u in G for v in G[u]}
    for _ in range(rounds):
        evidence, blind_weight = strength.sum() / 2 * math.log(blind), 0.0
        for v in G:
            x = (strength @ belief + strength[v] * (1 - belief[v])) / strength.sum()
            plain = {u: 1 + pull * message[u, v] / x for u in G[v]}
            factor = {u: plain[u] ** G[v][u].get("weight", 1) for u in G[v]}
            odds = (belief.sum(axis=0) - belief[v]) / (n - 1) * np.prod(list(factor.values()), axis=0)
            belief[v], evidence = odds / odds.sum(), evidence + math.log(odds.sum())
            for u in G[v]:
                message[v, u] = odds / factor[u] / (odds / factor[u]).sum()
                evidence -= math.log(message[v, u] @ factor[u]) / 2
                blind_weight += G[v][u].get("weight", 1) / (message[v, u] @ plain[u])
    return belief, evidence, blind_weight / strength.sum()


@pytest.mark.parametrize(("k", "weighted"), [(2, False), (3, False), (4, False), (3, True)])
def test_the_fixed_point_is_that_of_whole_messages(k, weighted):
    n, rng, crew = 150 * k, np.random.default_rng(k), Crew(Team())
    G = nx.cycle_graph(n)  # first, so that the nodes are in order
    G.add_edges_from(nx.planted_partition_graph(k, 150, 0.03, 0.02 / k, seed=k).edges)
    if weighted:
        nx.set_edge_attributes(G, {edge: rng.choice([0.5, 1.0, 1.25]) for edge in G.edges}, "weight")
    labels = np.arange(n, dtype=np.int32) // 150
    level = finish(listed(open_graph(G).graph("weight" if weighted else None), np.arange(n), crew), "")
    run = sweeps._Run(ground_of(level, np.zeros(n, np.int32)), labels, crew)
    for _ in range(15):
        finish(run.sweep(0.3, adopted=True), "")
    found = np.zeros((n, k + 1))
    np.put_along_axis(found, run.new.names, run.new.shares[:, : beliefs.KEPT], axis=1)
    expected, evidence, blind = plain_bp(G, labels, 0.3, 15)
    assert (expected.max(axis=1) < 0.9).sum() > 5  # or the messages would hardly matter
    found[:, :k] += (found[:, :k] == 0) * expected  # those of which no neighbour speaks have no entry
    errors = np.abs(found[:, :k] - expected).max(axis=1)
    assert errors.mean() < 0.0005 and np.quantile(errors, 0.98) < 0.005
    assert run.evidence == pytest.approx(evidence, rel=0.02) and run.blind == pytest.approx(blind, abs=0.003)
