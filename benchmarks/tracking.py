"""The tracker against Leiden run again and again: python benchmarks/tracking.py [SECTION ...]"""

import gc
import random
import time
import tracemalloc
from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import psutil
from harness import duration, heading, race, row, run_sections
from peers import leiden
from planted import as_matrix, uneven_edges
from real_graphs import real_graphs
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from unlabelled import LABELLED, codes

import nx_streambp as sbp
from nx_streambp._compare.scores import adjusted_mutual_information as ami

SLICES = 50


def streams():
    yield "uneven (0.4, 16), 5,000 nodes", *uneven_edges(5000, 0.4, 16, seed=11)
    blocks = sbp.stochastic_block_stream(5000, 4, 30, 2, 0, seed=11)
    edges = np.random.default_rng(0).permutation(np.array(blocks.graph.edges))
    yield "blocks (4, 30, 2), 5,000 nodes", edges, np.array(list(blocks.truth.values()))
    for name in ("school", "dblp"):
        data = sbp.datasets.load_timed(name)
        yield name, np.searchsorted(list(data.truth), data.edges), np.array(list(data.truth.values()))


def churn(before, after):
    """The share of the earlier nodes that change community, after the best matching of ids."""
    old, new = (np.unique(labels[before >= 0], return_inverse=True)[1] for labels in (before, after))
    counts = sparse.csr_array((np.ones(len(old)), (old, new)))
    table = sparse.hstack([counts, sparse.eye(counts.shape[0]) * 1e-9], format="csr")
    return 1 - table[min_weight_full_bipartite_matching(table, maximize=True)].sum() / len(old)


def followed(edges, n, method):
    """The labels after each slice, and -1 for nodes that have no edge yet."""
    tracker, last, start = sbp.CommunityTracker(), None, 0
    for stop in np.linspace(0, len(edges), SLICES + 1)[1:].astype(int):
        labels = np.full(n, -1)
        if method == "ours":
            tracker.add_edges(edges[start:stop])
            found = tracker.communities()
            labels[found.nodes] = codes(found)
        else:
            last = leiden(
                igraph.Graph(n, edges[:stop]).simplify(), last if method == "warm" else None
            ).membership
            present = np.unique(edges[:stop])
            labels[present] = np.array(last)[present]
        start = stop
        yield labels


