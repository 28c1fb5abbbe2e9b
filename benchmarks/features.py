"""Accuracy and cost with node features: python benchmarks/features.py [section ...]"""

import os
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from harness import duration, heading, in_new_process, race, row, run_sections
from real_graphs import real_graphs
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize

import nx_streambp as sbp

NAMES = ("acm", "amazon_photo", "coauthor_cs", "blogcatalog_attr")

warnings.filterwarnings("ignore", category=UserWarning)


def read(name):
    """A graph's matrix of arcs, its features, its classes and its left side. What it lacks is None."""
    with np.load(Path(os.environ["NX_STREAMBP_GRAPHS"]) / f"{name}.npz") as file:
        edges, n = file["edges"], int(file["n"])
        arcs = sparse.csr_array(
            (file.get("weights", np.ones(len(edges))).astype(float), edges.T), shape=(n, n)
        )
        features = file.get("features")
        if "features_data" in file:
            parts = file["features_data"].astype(float), file["features_indices"], file["features_indptr"]
            features = sparse.csr_array(parts, shape=tuple(file["features_shape"]))
        return arcs, features, file["labels"].astype(int), file.get("left")


def graphs(*names):
    """Yield the name, adjacency, features and classes of these graphs, or of Cora and all the others."""
    if not names:
        cora = sbp.datasets.load("cora_words")
        yield "cora_words", cora.adjacency, cora.features, np.array(list(cora.truth.values()))
    for name, adjacency, truth in real_graphs(*names or NAMES):
        yield name, adjacency, read(name)[1], truth


def labels_of(found):
    return np.array([found.labels[node] for node in range(len(found.nodes))])


def ami(found, truth):
    return adjusted_mutual_info_score(truth, labels_of(found))


def twenty_a_class(truth, among=None):
    order = np.random.default_rng(0).permutation(among or len(truth))
    return {int(v): int(c) for c in np.unique(truth) for v in order[truth[order] == c][:20]}


def right_and_sure(found, truth, known):
    rest = np.setdiff1d(np.arange(len(truth)), list(known))
    return (labels_of(found) == truth)[rest], found.probabilities.max(axis=1)[rest]


def embedded(features):
    """A dense embedding of counts, as a user's own model might give."""
    return normalize(
        TruncatedSVD(128, random_state=0).fit_transform(TfidfTransformer().fit_transform(features))
    )


def table(columns, measure):
    heading("graph", *columns)
    rows = []
    for name, *graph in graphs():
        rows.append(measure(*graph))
        row(name, *(f"{value:.3f}" for value in rows[-1]))
    row("mean", *(f"{value:.3f}" for value in np.mean(rows, axis=0)))


def accuracy():
    def measure(adjacency, features, truth):
        known = twenty_a_class(truth)
        right, sure = right_and_sure(
            sbp.bp_communities(adjacency, features=features, known=known), truth, known
        )
        return (
            ami(sbp.bp_communities(adjacency), truth),
            ami(sbp.bp_communities(adjacency, features=features), truth),
            ami(sbp.bp_communities(adjacency, features=features, k=int(truth.max()) + 1), truth),
            right.mean(),
            np.abs(np.bincount((10 * sure).astype(int).clip(max=9), sure - right)).sum() / len(right),
        )

    table(
        ["no features, AMI", "features, AMI", "and k, AMI", "20 labels a class", "calibration error"], measure
    )


def other_features():
    """All as AMI. The random graph is the real one with its nodes shuffled, and then its edges' ends."""

    def measure(adjacency, features, truth):
        rng, k, dense = np.random.default_rng(0), int(truth.max()) + 1, embedded(features)
        edges = sparse.triu(adjacency).tocoo()
        ends = rng.permutation(len(truth))[rng.permutation(np.concatenate([edges.row, edges.col]))]
        random = sparse.csr_array((edges.data, tuple(ends.reshape(2, -1))), shape=adjacency.shape)
        return (
            ami(sbp.bp_communities(adjacency, features=dense), truth),
            ami(sbp.bp_communities(adjacency, features=features[rng.permutation(len(truth))]), truth),
            ami(sbp.bp_communities(random, features=features, k=k), truth),
            adjusted_mutual_info_score(truth, KMeans(k, n_init=3, random_state=0).fit_predict(dense)),
        )

    table(["dense embedding", "shuffled rows", "random graph, k", "k-means"], measure)


def live():
    """The accuracy on the last half of the nodes, which a detector takes one by one."""

    def measure(adjacency, features, truth):
        half = len(truth) // 2
        known = twenty_a_class(truth, among=half)
        detector = sbp.StreamingBP.from_graph(adjacency[:half, :half], features=features[:half], known=known)
        earlier = sparse.csr_array(sparse.tril(adjacency))
        for v in range(half, len(truth)):
            neighbors = earlier.indices[earlier.indptr[v] : earlier.indptr[v + 1]].tolist()
            detector.add_node(v, neighbors, features=features[[v]])
        runs = detector.communities(), sbp.bp_communities(adjacency, features=features, known=known)
        return [np.mean((labels_of(found) == truth)[half:]) for found in runs]

    table(["detector", "whole graph"], measure)


def cost():
    ((name, adjacency, features, truth),) = graphs("coauthor_cs")
    known = twenty_a_class(truth)
    svd, *ours = race(
        lambda: TruncatedSVD(128).fit_transform(features),
        lambda: sbp.bp_communities(adjacency, features=features),
        lambda: sbp.bp_communities(adjacency, features=features, known=known),
        repeats=1,
    )
    heading("graph", "TruncatedSVD(128)", "features only", "with known labels")
    row(name, duration(svd), *(f"{duration(one)}, {one / svd:.1f} times" for one in ours))


def one_size(n):
    """Return the seconds and the AMI for 5 planted classes, a mean degree of 10 and 100 columns."""
    stream = sbp.stochastic_block_stream(n, 5, 38, 3, 0.5, seed=0)
    adjacency, truth = stream.adjacency, np.array(list(stream.truth.values()))
    rng = np.random.default_rng(0)
    features = rng.standard_normal((n, 100), np.float32)
    features += rng.normal(0, 0.2, (5, 100)).astype(np.float32)[truth]
    sbp.bp_communities(adjacency[:5000, :5000], features=features[:5000])  # loads the kernels
    start = time.perf_counter()
    found = sbp.bp_communities(adjacency, features=features)
    return time.perf_counter() - start, ami(found, truth)


def scaling():
    heading("nodes", "time", "peak memory", "AMI")
    for n in (100_000, 400_000, 1_000_000):
        (seconds, score), peak = in_new_process(one_size, n)
        row(f"{n:,}", duration(seconds), f"{peak / 1e9:.1f} GB", f"{score:.3f}")


def embeddings(n, width):
    """Return the peak bytes that a fit allocates, over those of its features."""
    stream = sbp.stochastic_block_stream(n, 5, 38, 3, 0.5, seed=0)
    features = np.random.default_rng(0).standard_normal((n, width), np.float32)
    features[np.arange(n), list(stream.truth.values())] += 3
    sbp.bp_communities(stream.adjacency[:500, :500], features=features[:500])
    tracemalloc.start()
    sbp.bp_communities(stream.adjacency, features=features)
    return tracemalloc.get_traced_memory()[1] / features.nbytes


def memory():
    heading("embeddings", "further memory, in times their size")
    for shape in ((40_000, 768), (30_000, 4096)):
        row("{:,} x {:,}".format(*shape), f"{in_new_process(embeddings, *shape, memory=4e9)[0]:.1f}")


if __name__ == "__main__":
    run_sections([accuracy, other_features, live, cost, memory, scaling])
