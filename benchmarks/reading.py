"""Reading an edge CSV, against pandas: python benchmarks/reading.py [tables]

Ours is timed from the file to the sorted ids and the simple graph that ``detect`` works on. pandas is
timed to its DataFrame, with the default engine, and then on to an adjacency array.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import duration, heading, in_new_process, race, row, run_sections
from scipy import sparse

from nx_streambp._files.file_source import open_file_graph
from nx_streambp._files.reading import read_graph_file

NODES, EDGES = 1_000_000, 5_000_000
TABLES = {  # the header, the form of a row, and our options
    "whole numbers": ("source,target\n", "{},{}\n", {}),
    "text": ("source,target\n", "user{},user{}\n", {}),
    "quoted text, CRLF": ('"source","target"\r\n', '"user {}","user {}"\r\n', {}),
    "whole numbers and weights": ("source,target,weight\n", "{},{},{}\n", {"weight": "weight"}),
}


def write(path, header, form):
    rng = np.random.default_rng(0)
    with open(path, "w", newline="") as file:
        file.write(header)
        for _ in range(100):
            u, v, weights = rng.integers(NODES, size=(3, EDGES // 100))
            file.writelines(map(form.format, u.tolist(), v.tolist(), (weights % 1000 / 100).tolist()))


def ours(path, options):
    return len(open_file_graph(read_graph_file(path, **options)).graph(True).ends)


def by_pandas(path):
    frame = pd.read_csv(path)
    ends, ids = pd.concat([frame["source"], frame["target"]]).factorize(sort=True)
    weights = frame.get("weight", np.ones(len(frame), np.int8))
    return sparse.csr_array((weights, ends.reshape(2, -1)), shape=(len(ids), len(ids))).nnz


def tables():
    print(f"pandas {pd.__version__}")
    heading(
        "ids", "ours", "over `read_csv`", "over `read_csv`, `factorize` and `csr_array`", "our peak memory"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "edges.csv"))
        for name, (header, form, options) in TABLES.items():
            write(path, header, form)
            own, *peers = race(
                partial(ours, path, options), partial(pd.read_csv, path), partial(by_pandas, path), repeats=2
            )
            _, peak = in_new_process(ours, path, options)
            row(name, duration(own), *(f"{own / peer:.2f}" for peer in peers), f"{peak / 1e9:.2f} GB")


if __name__ == "__main__":
    run_sections([tables])
