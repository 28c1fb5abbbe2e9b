"""Awkward jobs, each in a new process capped at 4 GB: python benchmarks/extremes.py [SECTION ...]"""

import random
import time
import warnings

import networkx as nx
import numpy as np
import psutil
from harness import duration, heading, in_new_process, row, run_sections
from scipy import sparse

import nx_streambp as sbp

CAP = 4e9
MILLION = 1_000_000


def with_labels(first, second, k=2):
    n = max(first.max(), second.max()) + 1
    side = np.random.default_rng(0).choice(k, n, p=[0.6, 0.4] if k == 2 else None)
    return sparse.csr_array((np.ones(len(first)), (first, second)), (n, n)), side


def block_model(n, k, a, b):
    stream = sbp.stochastic_block_stream(n, k, a, b, 0.3, seed=0)
    return stream.adjacency, np.array(list(stream.side_info.values()))


GRAPHS = {  # each with its radius
    "star of a million leaves, hub first": (
        lambda: with_labels(np.zeros(MILLION, int), np.arange(MILLION) + 1),
        3,
    ),
    "clique of 2,000": (lambda: with_labels(*np.triu_indices(2000, 1)), 3),
    "path of a million nodes": (lambda: with_labels(np.arange(MILLION - 1), np.arange(1, MILLION)), 3),
    "1,000 classes, 10,000 nodes": (lambda: block_model(10_000, 1000, 4000, 1), 3),
    "R = 50, 50,000 nodes": (lambda: block_model(50_000, 2, 5, 0.5), 50),
}


def one_at_a_time(matrix, side, R):
    earlier = sparse.tril(matrix + matrix.T, format="csr")
    live = sbp.StreamingBP(int(side.max()) + 1, 5, 1, R, alpha=0.3)
    for v, label in enumerate(side.tolist()):
        live.add_node(v, earlier.indices[earlier.indptr[v] : earlier.indptr[v + 1]].tolist(), label)
        if R < 50 or v % 1000 == 0:  # at that radius an event reaches the whole graph
            live.label(v)


CALLS = {
    "offline": lambda matrix, side, R: sbp.bp_communities(matrix, side, 5, 1, R),
    "learnt": lambda matrix, side, R: sbp.bp_communities(matrix, side, R=R),
    "bounded": lambda matrix, side, R: sbp.streaming_bp_communities(matrix, None, side, 5, 1, R),
    "live": one_at_a_time,
}


def attempt(graph, call):
    build, R = GRAPHS[graph]
    matrix, side = build()
    CALLS[call](*block_model(100, 2, 5, 1), 3)  # loads the kernels
    warnings.simplefilter("error", RuntimeWarning)
    start, outcome = time.perf_counter(), ""
    try:
        CALLS[call](matrix, side, R)
    except ValueError:
        outcome = "refused after "
    except RuntimeWarning:
        outcome = "warns of minutes after "
    return outcome + duration(time.perf_counter() - start)


def shapes():
    heading("graph", *CALLS)
    for graph in GRAPHS:
        results = (in_new_process(attempt, graph, call, memory=CAP) for call in CALLS)
        row(graph, *(f"{outcome}, {peak / 1e9:.1f} GB" for outcome, peak in results))


def slide(model, events=5 * MILLION, size=50_000):
    """An event is an arrival, with a question about it, or a removal."""
    rng, live, recent, memory = random.Random(0), sbp.StreamingBP(2, *model), [None] * size, []
    start, arrivals = time.perf_counter(), (events + size) // 2
    for v in range(arrivals):
        near = [u for _ in range(2) if (u := v - 2 * rng.randrange(1, size // 2) + (rng.random() < 0.1)) >= 0]
        recent[v % size] = arrival = v, near, v % 2 ^ (rng.random() < 0.3)
        live.add_node(*arrival)
        live.label(v)
        if v >= size:
            live.remove_node(v - size)
        if v in (arrivals // 5, arrivals - 1):
            memory.append(psutil.Process().memory_info().rss)
    seconds = time.perf_counter() - start
    graph = nx.Graph((v, u) for v, near, _ in recent for u in [v, *near] if u in live)
    offline = sbp.bp_communities(graph, {v: side for v, _, side in recent}, params=live.params)
    return seconds, memory, sbp.accuracy(live.communities(), offline)


def window():
    heading(
        "five million events, 50,000 nodes at a time",
        "time",
        "memory after a fifth",
        "at the end",
        "labels equal to offline",
    )
    for name, model in ("a and b given", (9, 1)), ("all learnt", ()):
        (seconds, memory, agreement), _ = in_new_process(slide, model, memory=CAP)
        row(name, duration(seconds), *(f"{size / 1e6:.0f} MB" for size in memory), f"{agreement:.3%}")


if __name__ == "__main__":
    run_sections([shapes, window])
