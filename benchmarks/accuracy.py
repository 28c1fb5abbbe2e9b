"""Accuracy against peers on the same draws, as Markdown tables: python benchmarks/accuracy.py [SECTION ...]

Noisy: every node has a label, wrong with probability 0.5 (0.3 for two classes).
Seeds: 5% of the nodes, at least 15, have their true label; the others are scored where a path leads to one.
"""

import os
import random
import warnings
from collections import Counter
from functools import partial
from itertools import product
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
from classifiers import correct_and_smooth, drawn_features, guesses, split
from graphs import SMALL, SYNTHETIC, degree_corrected
from harness import heading, race, row, run_sections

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
    side = {v: truth[v] for v in rng.sample(list(graph), max(len(graph) // 20, 15))}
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
    confidence = found.probabilities.max(axis=1)[[v in truth for v in found.nodes]]
    right = np.array([found.labels[v] == truth[v] for v in found.nodes if v in truth])
    return np.abs(np.bincount(np.minimum(confidence * 10, 9).astype(int), confidence - right)).sum() / len(
        right
    )


def live(graph, side, seed):
    detector = sbp.StreamingBP(sorted(set(side.values())), R=5)
    for v in random.Random(-seed - 1).sample(list(graph), len(graph)):
        detector.add_node(v, [u for u in graph[v] if u in detector], side.get(v))
    return detector.communities()


def one_draw(graph, truth, task, seed, streamed):
    """Each column's figure."""
    side, alpha, scored = draw(graph, truth, task, seed)
    tagged, classify = nx.Graph(graph), nx.node_classification
    nx.set_node_attributes(tagged, side, "label")
    results = {
        x: dict(zip(graph, classify.local_and_global_consistency(tagged, x), strict=True))
        for x in (0.99, 0.8)
    }
    if task == "seeds":
        results["harmonic"] = dict(zip(graph, classify.harmonic_function(tagged), strict=True))
    results["Leiden"] = leiden(graph, side, seed)
    results["paper"] = sbp.bp_communities(graph, side, *sbp.oracle_parameters(graph, truth), alpha=alpha)
    results["ours"] = sbp.bp_communities(graph, side)
    if streamed:
        results |= {"R = 5": sbp.bp_communities(graph, side, R=5), "live": live(graph, side, seed)}
    scores = {name: sbp.accuracy(result, scored) for name, result in results.items()}
    return scores | {"ECE": calibration_error(results["ours"], scored)}


def table(graphs, draws, streamed=False):
    peers = ["consistency", "harmonic", "Leiden"]
    columns = [*peers, "paper", "ours", "lead", *["R = 5", "live"] * streamed, "ECE"]
    heading("graph, task", *columns)
    summary = []
    for (name, graph, truth), task in product(graphs, ("noisy", "seeds")):
        scores = [one_draw(graph, truth, task, seed, streamed) for seed in range(draws)]
        means = {column: np.mean([one[column] for one in scores]) for column in scores[0]}
        means["consistency"] = max(means[0.99], means[0.8])
        means["lead"] = means["ours"] - max(means.get(peer, 0) for peer in peers)
        cells = [f"{means[x]:{'+' * (x == 'lead')}.3f}" if x in means else "-" for x in columns]
        row(f"{name}, {task}", *cells)
        summary.append([means["ours"], means["lead"], means["ECE"]])
    print("\nOn average: ours {:.3f}, lead {:+.3f}, ECE {:.3f}.".format(*np.mean(summary, axis=0)))


def real():
    try:
        streams = [sbp.datasets.load(name) for name in ("cora", "citeseer", "polblogs", "pubmed", "school")]
    except OSError as error:
        return print(f"\nThe real graphs are left out: {error}")
    table([(s.name, s.graph, s.truth) for s in streams], draws=5, streamed=True)


def built(name, builder):
    edges, truth = builder()
    graph = nx.empty_graph(len(truth))
    graph.add_edges_from((u, v) for u, v in edges.tolist() if u != v)
    return name, graph, dict(enumerate(truth.tolist()))


def synthetic():
    table((built(*item) for item in SYNTHETIC.items()), draws=2)


def small():
    table((built(*item) for item in SMALL.items()), draws=20)


def classifier_tasks():
    """Each task's name, graph, features, truth and splits."""
    path = Path(os.environ.get("NX_STREAMBP_DATA", ""), "cora_words.npz")
    if path.is_file():
        data = np.load(path)
        _, graph, _ = built("Cora", lambda: (data["edges"], data["labels"]))
        words, truth = np.zeros((len(graph), data["words"][:, 1].max() + 1)), data["labels"].astype(int)
        words[tuple(data["words"].T)] = 1
        cora = nx.to_scipy_sparse_array(graph), words / np.linalg.norm(words, axis=1, keepdims=True), truth
        yield "Cora, standard split", *cora, [(data["train"], data["validation"], data["test"])]
        yield "Cora, other splits", *cora, [split(truth, seed) for seed in range(100, 110)]
    else:
        print(f"| Cora is left out: there is no {path} |")
    strengths = {"degree-corrected": 0.25, "circles, dense": 0.25, "circles, faint": 0.3, "geometric": 0.3}
    for name, strength in (strengths | {"mixed affinity": 0.3}).items():
        _, graph, labels = built(name, SYNTHETIC[name])
        adjacency, truth = nx.to_scipy_sparse_array(graph), np.array(list(labels.values()))
        features = drawn_features(adjacency, truth, strength, seed=1)
        yield name, adjacency, features, truth, [split(truth, seed) for seed in range(100, 103)]
    yield faint_task()


def classifier():
    heading("graph", "classifier", "C&S", "ours", "lead", "plain labels", "in sample", "no known", "ECE")
    for name, adjacency, features, truth, splits in classifier_tasks():
        scores = []
        for train, validation, test in splits:
            fitted, honest = guesses(features, truth, train)
            known, scored = ({v: truth[v] for v in nodes.tolist()} for nodes in (train, test))
            ours = [sbp.bp_communities(adjacency, x, known=known) for x in (honest, honest.argmax(1), fitted)]
            peer = correct_and_smooth(adjacency, fitted, truth, train, validation)
            results = [fitted.argmax(axis=1), peer, *ours, sbp.bp_communities(adjacency, honest)]
            scores.append([*(sbp.accuracy(x, scored) for x in results), calibration_error(ours[0], scored)])
        means = np.mean(scores, axis=0)
        cells = [f"{x:.3f}" for x in means]
        row(name, *cells[:3], f"{means[2] - means[1]:+.3f}", *cells[3:])


def faint_task():
    """A social graph with two classes that the edges hardly show, and a tenth of the labels known."""
    edges, truth = degree_corrected(7000, 2, 10, 0.11, skew=0.27, tail=1.5)
    adjacency = nx.to_scipy_sparse_array(built("", lambda: (edges, truth))[1])
    splits = [np.split(np.random.default_rng(seed).permutation(7000), [700, 1200]) for seed in range(5)]
    return (
        "hubs, faint, a tenth known",
        adjacency,
        drawn_features(adjacency, truth, 0.05, seed=1),
        truth,
        splits,
    )


def unlabelled_classes():
    heading("graph, classes with labels", "k left out", "k given", "all classes labelled")
    for name in ("cora", "citeseer", "school"):
        scores = []
        for seed in range(5):
            s = sbp.datasets.load(name, seed=seed)
            labelled = random.Random(seed).sample(range(s.k), (s.k + 1) // 2)
            every = {v: s.truth[v] for v in s.order[: len(s) // 10]}
            some = {v: label for v, label in every.items() if label in labelled}
            calls = (some, None), (some, s.k), (every, None)
            results = [sbp.bp_communities(s.graph, known=known, k=k) for known, k in calls]
            scores.append([sbp.accuracy(found, s.truth, permute=True) for found in results])
        row(f"{s.name}, {len(labelled)} of {s.k}", *(f"{x:.3f}" for x in np.mean(scores, axis=0)))


def cost():
    heading("time for ten times the edges, (2, 7, 1, 0.3)", "a and b given", "learnt")
    streams = [sbp.stochastic_block_stream(n, 2, 7, 1, 0.3, seed=0) for n in (5_000, 50_000, 500_000)]
    tasks = [(s.adjacency, np.array([s.side_info[v] for v in range(len(s))])) for s in streams]
    times = np.array(
        [
            race(*(partial(sbp.bp_communities, *task, *model) for task in tasks), repeats=2)
            for model in ((7, 1), ())
        ]
    )
    for i in (1, 2):
        row(
            f"{len(streams[i - 1]):,} to {len(streams[i]):,} nodes",
            *(f"{x:.1f}" for x in times[:, i] / times[:, i - 1]),
        )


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
                for i in range(10)
            ]
            kept = np.mean([sbp.accuracy(sbp.bp_communities(graph, side), side) for side in sides])
            row(f"{name}, classes {':'.join(map(str, shares))}", f"{kept:.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([real, classifier, unlabelled_classes, small, synthetic, cost, block_models, no_signal])
