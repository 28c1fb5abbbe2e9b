"""Labelled graphs of kinds that the four real ones lack, drawn from fixed seeds.

Each builder returns ``(edges, truth)``: an array of node pairs and the class of each node.
"""

import networkx as nx
import numpy as np


def shares(k, skew):
    """Class shares that fall as a power of the rank."""
    weights = np.arange(1, k + 1) ** -float(skew)
    return weights / weights.sum()


def _pairs_within(rng, groups, activity, count):
    """Draw pairs in proportion to activity, both ends from one group."""
    order = np.argsort(groups, kind="stable")
    cumulative = np.concatenate([[0], np.cumsum(activity[order])])
    bounds = cumulative[np.searchsorted(groups[order], np.arange(groups.max() + 2))]
    first = rng.choice(len(groups), count, p=activity / activity.sum())
    spot = rng.uniform(bounds[groups[first]], bounds[groups[first] + 1])
    return np.column_stack([first, order[np.searchsorted(cumulative, spot, side="right") - 1]])


def _mixed_pairs(rng, levels, activity, degree):
    """``levels`` pairs each grouping of the nodes with its share of the edges."""
    count = len(activity) * degree / 2
    return np.vstack([_pairs_within(rng, groups, activity, int(count * part)) for groups, part in levels])


def degree_corrected(n, k, degree, inside, skew=0.0, tail=2.0, hub_bias=1.0):
    """A block model with power-law degrees, in which the first class is ``hub_bias`` times as active."""
    rng = np.random.default_rng(1)
    truth = rng.choice(k, n, p=shares(k, skew))
    activity = (1 + rng.pareto(tail, n)) * np.where(truth == 0, hub_bias, 1)
    return _mixed_pairs(rng, [(truth, inside), (0 * truth, 1 - inside)], activity, degree), truth


def circles(n, k, degree, purity, size=25, skew=0.5, tail=2.0):
    """Friend circles, rich in triangles, in regions. Each level keeps its parent's class by ``purity``."""
    rng = np.random.default_rng(2)
    circle = rng.integers(n // size, size=n)
    region = rng.integers(max(4 * k, n // size // 12), size=n // size)

    def inherited(classes):
        other = rng.choice(k, len(classes), p=shares(k, skew))
        return np.where(rng.random(len(classes)) < purity, classes, other)

    region_class = rng.choice(k, region.max() + 1, p=shares(k, skew))
    truth = inherited(inherited(region_class[region])[circle])
    levels = [(circle, 0.6), (region[circle], 0.22), (truth, 0.08), (0 * truth, 0.1)]
    return _mixed_pairs(rng, levels, 1 + rng.pareto(tail, n), degree), truth


def lfr(n, mixing):
    graph = nx.LFR_benchmark_graph(
        n, 2.5, 1.5, mixing, average_degree=10, max_degree=100, min_community=80, max_community=500, seed=3
    )
    truth = np.unique([min(graph.nodes[v]["community"]) for v in range(n)], return_inverse=True)[1]
    return np.array(graph.edges), truth


def geometric(n, k, degree):
    """Near points link. A class is a patch of the plane, with one node in ten astray."""
    rng = np.random.default_rng(4)
    points, centres = rng.random((n, 2)), rng.random((4 * k, 2))
    graph = nx.random_geometric_graph(n, np.sqrt(degree / np.pi / n), pos=dict(enumerate(points)))
    truth = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1) % k
    return np.array(graph.edges), np.where(rng.random(n) < 0.9, truth, rng.integers(k, size=n))


def blocks(n, affinity):
    """A block model with equal classes and any affinity."""
    size = n // len(affinity)
    graph = nx.stochastic_block_model([size] * len(affinity), np.array(affinity) / n, seed=5)
    return np.array(graph.edges), np.arange(len(graph)) // size


def spectrum(n):
    """Two camps and a few moderates on a line, linked by nearness."""
    rng = np.random.default_rng(6)
    views = rng.choice([-1.3, 0, 1.3], n, p=[0.44, 0.12, 0.44]) + rng.normal(0, 0.5, n)
    activity = 1 + rng.pareto(3, n)
    chance = 0.14 * np.outer(activity, activity) * np.exp(-2 * (views[:, None] - views) ** 2)
    return np.argwhere(np.triu(rng.random((n, n)) < chance)), np.digitize(
        views + rng.normal(0, 0.3, n), [-0.35, 0.35]
    )


SMALL = {
    "10 leagues": lambda: degree_corrected(120, 10, 13, 0.65, tail=30),
    "two camps": lambda: spectrum(105),
    "circles": lambda: circles(120, 3, 7, 0.95, size=12, skew=0.2),
    "sparse": lambda: degree_corrected(90, 3, 4, 0.8),
}

SYNTHETIC = {
    "degree-corrected": lambda: degree_corrected(5000, 4, 6, 0.65),
    "skewed classes": lambda: degree_corrected(5000, 6, 8, 0.6, skew=1.5),
    "dense, 42 classes": lambda: degree_corrected(1000, 42, 36, 0.38, skew=0.7, tail=2.2),
    "hubs": lambda: degree_corrected(20000, 2, 14, 0.55, skew=1.5, tail=1.3, hub_bias=1.6),
    "LFR 0.2": lambda: lfr(3000, 0.2),
    "LFR 0.4": lambda: lfr(3000, 0.4),
    "circles, 18 classes": lambda: circles(7500, 18, 8, 0.92, skew=1.0),
    "circles, dense": lambda: circles(8000, 4, 24, 0.85, size=50, tail=1.6),
    "circles, faint": lambda: circles(10000, 2, 7, 0.25, skew=0.3),
    "geometric": lambda: geometric(4000, 5, 10),
    "unlike nodes link": lambda: blocks(4500, [[1, 12, 12], [12, 1, 12], [12, 12, 1]]),
    "mixed affinity": lambda: blocks(4000, [[16, 1, 1, 1], [1, 1, 16, 1], [1, 16, 1, 1], [1, 1, 1, 16]]),
}
