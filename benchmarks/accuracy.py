"""Accuracy against peers on the same draws, as Markdown tables: python benchmarks/accuracy.py [SECTION ...]

Noisy: every node has a label, wrong with probability 0.5 (0.3 for two classes).
Seeds: 5% of the nodes have their true label; the others are scored where a path leads to one.
"""

import random
import warnings
from collections import Counter

import igraph
import networkx as nx
import numpy as np
from graphs import SYNTHETIC
from harness import heading, row, run_sections

import nx_streambp as sbp

BLOCK_MODELS = (2, 3, 0.1, 0.4), (2, 5, 0.5, 0.3), (3, 4, 0.05, 0.5), (4, 3, 0.1, 0.6), (5, 8, 0.1, 0.7)


def draw(graph, truth, task, seed):
    """Side labels, their noise, and the truth on the nodes that are scored."""
    rng, k = random.Random(seed), len(set(truth.values()))
    if task == "noisy":
        alpha = 0.3 if k == 2 else 0.5
        return (
            {v: (s + rng.randrange(1, k) * (rng.random() < alpha)) % k for v, s in truth.items()},
            alpha,
            truth,
        )
    side = {v: truth[v] for v in rng.sample(list(graph), len(graph) // 20)}
    reached = [v for part in nx.connected_components(graph) if part & side.keys() for v in part]
    return side, 0, {v: truth[v] for v in reached if v not in side}


def leiden(graph, side, seed):
    """Each cluster takes its commonest side label."""
    random.seed(seed)
    nodes, fallback = list(graph), Counter(side.values()).most_common(1)
    found = {}
    for cluster in igraph.Graph.from_networkx(graph).community_leiden("modularity", n_iterations=2):
        members = [nodes[i] for i in cluster]
        label = (Counter(side[v] for v in members if v in side).most_common(1) or fallback)[0][0]
        found |= dict.fromkeys(members, label)
    return found


def calibration_error(found, truth):
    confidence = found.probabilities.max(axis=1)
    right = np.array([found.labels[v] == truth[v] for v in found.nodes])
    return np.abs(np.bincount(np.minimum(confidence * 10, 9).astype(int), confidence - right)).sum() / len(
        right
    )


def live(graph, side, seed):
    detector = sbp.StreamingBP(sorted(set(side.values())), R=5)
    for v in random.Random(-seed - 1).sample(list(graph), len(graph)):
        detector.add_node(v, [u for u in graph[v] if u in detector], side.get(v))
    return detector.communities()


def one_draw(graph, truth, task, seed):
    side, alpha, scored = draw(graph, truth, task, seed)
    tagged, classify = nx.Graph(graph), nx.node_classification
    nx.set_node_attributes(tagged, side, "label")
    ours = sbp.bp_communities(graph, side)
    results = [
        *(
            dict(zip(graph, classify.local_and_global_consistency(tagged, x), strict=True))
            for x in (0.99, 0.8)
        ),
        dict(zip(graph, classify.harmonic_function(tagged), strict=True)) if task == "seeds" else side,
        leiden(graph, side, seed),
        sbp.bp_communities(graph, side, *sbp.oracle_parameters(graph, truth), alpha=alpha),
        ours,
        sbp.bp_communities(graph, side, R=5),
        live(graph, side, seed),
    ]
    return [*(sbp.accuracy(result, scored) for result in results), calibration_error(ours, truth)]


def table(graphs, draws):
    heading(
        "graph, task", "consistency", "harmonic", "Leiden", "paper", "ours", "lead", "R = 5", "live", "ECE"
    )
    summary = []
    for name, graph, truth in graphs:
        for task in ("noisy", "seeds"):
            means = np.mean([one_draw(graph, truth, task, seed) for seed in range(draws)], axis=0)
            consistency, (harmonic, clusters, paper, ours, offline, streamed, error) = (
                max(means[:2]),
                means[2:],
            )
            harmonic, error = (None, error) if task == "noisy" else (harmonic, None)
            lead = ours - max(consistency, harmonic or 0, clusters)
            cells = [
                f"{x:.3f}" if x is not None else "-" for x in (consistency, harmonic, clusters, paper, ours)
            ]
            row(
                f"{name}, {task}",
                *cells,
                f"{lead:+.3f}",
                f"{offline:.3f}",
                f"{streamed:.3f}",
                f"{error:.3f}" if error else "-",
            )
            summary.append([lead, ours - paper, streamed - offline])
    lead, over_paper, lag = np.mean(summary, axis=0)
    print(
        f"\nOn average: {lead:+.3f} on the best peer, {over_paper:+.3f} on the paper's BP; "
        f"live is {lag:+.3f} on R = 5."
    )


def real():
    try:
        streams = [sbp.datasets.load(name) for name in sbp.datasets.NAMES]
    except OSError as error:
        return print(f"\nThe real graphs are left out: {error}")
    table([(s.name, s.graph, s.truth) for s in streams], draws=5)


def synthetic():
    def build(name):
        edges, truth = SYNTHETIC[name]()
        graph = nx.empty_graph(len(truth))
        graph.add_edges_from((u, v) for u, v in edges.tolist() if u != v)
        return name, graph, dict(enumerate(truth.tolist()))

    table(map(build, SYNTHETIC), draws=2)


def block_models():
    heading("(k, a, b, alpha), n = 50,000, R = 5", "told the parameters", "learnt")
    for model in BLOCK_MODELS:
        scores = []
        for s in (sbp.stochastic_block_stream(50_000, *model, seed=seed) for seed in range(3)):
            told = sbp.bp_communities(s.adjacency, s.side_info, s.a, s.b, alpha=s.alpha)
            scores.append(
                [sbp.accuracy(x, s.truth) for x in (told, sbp.bp_communities(s.adjacency, s.side_info, R=5))]
            )
        row(model, *(f"{x:.3f}" for x in np.mean(scores, axis=0)))


def no_signal():
    heading("labels that have nothing to do with the graph", "share of the labels kept")
    for name, graph in {
        "random graph": nx.gnm_random_graph(1000, 3000, seed=0),
        "hubs and triangles": nx.powerlaw_cluster_graph(3000, 4, 0.6, seed=0),
        "strong communities": nx.relaxed_caveman_graph(40, 25, 0.1, seed=0),
    }.items():
        for shares in ([1, 1], [5, 3, 1, 1], [1] * 7):
            sides = [
                dict(enumerate(random.Random(i).choices(range(len(shares)), shares, k=len(graph))))
                for i in range(20)
            ]
            kept = np.mean([sbp.accuracy(sbp.bp_communities(graph, side), side) for side in sides])
            row(f"{name}, classes {':'.join(map(str, shares))}", f"{kept:.3f}")


def no_labels():
    heading("no side labels", "accuracy, k given", "k found")
    warnings.simplefilter("ignore")
    for model in (2, 7, 1), (3, 10, 0.3), (4, 16, 1), (2, 4, 3):
        streams = [sbp.stochastic_block_stream(10_000, *model, 0, seed=seed) for seed in range(5)]
        scores = [sbp.accuracy(sbp.bp_communities(s.graph, k=s.k), s.truth, permute=True) for s in streams]
        row(
            f"{model}, n = 10,000",
            f"{np.mean(scores):.3f}",
            sorted({len(sbp.bp_communities(s.graph)) for s in streams}),
        )
    karate = nx.karate_club_graph()
    known = [("karate club", karate, dict(karate.nodes(data="club")))]
    try:
        s = sbp.datasets.load("polblogs")
        known.append(
            (
                "Polblogs, giant component",
                s.graph.subgraph(max(nx.connected_components(s.graph), key=len)),
                s.truth,
            )
        )
    except OSError as error:
        print(f"Polblogs is left out: {error}")
    for name, graph, truth in known:
        score = sbp.accuracy(sbp.bp_communities(graph, k=2), truth, permute=True)
        row(name, f"{score:.3f}", [len(sbp.bp_communities(graph))])


if __name__ == "__main__":
    run_sections([real, synthetic, block_models, no_signal, no_labels])