def quality(methods=("again", "warm", "ours")):
    heading("AMI / churn", *methods)
    scores = []
    for name, edges, truth in streams():
        random.seed(0)
        scores.append([])
        for method in methods:
            answers = list(followed(edges, len(truth), method))[SLICES // 2 - 1 :]
            rights = [ami(labels[labels >= 0], truth[labels >= 0]) for labels in answers[1:]]
            scores[-1].append([np.mean(rights), np.mean(list(map(churn, answers, answers[1:])))])
        row(name, *(f"{right:.3f} / {moved:.3f}" for right, moved in scores[-1]))
    row("mean", *(f"{right:.3f} / {moved:.3f}" for right, moved in np.mean(scores, axis=0)))


def real(orders=1):
    """The labelled graphs in the folder that NX_STREAMBP_GRAPHS names, with their edges in random orders."""
    heading("graph", "Leiden's AMI", "ours less that, mean", "at worst", "churn over warm Leiden's")
    churns = []
    for title, matrix, truth in real_graphs(*LABELLED):
        random.seed(0)
        edges = np.column_stack(sparse.triu(matrix).nonzero())
        graph, linked = igraph.Graph(len(truth), edges), np.unique(edges)
        theirs = np.mean([ami(np.array(leiden(graph).membership)[linked], truth[linked]) for _ in range(3)])
        leads, moved = [], []
        for seed in range(orders):
            stream = np.random.default_rng(seed).permutation(edges)
            runs = [list(followed(stream, len(truth), name))[SLICES // 2 - 1 :] for name in ("ours", "warm")]
            leads.append(ami(runs[0][-1][linked], truth[linked]) - theirs)
            moved.append([np.mean(list(map(churn, answers, answers[1:]))) for answers in runs])
        churns.append(np.mean(moved, axis=0))
        ratio = churns[-1][0] / churns[-1][1]
        row(title, f"{theirs:.3f}", f"{np.mean(leads):+.3f}", f"{min(leads):+.3f}", f"{ratio:.2f}")
    row("all", "", "", "", f"{np.divide(*np.sum(churns, axis=0)):.2f}")


def hub(sizes=(20_000, 100_000)):
    """A node links to all the others, which are in pairs or are new."""
    heading("nodes", "a hub that ties pairs together", "a plain star", "ratio")

    def seconds(first, then):
        tracker = sbp.CommunityTracker()
        tracker.add_edges(first)
        began = time.perf_counter()
        tracker.add_edges(then)
        return time.perf_counter() - began

    for n in sizes:
        pairs = np.arange(1, n + 1).reshape(-1, 2)
        spokes = np.column_stack([np.zeros(n, int), pairs.ravel()])
        tied, star = np.min([[seconds(pairs, spokes), seconds([], spokes)] for _ in range(2)], axis=0)
        row(f"{n:,}", duration(tied), duration(star), f"{tied / star:.1f}")


def snapshots(n=5000, months=6):
    """Each month has new edges among the same groups, and replaces the last."""
    edges, truth = uneven_edges(n, 0.3, 16, seed=11)
    rng, tracker, answers = np.random.default_rng(0), sbp.CommunityTracker(window=1), []
    for month in range(months):
        shuffled = np.empty(n, int)
        shuffled[np.argsort(truth, kind="stable")] = np.lexsort((rng.random(n), truth))
        tracker.add_edges(shuffled[edges], times=np.full(len(edges), month))
        answers.append(tracker.communities().labels)
    kept = [np.mean([old[v] == new[v] for v in old.keys() & new.keys()]) for old, new in pairwise(answers)]
    heading("snapshots", "nodes that keep their id from one to the next", "at worst")
    row(months, f"{np.mean(kept):.1%}", f"{min(kept):.1%}")


def in_hundreds(edges):
    tracker, times = sbp.CommunityTracker(), []
    gc.collect()
    for start in range(0, len(edges), 100):
        began = time.perf_counter()
        tracker.add_edges(edges[start : start + 100]), tracker.changes()
        times.append(time.perf_counter() - began)
    return tracker, times


def one_by_one(holder, pairs):
    for u, v in pairs:
        holder.add_edge(u, v)
    return len(holder)


def asked_each_time(edges, count=100_000):
    """The seconds of an edge and a question, over the last edges."""
    tracker, pairs = sbp.CommunityTracker(), edges[-count:].tolist()
    tracker.add_edges(edges[:-count]), tracker.changes()
    began = time.perf_counter()
    for u, v in pairs:
        tracker.add_edge(u, v), tracker.changes()
    return (time.perf_counter() - began) / count


def speed(sizes=(50_000, 500_000)):
    in_hundreds(uneven_edges(2000, 0.3, 16)[0])
    columns = []
    for n in sizes:
        edges, truth = uneven_edges(n, 0.3, 16, seed=11)
        tracker, times = in_hundreds(edges)
        graph, mean = igraph.Graph(n, edges), np.mean(times[-n // 50 :])
        before = leiden(igraph.Graph(n, edges[:-100])).membership
        cold, warm = race(
            lambda g=graph: leiden(g), lambda g=graph, b=before: leiden(g, b), repeats=n < 10**5
        )
        right = sbp.accuracy(tracker.communities(), dict(enumerate(truth.tolist())), permute=True)
        del tracker, graph
        tracemalloc.start()
        kept = in_hundreds(edges)[0]
        held, peak = np.array(tracemalloc.get_traced_memory()) / len(edges)
        tracemalloc.stop()
        del kept
        pairs = edges.tolist()
        ours, theirs = race(
            *(lambda k=kind, p=pairs: one_by_one(k(), p) for kind in (sbp.CommunityTracker, nx.Graph)),
            repeats=0,
        )
        asked = asked_each_time(edges)
        columns.append(
            {
                "": f"{n:,} nodes, {len(edges):,} edges",
                "100 edges and `changes()`": f"{duration(mean)}, 1/{warm / mean:,.0f} of a warm Leiden run",
                "the longest such call": f"{duration(max(times))}, 1/{cold / max(times):.0f} of a Leiden run",
                "nodes right at the end": f"{right:.1%}",
                "bytes an edge, at the end and at most": f"{held:.0f}, {peak:.0f}",
                "a single `add_edge`": f"{duration(ours / len(edges))}, {ours / theirs:.1f}x `nx.Graph`'s",
                "one edge and `changes()`": f"{duration(asked)}, 1/{warm / asked:,.0f} of a warm Leiden run",
            }
        )
    for i, name in enumerate(columns[0]):
        (row if i else heading)(name, *(column[name] for column in columns))


def drift():
    """Edges among 100 groups of 100. After each window, one node in twenty changes its group."""
    rng, n, window = np.random.default_rng(0), 10_000, 80_000
    tracker, members, sizes = sbp.CommunityTracker(window=window), np.arange(n), []
    for _ in range(5_000_000 // window + 1):
        moving = rng.choice(n, n // 20, replace=False)
        members[moving] = members[rng.permutation(moving)]
        first = rng.integers(n, size=window)
        second = np.where(
            rng.random(window) < 0.3,
            rng.integers(n, size=window),
            first // 100 * 100 + rng.integers(100, size=window),
        )
        edges = members[np.column_stack([first, second])]
        tracker.add_edges(edges), tracker.changes(), tracker.events()
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    found, truth = tracker.communities(), np.argsort(members) // 100
    fresh = ami(codes(sbp.bp_communities(as_matrix(edges, n))), truth)
    heading(
        "five million edges, 80,000 at a time",
        "AMI",
        "AMI of a fresh search",
        "memory after a fifth",
        "at the end",
    )
    row(
        "",
        f"{ami(codes(found), truth[found.nodes]):.3f}",
        f"{fresh:.3f}",
        f"{sizes[len(sizes) // 5]:.0f} MB",
        f"{sizes[-1]:.0f} MB",
    )


if __name__ == "__main__":
    run_sections([quality, real, hub, snapshots, speed, drift])
