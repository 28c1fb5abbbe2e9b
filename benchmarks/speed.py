"""Speed and memory against peers, as Markdown tables: python benchmarks/speed.py [SECTION ...]"""

import os
import random
import tempfile
import time
import tracemalloc

import networkx as nx
import numpy as np
from harness import duration, heading, in_new_process, race, row, run_sections
from planted import uneven
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._bp.model import build_model
from nx_streambp._bp.offline import Rounds, run_offline
from nx_streambp._inputs.arguments import read_options
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Weighting
from nx_streambp._pipeline.labelled import prepare_job
from nx_streambp._pipeline.request import Request
from nx_streambp._system.threads import Team

A, B, ALPHA = 5, 0.5, 0.3
COLUMNS = "work", "ours", "against", "theirs", "ratio"
consistency = nx.node_classification.local_and_global_consistency


def default_stream(n=50_000):
    return sbp.stochastic_block_stream(n, 2, A, B, ALPHA, seed=0)


def as_arrays(stream):
    return sparse.csr_array(stream.adjacency), np.array(list(stream.side_info.values()))


def labelled_graph(stream, side_info):
    graph = nx.Graph(stream.graph)
    nx.set_node_attributes(graph, side_info, "label")
    return graph


def versus(work, ours, name, theirs, repeats=5, scores=("", ""), per=1):
    mine, other = race(ours, theirs, repeats=repeats)
    ratio = mine / other
    row(
        work,
        duration(mine / per) + scores[0],
        name,
        duration(other / per) + scores[1],
        f"{ratio:.3g}",
    )


def whole_graph():
    import igraph
    from sknetwork.classification import DiffusionClassifier

    s = default_stream()
    graph, (matrix, side), order = labelled_graph(s, s.side_info), as_arrays(s), np.array(s.order)
    native, old_style = igraph.Graph(len(s), list(graph.edges)), sparse.csr_matrix(matrix)

    def streaming(G, order, side, variant):
        return lambda: sbp.streaming_bp_communities(G, order, side, A, B, 3, alpha=ALPHA, variant=variant)

    def named(clusters):  # each cluster takes its commonest side label
        return {v: label for part in clusters for label in [round(side[list(part)].mean())] for v in part}

    ours = {
        "offline, R = 5, sparse": lambda: sbp.bp_communities(matrix, side, A, B, 5, alpha=ALPHA),
        "plain, R = 3, sparse": streaming(matrix, order, side, "plain"),
        "bounded, R = 3, sparse": streaming(matrix, order, side, "bounded"),
        "offline, R = 5, NetworkX": lambda: sbp.bp_communities(graph, s.side_info, A, B, 5, alpha=ALPHA),
        "bounded, R = 3, NetworkX": streaming(graph, s.order, s.side_info, "bounded"),
    }
    peers = {
        "DiffusionClassifier": (lambda: DiffusionClassifier().fit_predict(old_style, side), list),
        "igraph Leiden": (lambda: native.community_leiden("modularity", n_iterations=2), named),
        "to_scipy_sparse_array": (lambda: nx.to_scipy_sparse_array(graph), None),
        "consistency": (lambda: consistency(graph), list),
        "Louvain": (lambda: nx.community.louvain_communities(graph, seed=0), named),
    }
    heading(*COLUMNS)
    for mine, theirs in [(0, 0), (0, 1), (1, 1), (2, 1), (3, 2), (3, 3), (4, 3), (4, 4)]:
        (work, run), (name, (peer, labels)) = list(ours.items())[mine], list(peers.items())[theirs]
        found = run(), labels(peer()) if labels else None
        scores = ["" if result is None else f" ({sbp.accuracy(result, s.truth):.3f})" for result in found]
        versus(work, run, name, peer, repeats=1 if name == "Louvain" else 7, scores=scores)


