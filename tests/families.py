"""Generated graphs of many kinds: those with communities of some sort, and those without any."""

import networkx as nx
import numpy as np
from scipy.spatial import KDTree


def with_more_edges(G, share, rng):
    G.add_edges_from(rng.integers(len(G), size=(int(share * len(G)), 2)).tolist())
    return G


def growing_tree(n, rng):
    """Each node hangs from an earlier one. A few more edges link cousins."""
    parents = [0, *(int(rng.integers(v)) for v in range(1, n))]
    G = nx.Graph((v, parents[v]) for v in range(1, n))
    G.add_edges_from((v, parents[parents[v]]) for v in rng.integers(n, size=n // 20).tolist())
    return G


def stars_of_stars(n, rng):
    G = nx.star_graph(int(rng.integers(4, 12)))
    while len(G) < n:
        hub = int(rng.integers(min(len(G), n // 15)))
        G.add_edges_from([(hub, len(G) + i) for i in range(rng.integers(3, 20))])
    return G


def modules_with_leaves(n, rng):
    """Files in packages, as in a graph of code: a file holds its members, and imports mostly near by."""
    files = n // int(rng.integers(4, 12))
    G = nx.Graph((v, v % files) for v in range(files, n))
    for file in list(range(files)) * 2:
        other = (
            rng.integers(files) if rng.random() < 0.15 else min(file // 8 * 8 + rng.integers(8), files - 1)
        )
        G.add_edges_from([(file, int(other)), (file, int(other + files * rng.integers(n // files)))])
    return G


def two_modes(n, rng):
    """Most people attend one or two events, mostly of their own town."""
    towns, events = int(rng.integers(4, 12)), n // 8
    people = np.concatenate([np.arange(n), rng.integers(n, size=n // 2)])
    chosen = (events * rng.random(len(people)) ** 2).astype(int)
    chosen = np.where(rng.random(len(people)) < 0.9, chosen // towns * towns + people % towns, chosen)
    return nx.Graph(zip(people.tolist(), (n + chosen).tolist(), strict=True))


def neighbours(points, count):
    near = KDTree(points).query(points, count + 1)[1]
    return nx.Graph(zip(near[:, 0].repeat(count).tolist(), near[:, 1:].ravel().tolist(), strict=True))


def overlapping_clouds(n, rng):
    centres = 2.2 * rng.normal(size=(int(rng.integers(8, 14)), 4))
    return neighbours(centres[rng.integers(len(centres), size=n)] + rng.normal(size=(n, 4)), 10)


def power_law(n, rng):
    degrees = (rng.choice([1, 2, 3]) * (1 + rng.pareto(1.4, n))).astype(int).clip(max=n // 4)
    return nx.expected_degree_graph(degrees, seed=seed_from(rng), selfloops=False)


def seed_from(rng):
    return int(rng.integers(2**31))


STRUCTURED = {
    "growing tree": growing_tree,
    "tree with a few more edges": lambda n, rng: with_more_edges(stars_of_stars(n, rng), 0.01, rng),
    "stars of stars": stars_of_stars,
    "balanced tree": lambda n, rng: nx.full_rary_tree(int(rng.integers(2, 7)), n),
    "modules with leaves": modules_with_leaves,
    "two modes": two_modes,
    "mesh": lambda n, rng: nx.grid_2d_graph(int(n**0.4), int(n**0.6)),
    "triangles": lambda n, rng: nx.triangular_lattice_graph(int(n**0.5), int(n**0.5)),
    "small world": lambda n, rng: nx.watts_strogatz_graph(n, 6, 0.2, seed=seed_from(rng)),
    "geometric": lambda n, rng: nx.random_geometric_graph(n, (2 / n) ** 0.5, seed=seed_from(rng)),
    "neighbours in a cube": lambda n, rng: neighbours(rng.random((n, 3)), 8),
    "overlapping clouds": overlapping_clouds,
    "clustered hubs": lambda n, rng: nx.powerlaw_cluster_graph(n, 2, 0.9, seed=seed_from(rng)),
}

RANDOM = {
    "sparse": lambda n, rng: nx.gnm_random_graph(n, int(n * rng.uniform(1, 2)), seed=seed_from(rng)),
    "dense": lambda n, rng: nx.gnm_random_graph(n, int(n * rng.uniform(3, 10)), seed=seed_from(rng)),
    "regular": lambda n, rng: nx.random_regular_graph(int(rng.integers(3, 9)), n, seed=seed_from(rng)),
    "preferential": lambda n, rng: nx.barabasi_albert_graph(n, int(rng.integers(2, 6)), seed=seed_from(rng)),
    "power law": power_law,
    "two modes": lambda n, rng: nx.bipartite.gnmk_random_graph(n, n // 2, 3 * n, seed=seed_from(rng)),
}


def renumbered(G, rng):
    """The simple graph with its nodes numbered at random."""
    G = nx.relabel_nodes(G, dict(zip(G, rng.permutation(len(G)).tolist(), strict=True)))
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    return G
