"""Opening what earlier releases stored in ``saved/``."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np

import nx_streambp as sbp

SAVED = Path(__file__).parent / "saved"
EDGES = np.load(SAVED / "edges-0.2.npy").tolist()  # the trackers' feed: twelve groups of 50 nodes in a row


class _Unpickler(pickle.Unpickler):
    """The pickles were written with NumPy 2 and SciPy 1.17, whose private modules had other names before."""

    def find_class(self, module, name):
        if np.__version__.startswith("1."):
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class("scipy.sparse" if module.startswith("scipy.sparse") else module, name)


def unpickled(name):
    with (SAVED / name).open("rb") as file:
        return _Unpickler(file).load()


def assert_tracker_goes_on(opened, expected):
    """The tracker that ``opened()`` returns has its labels and edges, and finds its feed's groups."""
    tracker = opened()
    assert tracker.communities().labels == dict(expected["labels"])
    tracker.add_edges(EDGES[expected["edges"] :])
    assert sbp.accuracy(tracker.communities(), {v: v // 50 for v in range(600)}, permute=True) > 0.98

    tracker = opened()
    for u, v in nx.Graph(EDGES[: expected["edges"]]).edges:
        tracker.remove_edge(u, v)  # which refuses an edge that is not there
    assert all(len(community) == 1 for community in tracker.communities())


def resumed(tmp_path, checkpoint, feed, *arguments):
    """The lines that a command prints when it goes on from a copy of the checkpoint."""
    shutil.copy(SAVED / checkpoint, tmp_path / "state")
    command = [sys.executable, "-m", "nx_streambp", *arguments, "--checkpoint", str(tmp_path / "state")]
    done = subprocess.run(command, input=feed, capture_output=True, text=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]
