"""Runs that between them reach every kernel. ``saved/results-0.3.npz`` holds what release 0.3 answered."""

import random

import networkx as nx
import numpy as np
from featured import measurements, planted, some_labels
from planted import uneven, uneven_edges

import nx_streambp as sbp


def _stream(k):
    return sbp.stochastic_block_stream(500, k, 4 + 4 * k, 1, 0.3, seed=k)


def _offline(k, *model, **options):
    stream = _stream(k)
    return sbp.bp_communities(stream.adjacency, stream.side_info, *model, **options)


def _streamed(k, variant):
    stream = _stream(k)
    return sbp.streaming_bp_communities(
        stream.graph, stream.order, stream.side_info, 4 + 4 * k, 1, 3, alpha=0.3, variant=variant
    )


def _voted(k):
    stream = _stream(k)
    return sbp.voting_communities(stream.graph, stream.order, stream.side_info, 2)


def _arrivals(k, variant):
    live = sbp.StreamingBP(k, 4 + 4 * k, 1, 3, alpha=0.3, variant=variant)
    live.update(_stream(k))
    return live.communities()


def _changed(k, **model):
    """A detector with a hub, weights and probabilities, after every kind of event."""
    rng = random.Random(k)
    G = nx.karate_club_graph()
    G.add_weighted_edges_from((33, v, rng.random()) for v in range(4, 30))
    side = {v: rng.randrange(k) for v in range(0, 34, 3)} | {1: {0: 0.3}}
    live = sbp.StreamingBP.from_graph(G, side, k=k, weight="weight", **model)
    for step in range(8):
        u, v = rng.sample(range(20), 2)
        live.add_node(("new", step), [u, 33], {1: 0.6} if step % 2 else None, weights=[0.3, 2])
        live.add_edge(u, v, 1.7)
        live.set_side_info(v, step % k)
        live.remove_node(20 + step)
        live.label(u)
        live.remove_edge(u, v)
    return live.communities()


def _general(k):
    return [[1 + 6 * (s == t) + s + t for s in range(k)] for t in range(k)]


def _featured(with_labels):
    G, truth = planted()
    known = some_labels(truth) if with_labels else None
    return sbp.bp_communities(G, features=measurements(truth), known=known)


def _signed():
    G = nx.karate_club_graph()
    G.add_edges_from(((v, 33 - v) for v in range(9)), weight=-2)
    return sbp.bp_communities(G, weight="weight", signed=True)


def _tree(is_continued):
    G = nx.les_miserables_graph()
    tree = sbp.nested_communities(G, 6, min_size=2, weight="weight")
    G.add_edge("Valjean", "reader")
    return (sbp.nested_communities(G, 6, start=tree) if is_continued else tree).levels[-1]


def _tracked(**options):
    tracker = sbp.CommunityTracker(**options)
    tracker.add_edges(uneven_edges(600, 0.1, 12)[0])
    return tracker.communities()


WITH_LABELS = {
    **{f"offline {k}": lambda k=k: _offline(k, 4 + 4 * k, 1, alpha=0.3) for k in (2, 3, 9)},
    **{f"general {k}": lambda k=k: _offline(k, W=_general(k), alpha=0.3) for k in (2, 5)},
    **{f"learnt {k}": lambda k=k: _offline(k) for k in (2, 5)},
    **{f"{v} {k}": lambda k=k, v=v: _streamed(k, v) for k in (2, 5) for v in ("plain", "bounded")},
    **{f"live {v}": lambda v=v: _arrivals(3, v) for v in ("plain", "bounded", "exact")},
    **{f"events {k}": lambda k=k: _changed(k, a=9, b=1, alpha=0.2) for k in (2, 9)},
    "events general": lambda: _changed(3, W=_general(3), alpha=0.2),
    "events learnt": lambda: _changed(3),
    "voting": lambda: _voted(3),
}
RUNS = {
    **WITH_LABELS,
    "features": lambda: _featured(with_labels=False),
    "search": lambda: sbp.bp_communities(uneven(1000, 0.3, 12)[0]),
    "faint search": lambda: sbp.bp_communities(_stream(2).adjacency),
    "weighted search": lambda: sbp.bp_communities(nx.les_miserables_graph(), weight="weight"),
    "resolution": lambda: sbp.bp_communities(nx.les_miserables_graph(), resolution=2),
    "k": lambda: sbp.bp_communities(nx.karate_club_graph(), k=5),
    "signed": _signed,
    "tree": lambda: _tree(is_continued=False),
    "continued tree": lambda: _tree(is_continued=True),
}


def answer(name):
    """A row for each node: its label, and that label's probability."""
    found = RUNS[name]()
    return np.column_stack([list(found.labels.values()), found.probabilities.max(axis=1)])
