"""Side information against a few lines of scikit-learn, and seeds against NetworKit.

python benchmarks/side_information.py [section ...]
"""

import gc
import os
import time
from pathlib import Path

import networkx as nx
import numpy as np
from features import ami, embedded, read
from harness import duration, heading, row, run_sections
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize, scale

import nx_streambp as sbp

FEATURED = ("cora_ml_attr", "uai", "osmfish_cortex", "dblp_glove", "us_counties", "tolokers", "chameleon")
DIRECTED = ("larva_brain", "wiki_directed", "polblogs_directed", "openflights", "cora_ml_directed")
TWO_MODES = ("webace_words", "worm_cells_genes", "aminer_references", "movielens_100k", "cstr_words")
GROUPED = (
    "yeast_collins",
    "youtube_groups",
    "ego_1912",
    "eurosis",
    "twitter_olympics",
    "amazon_photo",
    "acm",
)


def reduced(features):
    if sparse.issparse(features) and features.shape[1] > 128:
        return scale(embedded(features), with_std=False)
    return scale(features.toarray() if sparse.issparse(features) else features.astype(float))


def walked(arcs, rows):
    """The mean of the rows over 0 to 8 steps of a random walk."""
    walk = normalize(arcs + arcs.T, "l1")
    steps = [rows]
    for _ in range(8):
        steps.append(walk @ steps[-1])
    return np.mean(steps, axis=0)


def drawn(truth, amount):
    """The known nodes: so many a class, or this share of all."""
    order = np.random.default_rng(0).permutation(np.flatnonzero(truth >= 0))
    if amount < 1:
        return order[: int(amount * len(order))]
    return np.concatenate([order[truth[order] == c][:amount] for c in range(truth.max() + 1)])


def compare(names, amounts, columns_of, run):
    """A table of accuracy. The regression takes the better of plain and standardised columns."""
    heading("graph, known", "regression", "edges alone", "ours", "calibration error")
    table = []
    for name in names:
        arcs, features, truth, left = read(name)
        for amount in amounts:
            train = drawn(truth, amount)
            test = np.setdiff1d(np.flatnonzero(truth >= 0), train)
            known = dict(zip(train.tolist(), truth[train].tolist(), strict=True))
            columns = columns_of(arcs, features, np.isin(np.arange(len(truth)), train), truth)
            simple = max(
                LogisticRegression(C=C, max_iter=300).fit(x[train], truth[train]).score(x[test], truth[test])
                for x, C in ((columns, 10), (scale(columns), 1))
            )
            plain = sbp.bp_communities(arcs, known=known, weight=True)
            found, rows = run(arcs, features, known, left)
            sure = found.probabilities[rows[test]].max(axis=1)
            right = np.array(list(found.labels.values()))[rows[test]] == truth[test]
            error = np.abs(np.bincount((10 * sure).astype(int).clip(max=9), sure - right)).sum() / len(test)
            alone = np.mean([plain.labels[v] == truth[v] for v in test.tolist()])
            table.append([simple, alone, right.mean(), error])
            row(
                f"{name}, {amount if amount > 1 else format(amount, '.0%')}", *(f"{x:.3f}" for x in table[-1])
            )
    row("mean", *(f"{x:.3f}" for x in np.mean(table, axis=0)))


def features_and_k():
    heading("graph", "smoothed k-means, AMI", "ours")
    table = []
    for name in FEATURED[:4]:
        arcs, features, truth, _ = read(name)
        k = int(truth.max()) + 1
        points = walked(arcs, PCA(2 * k, random_state=0).fit_transform(reduced(features)))
        clusters = (KMeans(k, n_init=5, random_state=0).fit_predict(x) for x in (points, normalize(points)))
        simple = max(adjusted_mutual_info_score(truth, labels) for labels in clusters)
        table.append([simple, ami(sbp.bp_communities(arcs, features=features, k=k), truth)])
        row(name, *(f"{x:.3f}" for x in table[-1]))
    row("mean", *(f"{x:.3f}" for x in np.mean(table, axis=0)))