def learning():
    try:
        s = sbp.datasets.load("pubmed", seed=0)
    except OSError as error:
        return print(f"\nPubMed is left out: {error}")
    heading(*COLUMNS)
    few = dict(random.Random(0).sample(sorted(s.truth.items()), len(s) // 20))
    for task, side in (("noisy labels", s.side_info), ("5% true labels", few)):
        graph = labelled_graph(s, side)
        ours, theirs = (lambda g=graph: sbp.bp_communities(g, "label")), (lambda g=graph: consistency(g))
        versus(f"PubMed, {task}, all learnt", ours, "consistency", theirs)


def one_by_one(arrivals):
    live = sbp.StreamingBP(2, A, B, 3, alpha=ALPHA)
    for node, neighbors, side in arrivals:
        live.add_node(node, neighbors, side)
        live.label(node)
    return live


def at_once(arrivals):
    live = sbp.StreamingBP(2, A, B, 3, alpha=ALPHA)
    live.update(arrivals)
    live.label(arrivals[0][0])
    return live


def into_networkx(arrivals):
    graph = nx.Graph()
    for node, neighbors, side in arrivals:
        graph.add_node(node, label=side)
        for other in neighbors:
            graph.add_edge(node, other)
    return graph


def live():
    import igraph

    s, rng = default_stream(), random.Random(0)
    arrivals, n = list(s), len(s)
    hubs = [
        (v, [u for u in near if u < v], rng.randrange(2))
        for v, near in nx.barabasi_albert_graph(n, 5, 0).adjacency()
    ]
    heading(*COLUMNS)
    for work, run, feed in [
        ("`add_node` then `label`", one_by_one, arrivals),
        ("one `update`", at_once, arrivals),
        ("`add_node` then `label`, hubs", one_by_one, hubs),
    ]:
        versus(work, lambda r=run, f=feed: r(f), "nx.Graph", lambda f=feed: into_networkx(f), 3, per=n)
    large = list(default_stream(10 * n))
    many, few = race(lambda: one_by_one(large), lambda: one_by_one(arrivals), repeats=1)
    row(
        "an event at 500,000 nodes",
        duration(many / n / 10),
        "at 50,000",
        duration(few / n),
        f"{many / few / 10:.3g}",
    )

    detector, times = sbp.StreamingBP(2, A, B, 3, alpha=ALPHA), []
    for arrival in arrivals:
        start = time.perf_counter()
        detector.add_node(*arrival), detector.label(arrival.node)
        times.append(time.perf_counter() - start)
    median, slow = np.quantile(times, [0.5, 0.99])
    native = igraph.Graph(n, list(s.graph.edges))
    (leiden,) = race(lambda: native.community_leiden("modularity", n_iterations=2), repeats=1)
    tracemalloc.start()
    detector = at_once(arrivals)
    size = tracemalloc.get_traced_memory()[0] / s.graph.number_of_edges()
    tracemalloc.stop()
    print(f"\nLatency: median {duration(median)}, 99th percentile {duration(slow)}. ", end="")
    print(
        f"One Leiden run costs {leiden / median:,.0f} updates. "
        f"The detector holds {size:.0f} bytes an edge, all told."
    )


def dense_stream(n, k=2):
    """Ten edges a node."""
    return sbp.stochastic_block_stream(n, k, 20 * k * 10 / (9 + k), 20 * k / (9 + k), ALPHA, seed=0)


def engine_job(stream):
    matrix, side = as_arrays(stream)
    options = read_options(
        stream.a, stream.b, 3, alpha=ALPHA, eps=1e-6, p=None, W=None, params=None, classes=None
    )
    job = prepare_job(Request(open_graph(matrix), Weighting(), options, side))
    return job.graph, job.side, build_model(job.settings, stream.k)


def engine():
    heading(*COLUMNS)
    for k in (2, 8):
        s = dense_stream(100_000, k)
        graph, side, model = engine_job(s)
        rounds, X = Rounds(graph, side, model, Team()), np.random.default_rng(0).random((len(s), k))

        def one_round(rounds=rounds, rule=model.rules[0]):
            rounds.gather(), rounds.send(rule)

        versus(
            f"one round on one thread, k = {k}", one_round, "`A @ X`", lambda s=s, X=X: s.adjacency @ X, 15
        )


def threads():
    large, small, wide = dense_stream(1_000_000), dense_stream(100_000), dense_stream(100_000, 8)
    matrix, side = as_arrays(large)
    two, eight, arrays, planted = (
        engine_job(large),
        engine_job(wide),
        as_arrays(small),
        uneven(100_000, 0.4, 16)[0],
    )
    jobs = {
        "rounds, ten million edges, k = 2": lambda: run_offline(*two, 3).probabilities,
        "rounds, a million edges, k = 8": lambda: run_offline(*eight, 3).probabilities,
        "the whole call, ten million edges": lambda: (
            sbp.bp_communities(matrix, side, 10, 1, 3, alpha=ALPHA).probabilities
        ),
        "learning, a million edges": lambda: sbp.bp_communities(*arrays).probabilities,
        "without labels, 100,000 nodes": lambda: sbp.bp_communities(planted).memberships.data,
    }

    def on(count, job):
        os.environ["NX_STREAMBP_THREADS"] = str(count)
        return job()

    heading("work", "one thread", "two", "gain", "results")
    for name, job in jobs.items():
        one, both = race(lambda j=job: on(1, j), lambda j=job: on(2, j), repeats=4)
        same = "identical" if np.array_equal(on(1, job), on(2, job)) else "**different**"
        row(name, duration(one), duration(both), f"{one / both:.2f}", same)
    heading(*COLUMNS)
    versus(
        "`from_graph` and `communities()`, ten million edges",
        lambda: sbp.StreamingBP.from_graph(matrix, side, 10, 1, 3, alpha=ALPHA).communities(),
        "an offline run",
        jobs["the whole call, ten million edges"],
        repeats=3,
    )


def measure_large(folder, is_live):
    matrix, side = sparse.load_npz(f"{folder}/graph.npz"), np.load(f"{folder}/side.npy")

    def run():
        if is_live:
            return sbp.StreamingBP.from_graph(matrix, side, 10, 1, 3, alpha=ALPHA).communities()
        return sbp.bp_communities(matrix, side, 10, 1, 3, alpha=ALPHA)

    return race(run, repeats=2)[0] / (matrix.nnz / 2)


def scaling():
    found = {}
    for n in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            matrix, side = as_arrays(dense_stream(n))
            (
                sparse.save_npz(f"{folder}/graph.npz", matrix, compressed=False),
                np.save(f"{folder}/side.npy", side),
            )
            found |= {
                (n, is_live): in_new_process(measure_large, folder, is_live) for is_live in (False, True)
            }
    heading(
        "ten million edges, k = 2, R = 3",
        "peak memory",
        "time an edge",
        "against a million",
    )
    for name, is_live in (("offline", False), ("live", True)):
        (small, _), (large, peak) = found[100_000, is_live], found[1_000_000, is_live]
        row(
            name,
            f"{peak / 1e9:.2f} GB",
            f"{large * 1e9:.0f} ns",
            f"{large / small:.2f}",
        )

    heading("500,000 nodes against 50,000, NetworkX in", "time", "memory")
    streams = default_stream(), default_stream(500_000)
    for name, run in {
        "offline, R = 5": lambda s: sbp.bp_communities(s.graph, s.side_info, A, B, 5, alpha=ALPHA),
        "bounded, R = 3": lambda s: sbp.streaming_bp_communities(
            s.graph, s.order, s.side_info, A, B, alpha=ALPHA
        ),
    }.items():
        times, peaks = race(*(lambda s=s, run=run: run(s) for s in streams), repeats=3), []
        for s in streams:
            tracemalloc.start()
            run(s)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        row(name, f"{times[1] / times[0]:.1f}", f"{peaks[1] / peaks[0]:.1f}")


if __name__ == "__main__":
    run_sections([whole_graph, learning, live, engine, threads, scaling])
