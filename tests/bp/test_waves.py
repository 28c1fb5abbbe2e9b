"""Streaming a whole graph in waves gives the bits of one arrival after another."""

import random

import networkx as nx
import numpy as np
import pytest

import nx_streambp as sbp
from nx_streambp._bp import plan, replay


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("variant", ["plain", "bounded"])
def test_waves_equal_the_detector_at_every_checkpoint(monkeypatch, seed, variant):
    rng = random.Random(seed)
    monkeypatch.setattr(replay, "_WORTH_A_THREAD", 0 if seed % 2 else 10**9)
    monkeypatch.setattr(plan, "_LAST_WAVE", 50)  # so that the waves' numbers start again
    n, k, R = 1200, rng.choice([2, 2, 3]), 1 + seed % 4
    G = nx.barabasi_albert_graph(n, 2, seed) if seed % 3 else nx.gnm_random_graph(n, 2 * n, seed)
    nx.set_edge_attributes(G, {edge: rng.choice([0.5, 1, 2]) for edge in G.edges}, "w")
    side = {v: rng.randrange(k) for v in G if rng.random() < 0.7}
    order, stops = rng.sample(range(n), n), [1, *rng.sample(range(2, n), 3), n]
    options = {"alpha": 0.2, "variant": variant}
    found = sbp.streaming_bp_communities(
        G, order, side, 6, 1, R, k=k, weight="w", checkpoints=stops, **options
    )

    live, rank = sbp.StreamingBP(k, 6, 1, R, **options), {v: i for i, v in enumerate(order)}
    for v in order:
        earlier = sorted((u for u in G[v] if u in live), key=rank.get)
        live.add_node(v, earlier, side.get(v), weights=[G[v][u]["w"] for u in earlier])
        if len(live) in stops:
            assert np.array_equal(live.communities().probabilities, found.snapshots[len(live)].probabilities)


@pytest.mark.parametrize("variant", ["plain", "bounded"])
def test_a_detector_goes_on_from_waves_as_from_arrivals(variant):
    stream = sbp.stochastic_block_stream(600, 2, 8, 1, 0.2, seed=1)
    arrivals, options = list(stream), {"alpha": 0.2, "variant": variant}
    first = stream.order[:400]
    side = {v: stream.side_info[v] for v in first}
    resumed = sbp.StreamingBP.from_graph(stream.graph.subgraph(first), side, 8, 1, order=first, **options)
    resumed.changes()
    resumed.update(arrivals[400:])
    direct = sbp.StreamingBP(2, 8, 1, **options)
    direct.update(arrivals[:400])
    direct.changes()
    direct.update(arrivals[400:])
    assert resumed.changes() == direct.changes()
    assert [resumed.probabilities(v) for v in stream.order] == [direct.probabilities(v) for v in stream.order]
