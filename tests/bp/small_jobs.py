"""Prints the exact results of small jobs that between them reach every tiered kernel."""

import random

import networkx as nx

import nx_streambp as sbp
from nx_streambp._engine import jit


def show(found):
    print(found.labels, found.probabilities.tolist(), vars(found.params))


def with_labels(k, rng):
    G = nx.karate_club_graph()
    G.add_weighted_edges_from((33, v, rng.random()) for v in range(4, 30))  # a hub
    side = {v: rng.randrange(k) for v in range(0, 34, 3)} | {1: {0: 0.3}}
    general = [[1 + 6 * (s == t) + s + t for s in range(k)] for t in range(k)]
    show(sbp.voting_communities(G, None, side, k=k, weight="weight"))
    for variant in ("plain", "bounded"):
        show(
            sbp.streaming_bp_communities(
                G, "random", side, 9, 1, k=k, variant=variant, weight="weight", seed=k
            )
        )
    for model in ({"a": 9, "b": 0, "alpha": 0}, {"W": general}, {}):
        show(sbp.bp_communities(G, side, k=k, R=4, weight="weight", **model))
        live = sbp.StreamingBP.from_graph(G, side, k=k, weight="weight", **model)
        for step in range(8):
            u, v = rng.sample(range(20), 2)
            live.add_node(("new", step), [u, 33], {1: 0.6} if step % 2 else None, weights=[0.3, 2])
            live.add_edge(u, v, 1.7), live.set_side_info(v, step % k), live.remove_node(20 + step)
            print(live.probabilities(u), live.changes())
            live.remove_edge(u, v)
        show(live.communities())


def without_labels():
    clubs, cast = nx.karate_club_graph(), nx.les_miserables_graph()
    signed = nx.Graph(clubs)
    signed.add_edges_from(((v, 33 - v) for v in range(9)), weight=-2)
    for G, options in [
        (nx.disjoint_union(clubs, nx.path_graph(3)), {}),
        (cast, {"weight": "weight"}),
        (cast, {"resolution": 2}),
        (clubs, {"k": 5}),
        (signed, {"weight": "weight", "signed": True}),
    ]:
        found = sbp.bp_communities(G, **options)
        for one in (found, *found.levels):
            show(one)
    tree = sbp.nested_communities(cast, 6, min_size=2, weight="weight")
    cast.add_edge("Valjean", "reader")
    print([level.labels for level in sbp.nested_communities(cast, 6, start=tree).levels])
    print(sbp.bp_communities(nx.disjoint_union_all([nx.watts_strogatz_graph(40, 6, 0)] * 2)))


if __name__ == "<run_path>":
    jit._SMALL = 1 << 20
    for function in jit._CALLABLE:
        if getattr(function, "_patience", 0):
            function._patience = 1e9
    for k in (2, 3, 9):
        with_labels(k, random.Random(k))
    without_labels()