def features_and_labels():
    def columns(arcs, features, *_):
        own = reduced(features)
        return np.hstack([own, walked(arcs, own)])

    def run(arcs, features, known, _):
        return sbp.bp_communities(arcs, features=features, known=known), np.arange(arcs.shape[0])

    compare(FEATURED, (20, 0.5), columns, run)


def direction():
    def columns(arcs, _, is_known, truth):
        members = np.eye(truth.max() + 1)[truth] * is_known[:, None]
        counts = [first @ members for first in (arcs, arcs.T)]
        for first in (arcs, arcs.T):
            for second in (arcs, arcs.T):
                counts.append(
                    first @ (second @ members) - first.multiply(second.T).sum(axis=1)[:, None] * members
                )
        degrees = np.log1p(np.column_stack([arcs.sum(axis=0), arcs.sum(axis=1)]))
        return np.hstack([*(normalize(one.clip(0), "l1") for one in counts), degrees])

    def run(arcs, _, known, __):
        return sbp.bp_communities(arcs, known=known, weight=True, directed=True), np.arange(arcs.shape[0])

    compare(DIRECTED, (0.1, 0.5), columns, run)


def two_modes():
    def columns(arcs, *_):
        return normalize(
            TruncatedSVD(100, random_state=0).fit_transform(TfidfTransformer().fit_transform(arcs))
        )

    def run(arcs, _, known, left):
        rows = np.cumsum(left) - 1
        known = {("row", int(rows[v])): label for v, label in known.items()}
        return sbp.bp_communities(arcs[left][:, ~left], known=known, weight=True, bipartite=True), rows

    compare(TWO_MODES, (0.05,), columns, run)


def groups_of(name):
    """The graph, and its true groups of at least 6 nodes."""
    with np.load(Path(os.environ["NX_STREAMBP_GRAPHS"]) / f"{name}.npz") as file:
        graph = nx.empty_graph(int(file["n"]))
        graph.add_edges_from(file["edges"].tolist())
        if "groups_indptr" in file:
            nodes, groups = np.repeat(list(graph), np.diff(file["groups_indptr"])), file["groups_indices"]
        else:
            nodes, groups = np.array(graph), file.get("labels", np.zeros(len(graph), int))
    return graph, [nodes[groups == group] for group in np.flatnonzero(np.bincount(groups) >= 6)]


def seeds():
    import networkit

    heading("graph, 40 draws of 3 seeds", "LFMLocal, F1", "ours")
    rng, table = np.random.default_rng(0), []
    for name in GROUPED:
        graph, groups = groups_of(name)
        peer, scores = networkit.scd.LFMLocal(networkit.nxadapter.nx2nk(graph)), []
        for group in (groups[i] for i in rng.integers(len(groups), size=40)):
            start = rng.choice(group, 3, replace=False).tolist()
            answers = peer.expandOneCommunity(start), sbp.community_of(graph, start)
            scores.append([2 * np.isin(group, list(one)).sum() / (len(group) + len(one)) for one in answers])
        table.append(np.mean(scores, axis=0))
        row(name, *(f"{x:.3f}" for x in table[-1]))
    row("mean", *(f"{x:.3f}" for x in np.mean(table, axis=0)))

    graph, _ = groups_of("com_dblp")
    groups = [sorted(group) for group in sbp.bp_communities(graph, resolution=200) if 45 <= len(group) <= 55]
    gc.freeze()
    seconds = []
    for group in groups[:100]:
        began = time.process_time()
        sbp.community_of(graph, rng.choice(group, 3, replace=False))
        seconds.append(time.process_time() - began)
    heading("groups of about 50 in com_dblp", "median", "90th percentile")
    row("time", *map(duration, np.quantile(seconds, [0.5, 0.9])))


if __name__ == "__main__":
    run_sections([features_and_k, features_and_labels, direction, two_modes, seeds])
