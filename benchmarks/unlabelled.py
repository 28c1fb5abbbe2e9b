"""Without labels, against Leiden, Infomap and PLM: python benchmarks/unlabelled.py [SECTION ...]"""

import os
import random
import tempfile
import warnings

import networkx as nx
import numpy as np
from harness import duration, heading, in_new_process, race, row, run_sections
from peers import as_igraph, as_networkit, leiden, plm
from planted import as_matrix, uneven
from real_graphs import real_graphs
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._compare.scores import adjusted_mutual_information, normalized_mutual_information

BLOCKS = [(2, 7, 1), (2, 14, 6), (4, 16, 1), (20, 80, 2), (100, 600, 2)]
LABELLED = [
    "acm",
    "amazon_photo",
    "blogcatalog_attr",
    "classic3",
    "coauthor_cs",
    "eurosis",
    "pbmc68k_reduced",
]
LABELLED += ["sc_worm_neuron", "twitter_olympics", "usps_10nn"]
UNEVEN = [(0.3, 15), (0.6, 15), (0.7, 15), (0.4, 6)]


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


def labelled():
    table(((name, (A, truth)) for name, A, truth in real_graphs(*LABELLED)), calibrated=False)


def stability():
    """How well each figure foretells the nodes that move once a twentieth of the edges is gone."""
    from sklearn.metrics import roc_auc_score

    heading("graphs", "AUC of `stability()`", "of the probabilities", "its time over the call's", "at worst")
    figures, rng = [], np.random.default_rng(7)
    for _, A, _ in real_graphs(*LABELLED):
        found, edges = sbp.bp_communities(A), np.column_stack(sparse.triu(A).nonzero())
        shares = []
        call, cost = race(
            lambda A=A: sbp.bp_communities(A),
            lambda f=found, s=shares: s.extend(f.stability().values()),
            repeats=0,
        )
        moved = []
        for _ in range(3):
            order = rng.permutation(A.shape[0])
            again = codes(
                sbp.bp_communities(as_matrix(order[edges[rng.random(len(edges)) > 0.05]], len(order)))
            )[order]
            overlaps = sparse.csr_array((np.ones(len(again)), (codes(found), again)))
            moved.extend(again != np.ravel(overlaps.argmax(axis=1))[codes(found)])
        if not any(moved):
            continue
        guesses = shares, found.memberships.max(axis=1).toarray().ravel()
        figures.append([*(roc_auc_score(moved, -np.tile(guess, 3)) for guess in guesses), cost / call])
    row(len(figures), *(f"{x:.2f}" for x in np.mean(figures, axis=0)), f"{np.max(figures, axis=0)[2]:.1f}")


def wild():
    """The small graphs of many kinds, each in five numberings."""
    shares, rng = [], np.random.default_rng(0)
    with np.load(f"{os.environ['NX_STREAMBP_GRAPHS']}/wild.npz") as file:
        for edges in file.values():
            for order in (rng.permutation(edges.max() + 1) for _ in range(5)):
                A = as_matrix(order[edges], len(order))
                graph = as_igraph(A)
                shares.append(
                    graph.modularity(codes(sbp.bp_communities(A)).tolist()) / leiden(graph).modularity
                )
    heading("answers", "share of Leiden's modularity, median", "at worst")
    row(len(shares), f"{np.median(shares):.2f}", f"{min(shares):.2f}")


def measure(path):
    matrix = sparse.load_npz(path)
    return race(lambda: sbp.bp_communities(matrix), repeats=1)[0], codes(sbp.bp_communities(matrix)).tolist()


def generated():
    """100,000 nodes from several generators, and a random graph of a million edges."""
    lfr = nx.LFR_benchmark_graph(100_000, 3, 1.5, 0.2, 16, None, 60, 30, 300, seed=0)
    caves = nx.relaxed_caveman_graph(5000, 20, 0.2, seed=0)
    graphs = {
        "uneven (0.4, 16)": uneven(100_000, 0.4, 16, seed=11),
        "blocks (10, 120, 4)": of_stream(sbp.stochastic_block_stream(100_000, 10, 120, 4, 0, seed=0)),
        "LFR, mixing 0.2": (nx.to_scipy_sparse_array(lfr), [min(lfr.nodes[v]["community"]) for v in lfr]),
        "relaxed caveman": (nx.to_scipy_sparse_array(caves), np.arange(100_000) // 20),
        "random": (nx.to_scipy_sparse_array(nx.gnm_random_graph(200_000, 10**6, seed=0)), None),
    }
    heading("graph", "Leiden", "ours", "PLM", "Leiden's NMI", "our NMI")
    warnings.simplefilter("ignore", UserWarning)
    for name, (A, truth) in graphs.items():
        graph, kit, found = as_igraph(A), as_networkit(A), {}
        theirs, *times = race(
            lambda g=graph, found=found: found.update(theirs=leiden(g)),
            lambda A=A, found=found: found.update(ours=sbp.bp_communities(A)),
            lambda kit=kit: plm(kit),
            repeats=1,
        )
        scores = ["", "its components"] if len(found["ours"]) == len(graph.components()) else ["", "wrong"]
        if truth is not None:
            partitions = np.array(found["theirs"].membership), codes(found["ours"])
            truth = np.unique(truth, return_inverse=True)[1]
            scores = [f"{normalized_mutual_information(labels, truth):.3f}" for labels in partitions]
        row(name, duration(theirs), *(f"{seconds / theirs:.2f}" for seconds in times), *scores)


def scaling():
    heading("uneven (0.4, 16)", "time", "over the first", "communities", "NMI")
    first = None
    for n in (100_000, 1_000_000):
        matrix, truth = uneven(n, 0.4, 16, seed=11)
        with tempfile.TemporaryDirectory() as folder:
            sparse.save_npz(f"{folder}/graph.npz", matrix, compressed=False)
            (seconds, labels), peak = in_new_process(measure, f"{folder}/graph.npz")
        first = first or seconds
        report(f"{n:,} nodes, in {peak / 1e9:.2f} GB", seconds, first, np.array(labels), truth)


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
    }
    heading("graph", "time", "communities")
    warnings.simplefilter("ignore", UserWarning)
    for name, matrix in graphs.items():
        (seconds,) = race(lambda m=matrix: sbp.bp_communities(m), repeats=0)
        row(name, duration(seconds), f"{len(sbp.bp_communities(matrix)):,}")


if __name__ == "__main__":
    run_sections([planted, real, labelled, wild, stability, generated, scaling, awkward])
