"""Leiden on several threads, beside two parallel peers: python benchmarks/threads.py [SECTION ...]"""

import os
import random
import time
import tracemalloc
from unittest import mock

import igraph
import numpy as np
from harness import duration, heading, race, row, run_sections
from peers import as_igraph, as_networkit, leiden, plm
from real_graphs import real_graphs
from scipy import stats

import nx_streambp as sbp
from nx_streambp._system.threads import Team

LARGE = "blogcatalog3", "tolokers", "worm_cells_genes", "com_dblp", "web_notredame", "web_cnr", "road_florida"
HAND_OVER = 5e-5  # seconds to wake the threads and hear from them


def on_threads(count, matrix):
    with mock.patch.dict(os.environ, NX_STREAMBP_THREADS=str(count)):
        return sbp.bp_communities(matrix, resolution=1)


def two_threads():
    import cluster_libreville

    heading("graph", "edges", "ours", "over one thread", "PLM", "libreville", "igraph", "modularity gained")
    gains = []
    for name, A, _ in real_graphs(*LARGE):
        graph, kit = as_igraph(A), as_networkit(A)
        random.seed(0)
        repeats = 4 if A.shape[0] < 10**5 else 0
        one, two = race(lambda A=A: on_threads(1, A), lambda A=A: on_threads(2, A), repeats=3 + 2 * repeats)
        reached = []
        peers = (
            lambda kit=kit: plm(kit),
            lambda A=A: cluster_libreville.leiden(A, seed=0, threads=2),
            lambda g=graph, reached=reached: reached.append(leiden(g).modularity),
        )
        times = race(*peers, repeats=repeats)  # apart from ours, since OpenMP's threads spin on after a call
        lead = graph.modularity(on_threads(2, A).to_array().tolist()) - np.mean(reached)
        gains.append(one / two)
        ratios = (f"{seconds / two:.1f}" for seconds in times)
        row(name, f"{A.nnz // 2:,}", duration(two), f"{one / two:.2f}", *ratios, f"{lead:+.3f}")
    row("geometric mean", "", "", f"{stats.gmean(gains):.2f}", "", "", "", "")


def simulated(threads, matrix):
    """The seconds of a call that no thread shares, and those predicted for this many.

    The calls that threads would share are made in turn and timed. Each goes to the thread that is free first.
    """
    shared = longest = 0

    def run(team, calls):
        nonlocal shared, longest
        loads, results = np.zeros(team.size), []
        for function, arguments in calls:
            start = time.perf_counter()
            results.append(function(*arguments))
            loads[loads.argmin()] += time.perf_counter() - start
        if len(calls) > 1:
            shared += loads.sum()
            longest += loads.max() + HAND_OVER
        return results

    with mock.patch.object(Team, "run", run):
        start = time.perf_counter()
        found = on_threads(threads, matrix)
        alone = time.perf_counter() - start - shared
    del found
    return alone, alone + longest


def predicted():
    heading("graph", "share on one thread", "gain predicted for 2", "8", "32", "peak bytes an edge")
    figures = []
    for name, A, _ in real_graphs(*LARGE):
        (one,) = race(lambda A=A: on_threads(1, A), repeats=2)
        runs = [min(simulated(threads, A) for _ in range(2)) for threads in (2, 8, 32)]
        tracemalloc.start()
        on_threads(2, A)
        peak = tracemalloc.get_traced_memory()[1] / (A.nnz / 2)
        tracemalloc.stop()
        figures.append([runs[0][0] / one, *(one / seconds for _, seconds in runs)])
        row(name, *(f"{x:.2f}" for x in figures[-1]), f"{peak:.0f}")
    row("geometric mean", *(f"{x:.2f}" for x in stats.gmean(figures)), "")


def directed():
    heading("graph", "directed modularity", "less igraph's directed Leiden")
    for name in ("larva_brain", "wiki_directed", "polblogs_directed", "openflights", "cora_ml_directed"):
        with np.load(f"{os.environ['NX_STREAMBP_GRAPHS']}/{name}.npz") as file:
            graph = igraph.Graph(int(file["n"]), file["edges"], directed=True)
        random.seed(0)
        ours = graph.modularity(sbp.bp_communities(graph, directed=True).to_array().tolist())
        theirs = np.mean([graph.modularity(leiden(graph).membership) for _ in range(5)])
        row(name, f"{ours:.3f}", f"{ours - theirs:+.3f}")


if __name__ == "__main__":
    run_sections([two_threads, predicted, directed])
