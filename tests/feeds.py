"""Streams of edges for the tracker's tests, and its rules for the graph in plain NetworkX."""

import networkx as nx
import numpy as np
from scipy import sparse


def among(groups, count, blind, rng):
    """Edges inside the groups, but for the share ``blind``."""
    nodes, sizes = np.concatenate(groups), np.array([len(group) for group in groups])
    first = rng.integers(len(nodes), size=count)
    group = np.repeat(np.arange(len(groups)), sizes)[first]
    inside = (np.cumsum(sizes) - sizes)[group] + rng.integers(sizes[group])
    return nodes[
        np.column_stack(
            [first, np.where(rng.random(count) < blind, rng.integers(len(nodes), size=count), inside)]
        )
    ]


def told(tracker):
    """All that a tracker says."""
    found = tracker.communities()
    return (
        found.labels,
        [part.tolist() for part in sparse.find(found.memberships)],
        tracker.changes(),
        tracker.events(),
        tracker.dropped,
    )


class Twin:
    """Loops stay in its graph, since they hold their node."""

    def __init__(self, window, parallel):
        self.graph, self.pinned, self.now, self.dropped = nx.Graph(), set(), -np.inf, 0
        self.window, self.combine = window or np.inf, {"max": max, "sum": sum}[parallel]

    def add_edge(self, u, v, weight, time):
        self.advance(time)
        if self.now - time >= self.window:
            self.dropped += 1
            return
        for ends in [(u, v)] if weight else [(u, u), (v, v)]:
            old = (
                self.graph.edges.get(ends, {"weight": 0, "time": time})
                if ends[0] in self.graph
                else {"weight": 0, "time": time}
            )
            self.graph.add_edge(
                *ends, weight=self.combine([old["weight"], weight]), time=max(old["time"], time)
            )

    def add_node(self, node):
        self.graph.add_node(node), self.pinned.add(node)

    def remove_edge(self, u, v):
        self.graph.remove_edge(u, v), self.advance(self.now)

    def remove_node(self, node):
        self.graph.remove_node(node), self.pinned.discard(node), self.advance(self.now)

    def advance(self, time):
        self.now = max(self.now, time)
        old = [(u, v) for u, v, last in self.graph.edges(data="time") if self.now - last >= self.window]
        self.graph.remove_edges_from(old)
        self.graph.remove_nodes_from([v for v in nx.isolates(self.graph) if v not in self.pinned])

    def is_like(self, tracker):
        record = tracker.__getstate__()
        edges = zip(record["edges"].tolist(), record["facts"].tolist(), strict=True)
        found = {frozenset((record["nodes"][u], record["nodes"][v])): facts for (u, v, *_), facts in edges}
        return found == {
            frozenset((u, v)): [d["weight"], d["time"]] for u, v, d in self.graph.edges(data=True)
        }


def random_events(twin, rng, count, nodes):
    """Calls as (name, *arguments), each of which the twin has just made. The nodes in use drift."""
    for step in range(count):
        u = int(rng.integers(nodes)) + step // 40
        v = u // 8 * 8 + int(rng.integers(8)) if rng.random() < 0.8 else int(rng.integers(nodes)) + step // 40
        u, v = (("pair", x) if x % 5 == 0 else str(x) if x % 2 else x for x in (u, v))
        draw, edges = rng.random(), list(twin.graph.edges)
        if draw < 0.1 and edges:
            call = "remove_edge", *edges[rng.integers(len(edges))]
        elif draw < 0.13 and u in twin.graph:
            call = "remove_node", u
        elif draw < 0.16:
            call = "add_node", u
        elif draw < 0.17:
            call = "advance", step + int(rng.integers(30))
        else:
            call = "add_edge", u, v, float(rng.choice([1, 1, 1, 0.5, 3, 0])), step - int(rng.exponential(12))
        getattr(twin, call[0])(*call[1:])
        yield call
