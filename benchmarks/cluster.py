"""One graph on Dask workers against one machine: the tables of docs/cluster.md.

python benchmarks/cluster.py [without_labels] [speed] [memory] [learning]
"""

import logging
import tempfile
import time
import warnings
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import graphs
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from harness import duration, heading, in_new_process, peak_bytes, row, run_sections
from planted import as_matrix
from pyarrow import parquet
from real_graphs import real_graphs
from scipy import sparse

import nx_streambp as sbp
from nx_streambp import distributed

EDGES = 10_000_000
MODEL = {"a": 5, "b": 1, "alpha": 0.3, "R": 5}


@contextmanager
def two_workers(memory_limit):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=memory_limit, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def noisy(truth, wrong, rng):
    k = truth.max() + 1
    return np.where(rng.random(len(truth)) < wrong, (truth + rng.integers(1, k, len(truth))) % k, truth)


def write_graph(folder, m, k, hub=False, text=False):
    """A block model of mean degree 20 in 20 Parquet files, with a noisy label on every node."""
    rng, n = np.random.default_rng(0), m // 10
    names = pd.Series(rng.permutation(n))
    names = "user" + names.astype(str) if text else names
    (folder / "edges").mkdir()
    for i in range(20):
        source, target = rng.integers(n, size=(2, m // 20))
        target = np.where(rng.random(len(source)) < 0.5, target // k * k + source % k, target) % n
        if hub and i < 2:  # a tenth of the edges, all different
            source, target = 0 * source, np.arange(i, n, 2)
        ends = {"source": names.array.take(source), "target": names.array.take(target)}
        pd.DataFrame(ends).to_parquet(folder / "edges" / f"{i}.parquet")
    labels = pd.DataFrame({"node": names, "label": noisy(np.arange(n) % k, 0.3, rng)})
    labels.to_parquet(folder / "labels.parquet")


def fingerprint(part):
    return pd.util.hash_pandas_object(part, index=False)


def on_one_machine(folder):
    """Seconds from Parquet to a table, and a sum of its rows' hashes."""
    sbp.bp_communities(pd.DataFrame([[0, 1]]), {0: 0, 1: 1}, **MODEL)  # loads the kernels
    start = time.perf_counter()
    labels = pd.read_parquet(f"{folder}/labels.parquet").set_index("node")["label"]
    table = sbp.bp_communities(pd.read_parquet(f"{folder}/edges"), labels, **MODEL).to_frame()
    return time.perf_counter() - start, int(fingerprint(table).sum())


def from_a_matrix(folder):
    """Seconds for one machine that has the graph in memory already, with its nodes numbered."""
    edges, labels = pd.read_parquet(f"{folder}/edges"), pd.read_parquet(f"{folder}/labels.parquet")
    ends = np.column_stack([pd.Index(labels["node"]).get_indexer(edges[end]) for end in edges])
    matrix = as_matrix(ends, len(labels))
    sbp.bp_communities(matrix[:2, :2], [0, 1], **MODEL)
    start = time.perf_counter()
    sbp.bp_communities(matrix, labels["label"].to_numpy(), **MODEL)
    return time.perf_counter() - start


def on_workers(folder, memory_limit):
    """The same, with the largest worker's peak, the bytes that workers sent each other, and deaths."""
    with two_workers(memory_limit) as client:
        path = pd.DataFrame({"source": range(99), "target": range(1, 100)})
        distributed.bp_communities(path, pd.DataFrame({"node": range(100), "label": [0, 1] * 50}), **MODEL)
        workers, start = set(client.nthreads()), time.perf_counter()
        table = distributed.bp_communities(f"{folder}/edges", f"{folder}/labels.parquet", **MODEL)
        seconds = time.perf_counter() - start
        sent = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
        hashed = table.map_partitions(fingerprint, meta=(None, "uint64")).sum().compute()
        peak = max(client.run(peak_bytes).values())
        return seconds, int(hashed), peak, sum(sent.values()), len(workers - sent.keys())


def compare(name, k, memory_limit, **kind):
    with tempfile.TemporaryDirectory() as folder:
        write_graph(Path(folder), EDGES, k, **kind)
        (alone, expected), alone_peak = in_new_process(on_one_machine, folder)
        (seconds, hashed, peak, sent, deaths), client_peak = in_new_process(on_workers, folder, memory_limit)
        in_memory, _ = in_new_process(from_a_matrix, folder)
    assert hashed == expected and not deaths
    peaks = (f"{size / 1e9:.2f} GB" for size in (alone_peak, peak, client_peak))
    ratios = (f"{seconds / one:.1f}" for one in (alone, in_memory))
    row(name, duration(seconds), *ratios, *peaks, f"{sent / EDGES:.0f} B")


def columns():
    peaks = ("peak, one machine", "peak, a worker", "peak, client")
    heading(
        "ten million edges",
        "two workers",
        "times one machine",
        "times one machine, from a matrix",
        *peaks,
        "sent, an edge",
    )


def speed():
    columns()
    compare("2 classes", 2, "4GB")
    compare("2 classes, a hub with a tenth of the edges", 2, "4GB", hub=True)
    compare("2 classes, text ids", 2, "4GB", text=True)
    compare("8 classes", 8, "4GB")


def memory():
    columns()
    compare("16 classes: 1.28 GB of messages, workers limited to 1 GB", 16, "1GB")


def search_on_one_machine(folder):
    start = time.perf_counter()
    table = sbp.bp_communities(pd.read_parquet(f"{folder}/edges"), resolution=1).to_frame()
    seconds = time.perf_counter() - start
    table.to_parquet(f"{folder}/alone.parquet")
    return seconds


def search_on_workers(folder, memory_limit):
    with two_workers(memory_limit) as client:
        workers, start = set(client.nthreads()), time.perf_counter()
        table = distributed.bp_communities(f"{folder}/edges", resolution=1)
        seconds = time.perf_counter() - start
        sent = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
        table.to_parquet(f"{folder}/spread.parquet")
        return seconds, max(client.run(peak_bytes).values()), sum(sent.values()), len(workers - sent.keys())


def modularity_from(folder, name):
    """The few repeated rows count as further edges."""
    labels = pd.read_parquet(f"{folder}/{name}.parquet").set_index("node")["label"]
    inside = volumes = 0
    for path in Path(folder, "edges").iterdir():
        first, second = (labels[ends].to_numpy() for _, ends in pd.read_parquet(path).items())
        inside += 2 * np.count_nonzero(first == second)
        volumes += np.bincount(np.append(first, second), minlength=labels.max() + 1)
    return inside / volumes.sum() - np.square(volumes / volumes.sum()).sum()


def without_labels(edges=50_000_000, memory_limit="1500MB"):
    peaks = ("peak, one machine", "peak, a worker", "peak, client")
    heading("graph", "two workers", "times one machine", *peaks, "sent, an edge", "modularity gained")

    def write_real(name, folder):
        (folder / "edges").mkdir()
        ends = np.column_stack(sparse.triu(next(real_graphs(name))[1]).nonzero())
        pd.DataFrame(ends, columns=["source", "target"]).to_parquet(folder / "edges" / "0.parquet")

    writers = {name: partial(write_real, name) for name in ("com_dblp", "web_cnr")}
    writers[f"{edges:,} edges in 1,000 groups"] = partial(write_graph, m=edges, k=1000)
    for name, write in writers.items():
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder))
            alone, alone_peak = in_new_process(search_on_one_machine, folder, memory=16e9)
            (seconds, peak, sent, deaths), client_peak = in_new_process(
                search_on_workers, folder, memory_limit
            )
            gain = modularity_from(folder, "spread") - modularity_from(folder, "alone")
            rows = sum(parquet.read_metadata(path).num_rows for path in Path(folder, "edges").iterdir())
        assert not deaths
        sizes = (f"{size / 1e9:.2f} GB" for size in (alone_peak, peak, client_peak))
        row(name, duration(seconds), f"{seconds / alone:.1f}", *sizes, f"{sent / rows:.0f} B", f"{gain:+.3f}")


LEARNING = [  # three million edges each; then the share of nodes with a label, and of labels that are wrong
    ("block model, 2 classes", lambda: graphs.degree_corrected(1_000_000, 2, 6, 0.5, tail=50), 1, 0.3),
    ("uneven degrees, 2 classes", lambda: graphs.degree_corrected(600_000, 2, 10, 0.5, skew=1), 0.1, 0.1),
    ("circles, 4 classes", lambda: graphs.circles(400_000, 4, 15, 0.9), 0.2, 0.2),
]


def learning():
    heading("graph", "labelled", "wrong", "one machine", "two workers")
    with two_workers("4GB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, build, share, wrong in LEARNING:
            (ends, truth), rng = build(), np.random.default_rng(0)
            edges, nodes = pd.DataFrame(ends, columns=["source", "target"]), np.unique(ends)
            labels = pd.DataFrame({"node": nodes, "label": noisy(truth, wrong, rng)[nodes]})
            labels = labels[rng.random(len(nodes)) < share]
            whole = sbp.bp_communities(edges, labels.set_index("node")["label"]).to_frame()
            sampled = distributed.bp_communities(edges, labels).compute()
            scores = (np.mean(one["label"] == truth[one["node"]]) for one in (whole, sampled))
            row(name, f"{share:.0%}", f"{wrong:.0%}", *(f"{score:.4f}" for score in scores))


if __name__ == "__main__":
    run_sections([without_labels, speed, memory, learning])
