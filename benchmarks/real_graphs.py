"""Real graphs from the folder that ``NX_STREAMBP_GRAPHS`` names. The manual has their sources and format."""

import os
import sys
from pathlib import Path

import numpy as np
from scipy import sparse


def real_graphs(*names):
    """Yield the name, the adjacency and the classes or None, of these graphs or else of all."""
    folder = Path(os.environ.get("NX_STREAMBP_GRAPHS", "no folder"))
    paths = [folder / f"{name}.npz" for name in names] or sorted(folder.glob("*.npz"))
    if not paths or not all(path.is_file() for path in paths):
        sys.exit("set NX_STREAMBP_GRAPHS to a folder of graphs, as docs/benchmarks.md describes")
    for path in paths:
        with np.load(path) as file:
            if "edges" not in file:  # a collection, or streams
                continue
            edges, n = file["edges"], int(file["n"])
            half = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(n, n))
            yield path.stem, (half + half.T).sign(), file.get("labels")
