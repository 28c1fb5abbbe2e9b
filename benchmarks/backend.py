"""The NetworkX backend against NetworkX's own Louvain: python benchmarks/backend.py [section ...]"""

import gc
import time

import networkx as nx
import numpy as np
from graphs import degree_corrected
from harness import duration, heading, race, row, run_sections
from networkx.algorithms.community import louvain_communities, modularity
from real_graphs import real_graphs

import nx_streambp as sbp


def block_model():
    return nx.Graph(degree_corrected(20_000, 100, 23, 0.8)[0].tolist())


def named_and_weighted():
    G = nx.relabel_nodes(block_model(), "user {}".format)
    weights = np.random.default_rng(0).exponential(size=G.size()).tolist()
    nx.set_edge_attributes(G, dict(zip(G.edges, weights, strict=True)), "weight")
    return G


LARGE = {
    "block model": block_model,
    "the same, with names and weights": named_and_weighted,
    "dense blocks": lambda: nx.planted_partition_graph(40, 250, 0.14, 0.0006, seed=1),
    "ring of cliques": lambda: nx.ring_of_cliques(1100, 20),
    "power law": lambda: nx.powerlaw_cluster_graph(51_000, 4, 0.5, seed=1),
}


def race_on(name, G):
    """One run of NetworkX, which is slow, against the best of three."""
    (ours,) = race(lambda: louvain_communities(G, seed=0, backend="streambp"), repeats=2)
    gc.collect()
    start = time.perf_counter()
    theirs = louvain_communities(G, seed=0)
    seconds = time.perf_counter() - start
    lead = modularity(G, louvain_communities(G, seed=0, backend="streambp")) - modularity(G, theirs)
    row(name, f"{G.size():,}", duration(seconds), duration(ours), f"{seconds / ours:.0f}", f"{lead:+.4f}")


def speed():
    heading("graph", "edges", "NetworkX", "streambp", "times as fast", "modularity gained")
    for name, make in LARGE.items():
        race_on(name, make())


def real():
    heading("graph", "edges", "NetworkX", "streambp", "times as fast", "modularity gained")
    for name, adjacency, _ in real_graphs("amazon_photo", "blogcatalog_attr", "blogcatalog3"):
        race_on(name, nx.from_scipy_sparse_array(adjacency))


def quality():
    heading("modularity gained on", "resolution 0.5", "1", "3")
    graphs = {"karate": nx.karate_club_graph(), "Les Misérables": nx.les_miserables_graph()}
    graphs |= {name: sbp.datasets.load(name).graph for name in ("polblogs", "cora", "citeseer")}
    for name, G in graphs.items():
        leads = []
        for resolution in (0.5, 1, 3):
            ours = louvain_communities(G, resolution=resolution, seed=0, backend="streambp")
            theirs = louvain_communities(G, resolution=resolution, seed=0)
            leads.append(
                modularity(G, ours, "weight", resolution) - modularity(G, theirs, "weight", resolution)
            )
        row(name, *(f"{lead:+.4f}" for lead in leads))


def crossover():
    """Warm, on small graphs, where the backend makes several starts and NetworkX one."""
    heading("edges", "times as fast")
    for n in (30, 100, 200, 400, 1000, 3000):
        G = nx.powerlaw_cluster_graph(n, 3, 0.5, seed=0)
        runs = (
            lambda G=G, name=name: louvain_communities(G, seed=0, backend=name) for name in (None, "streambp")
        )
        theirs, ours = race(*runs)
        row(G.size(), f"{theirs / ours:.1f}")


if __name__ == "__main__":
    run_sections([real, speed, quality, crossover])
