"""Trees and updates, against graspologic and flat Leiden: python benchmarks/nested.py [SECTION ...]"""

import numpy as np
from harness import heading, race, row, run_sections
from peers import as_igraph, leiden
from planted import as_matrix
from real_graphs import real_graphs
from scipy import sparse

import nx_streambp as sbp


def graphs():
    """Each one's name, number of nodes, and edges in a random order."""
    named = [("Cora", sbp.datasets.load("cora").adjacency, None)]
    for name, A, _ in [*named, *real_graphs("coauthor_cs", "amazon_photo", "com_dblp")]:
        upper = sparse.triu(A).tocoo()
        yield name, A.shape[0], np.random.default_rng(0).permutation(np.column_stack([upper.row, upper.col]))


def codes(found):
    return np.array(list(found.labels.values()))


def inside(labels, edges):
    return np.mean(labels[edges[:, 0]] == labels[edges[:, 1]])


def unchanged(tree):
    """The share of the communities of two nodes or more that have the same id and members as before."""
    ids = {id for level in tree.levels for id, part in zip(level.names, level, strict=True) if len(part) > 1}
    return 1 - len(ids & tree.changed) / len(ids)


def peer(edges, n):
    """The leaf of each node in graspologic's tree, and all its communities of two nodes or more."""
    from graspologic_native import hierarchical_leiden

    leaves, members = -1 - np.arange(n), {}
    for entry in hierarchical_leiden([(str(u), str(v), 1.0) for u, v in edges], max_cluster_size=10, seed=0):
        members.setdefault(entry.cluster, []).append(int(entry.node))
        if entry.is_final_cluster:
            leaves[int(entry.node)] = entry.cluster
    return leaves, {frozenset(part) for part in members.values() if len(part) > 1}


def quality():
    heading("graph", "edges inside leaves", "the peer's", "unchanged after 1% more edges", "the peer's")
    for name, n, edges in graphs():
        fewer = edges[: round(len(edges) / 1.01)]
        A, start = as_matrix(edges, n), sbp.nested_communities(as_matrix(fewer, n))
        (leaves, after), (_, before) = peer(edges, n), peer(fewer, n)
        shares = inside(codes(sbp.nested_communities(A).levels[-1]), edges), inside(leaves, edges)
        kept = unchanged(sbp.nested_communities(A, start=start)), len(after & before) / len(after)
        row(name, *(f"{x:.3f}" for x in (*shares, *kept)))


def speed():
    heading("graph", "a fresh tree over flat Leiden", "an update over a fresh tree")
    for name, n, edges in graphs():
        A = as_matrix(edges, n)
        graph, start = as_igraph(A), sbp.nested_communities(as_matrix(edges[: round(len(edges) / 1.01)], n))
        theirs, fresh, update = race(
            lambda graph=graph: leiden(graph),
            lambda A=A: sbp.nested_communities(A),
            lambda A=A, start=start: sbp.nested_communities(A, start=start),
            repeats=1 + 10**6 // len(edges) // 4,
        )
        row(name, f"{fresh / theirs:.2f}", f"{update / fresh:.2f}")


def drift():
    """The edges double in 25 steps. The last three columns are against a fresh run on all of them."""
    heading("graph", "unchanged in a step", "in the worst", "edges inside leaves", "top's modularity", "flat")
    for name, n, edges in graphs():
        tree, flat, kept = None, None, []
        for count in np.geomspace(len(edges) / 2, len(edges), 26):
            A = as_matrix(edges[: round(count)], n)
            tree, flat = (
                sbp.nested_communities(A, start=tree),
                sbp.bp_communities(A, resolution=1, start=flat),
            )
            kept.append(unchanged(tree))
        fresh, graph = sbp.nested_communities(A), as_igraph(A)
        share = inside(codes(tree.levels[-1]), edges) / inside(codes(fresh.levels[-1]), edges)
        found = [tree.levels[0], flat, sbp.bp_communities(A, resolution=1)]
        *ours, best = (
            graph.modularity(np.unique(codes(one), return_inverse=True)[1].tolist()) for one in found
        )
        row(
            name,
            *(f"{x:.2f}" for x in (np.mean(kept[1:]), min(kept[1:]), share)),
            *(f"{x - best:+.3f}" for x in ours),
        )


if __name__ == "__main__":
    run_sections([quality, speed, drift])
