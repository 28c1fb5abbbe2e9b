"""The mathematics in plain Python, written for clarity alone, and small graphs to try it on."""

import itertools
import math
import random

import networkx as nx


def normalised(values):
    total = sum(values)
    return [value / total for value in values]


class Paper:
    """The paper's model on the classes 0 .. k - 1."""

    def __init__(self, side, k, a, b, alpha, eps=1e-6, weight=lambda u, v: 1):
        self.side, self.k, self.a, self.b, self.alpha, self.eps = side, k, a, b, alpha, eps
        self.weight = weight
        self.uniform = [1 / k] * k

    def prior(self, v):
        label = self.side.get(v)
        if isinstance(label, dict):
            return [label[s] for s in range(self.k)]
        if label is None:
            return self.uniform
        return [1 - self.alpha if s == label else self.alpha / (self.k - 1) for s in range(self.k)]

    def belief(self, v, incoming):
        """``incoming`` maps neighbours to their messages."""
        values = self.prior(v)
        for w, m in incoming.items():
            factors = [(self.b + (self.a - self.b) * m[s]) ** self.weight(v, w) for s in range(self.k)]
            values = normalised([x * y for x, y in zip(values, factors, strict=True)])
        return values

    def send(self, v, incoming):
        return [min(max(x, self.eps), 1 - self.eps) for x in self.belief(v, incoming)]


def offline(G, model, R):
    m = {(v, u): model.uniform for v in G for u in G[v]}
    for _ in range(R):
        m = {(v, u): model.send(v, {w: m[w, v] for w in G[v] if w != u}) for v, u in m}
    return {v: model.belief(v, {w: m[w, v] for w in G[v]}) for v in G}


def streaming(G, order, model, R, bounded):
    neighbours, m = {}, {}  # each list in order of arrival; each message a list of layers

    def send(v, u):
        def from_layer(i):
            return model.send(v, {w: m[w, v][i] for w in neighbours[v] if w != u})

        m[v, u] = [model.uniform, *map(from_layer, range(R))] if bounded else [from_layer(0)]

    for x in order:
        neighbours[x] = [v for v in neighbours if G.has_edge(x, v)]
        for v in neighbours[x]:
            neighbours[v].append(x)
            m[x, v] = m[v, x] = [model.uniform] * (R + 1 if bounded else 1)
        for v in neighbours[x]:
            send(v, x)
        seen, frontier = {x}, [x]
        for _ in range(R):
            reached = []
            for v in frontier:
                for u in neighbours[v]:
                    if u not in seen:
                        seen.add(u)
                        reached.append(u)
                        send(v, u)
            frontier = reached
    return {v: model.belief(v, {w: m[w, v][-1] for w in neighbours[v]}) for v in order}


def voting(G, order, side, k, delta):
    labels = {}
    for x in order:
        votes = [sum(labels.get(v) == s for v in G[x]) + delta * (side.get(x) == s) for s in range(k)]
        labels[x] = max(range(k), key=lambda s: (votes[s], s == side.get(x), -s))
    return labels


def enumerated(G, k, node_term, edge_term):
    """Exact marginals, by summing over every labelling."""
    totals = {v: [0.0] * k for v in G}
    for classes in itertools.product(range(k), repeat=len(G)):
        of = dict(zip(G, classes, strict=True))
        weight = math.prod(node_term(v, of[v]) for v in G) * math.prod(
            edge_term(of[u], of[v]) for u, v in G.edges
        )
        for v in G:
            totals[v][of[v]] += weight
    return {v: normalised(values) for v, values in totals.items()}


def random_case(seed, forest=False, most=24):
    """A graph, an order, partial side labels, and (k, a, b, alpha)."""
    rng = random.Random(seed)
    n, k = rng.randint(4, most), rng.choice([2, 2, 3, 5])
    G = nx.gnm_random_graph(n, 0 if forest else rng.randint(n, 2 * n), seed=seed)
    if forest:
        G.add_edges_from((v, rng.randrange(v)) for v in range(1, n) if rng.random() < 0.9)
    side = {v: rng.randrange(k) for v in G if rng.random() < 0.7}
    a, b = rng.choice([(5, 1), (3, 0.1), (1, 4), (2, 2.5)])
    return G, rng.sample(list(G), n), side, (k, a, b, rng.choice([0.05, 0.2, 0.4]))


def largest_gap(result, expected):
    """The largest difference between a result's probabilities and those in a mapping."""
    assert set(result.nodes) == set(expected)
    rows = zip(result.nodes, result.probabilities, strict=True)
    return max((abs(x - y) for v, row in rows for x, y in zip(row, expected[v], strict=True)), default=0)


def rows(result):
    return dict(zip(result.nodes, result.probabilities, strict=True))


def every_partition(n):
    if n == 0:
        yield []
        return
    for head in every_partition(n - 1):
        for label in range(max(head, default=-1) + 2):
            yield [*head, label]
