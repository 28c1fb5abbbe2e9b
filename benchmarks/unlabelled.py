"""Without labels, against Leiden, Infomap and PLM: python benchmarks/unlabelled.py [SECTION ...]"""

import random
import tempfile
import warnings

import igraph
import networkx as nx
import numba
import numpy as np
from harness import duration, heading, in_new_process, race, row, run_sections
from planted import uneven
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._compare.scores import adjusted_mutual_information, normalized_mutual_information

BLOCKS = [(2, 7, 1), (2, 14, 6), (4, 16, 1), (20, 80, 2), (100, 600, 2)]
UNEVEN = [(0.3, 15), (0.6, 15), (0.7, 15), (0.4, 6)]


def as_igraph(matrix):
    upper = sparse.triu(matrix).tocoo()
    return igraph.Graph(matrix.shape[0], np.column_stack([upper.row, upper.col]))


def leiden(graph, start=None):
    return graph.community_leiden("modularity", n_iterations=2, initial_membership=start)


def codes(found):
    return np.array(list(found.labels.values()))


def calibration_error(found, truth, linked):
    """Each community stands for its commonest class. Ten bins, weighed by their nodes."""
    labels, promised = codes(found)[linked], found.memberships.max(axis=1).toarray().ravel()[linked]
    commonest = sparse.csr_array((np.ones(len(labels)), (labels, truth[linked]))).toarray().argmax(axis=1)
    gaps = np.bincount(
        np.minimum(promised * 10, 9).astype(int), promised - (commonest[labels] == truth[linked])
    )
    return np.abs(gaps).sum() / len(labels)


def table(graphs, calibrated):
    heading(
        "graph",
        "Leiden",
        "Infomap",
        "ours",
        "time over Leiden's",
        "modularity over Leiden's",
        *["ECE"] * calibrated,
    )
    scores = []
    for name, (matrix, truth) in graphs:
        random.seed(0)
        graph, linked, found = as_igraph(matrix), np.diff(matrix.indptr) > 0, sbp.bp_communities(matrix)
        peers = [leiden(graph) for _ in range(5)]
        partitions = [
            *(one.membership for one in peers),
            graph.community_infomap(trials=1).membership,
            codes(found),
        ]
        ami = [adjusted_mutual_information(np.array(labels)[linked], truth[linked]) for labels in partitions]
        scores.append([np.mean(ami[:-2]), *ami[-2:]])
        ours, theirs = race(lambda m=matrix: sbp.bp_communities(m), lambda g=graph: leiden(g), repeats=1)
        modularity = graph.modularity(codes(sbp.bp_communities(matrix, resolution=1)).tolist())
        gain = modularity - np.mean([one.modularity for one in peers])
        error = [f"{calibration_error(found, truth, linked):.3f}"] if calibrated else []
        row(name, *(f"{x:.3f}" for x in scores[-1]), f"{ours / theirs:.1f}", f"{gain:+.3f}", *error)
    row("mean", *(f"{x:.3f}" for x in np.mean(scores, axis=0)), "", "", *[""] * calibrated)


def of_stream(stream):
    return stream.adjacency, np.array(list(stream.truth.values()))


def planted():
    graphs = [(f"blocks {x}", of_stream(sbp.stochastic_block_stream(10_000, *x, 0, seed=11))) for x in BLOCKS]
    table(graphs + [(f"uneven {x}", uneven(10_000, *x, seed=11)) for x in UNEVEN], calibrated=True)


def real():
    streams = map(sbp.datasets.load, sbp.datasets.NAMES)
    table(((stream.name, of_stream(stream)) for stream in streams), calibrated=False)


def measure(path):
    matrix = sparse.load_npz(path)
    return race(lambda: sbp.bp_communities(matrix), repeats=2)[0], codes(sbp.bp_communities(matrix)).tolist()


def speed():
    import networkit

    matrix, truth = uneven(100_000, 0.4, 16, seed=11)
    graph, kit, threads = as_igraph(matrix), networkit.Graph(len(truth)), numba.get_num_threads()
    for u, v in graph.get_edgelist():
        kit.addEdge(u, v)
    networkit.setNumberOfThreads(threads)

    def ours(threads):
        numba.set_num_threads(threads)
        return sbp.bp_communities(matrix)

    def plm():
        method = networkit.community.PLM(kit)
        method.run()
        return method.getPartition().getVector()

    methods = {
        "ours": (lambda: ours(threads), codes),
        "ours, one thread": (lambda: ours(1), codes),
        "Leiden": (lambda: leiden(graph).membership, np.array),
        "PLM": (plm, np.array),
    }
    times = race(*(run for run, _ in methods.values()))
    heading("uneven (0.4, 16)", "time", "over ours", "communities", "NMI")
    for (name, (run, read)), seconds in zip(methods.items(), times, strict=True):
        report(name, seconds, times[0], read(run()), truth)
    matrix, truth = uneven(1_000_000, 0.4, 16, seed=11)
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(f"{folder}/graph.npz", matrix, compressed=False)
        (seconds, labels), peak = in_new_process(measure, f"{folder}/graph.npz")
    report(f"ours, a million nodes, in {peak / 1e9:.2f} GB", seconds, times[0], np.array(labels), truth)


def report(name, seconds, ours, labels, truth):
    count = f"{len(np.unique(labels)):,} of {truth.max() + 1:,}"
    row(
        name,
        duration(seconds),
        f"{seconds / ours:.2f}",
        count,
        f"{normalized_mutual_information(labels, truth):.3f}",
    )


def awkward():
    n, ones = 1_000_000, np.ones(999_999)
    graphs = {
        "star of a million leaves": sparse.csr_array((ones, (np.zeros(n - 1, int), np.arange(1, n))), (n, n)),
        "path of a million nodes": sparse.csr_array((ones, (np.arange(n - 1), np.arange(1, n))), (n, n)),
        "ring of 50,000 cliques of 5": nx.to_scipy_sparse_array(nx.ring_of_cliques(50_000, 5)),
        "random, 100,000 nodes": sbp.stochastic_block_stream(100_000, 1, 8, 8, 0, seed=0).adjacency,
    }
    heading("graph", "time", "communities")
    warnings.simplefilter("ignore", UserWarning)
    for name, matrix in graphs.items():
        (seconds,) = race(lambda m=matrix: sbp.bp_communities(m), repeats=0)
        row(name, duration(seconds), f"{len(sbp.bp_communities(matrix)):,}")


if __name__ == "__main__":
    run_sections([planted, real, speed, awkward])
