"""Real graphs with known classes, as streams."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._files.reading import read_graph
from nx_streambp._files.registry import REGISTRY
from nx_streambp._graph.edges import simple_graph
from nx_streambp._inputs.seeds import Seed, random_generator
from nx_streambp._learn.rates import block_rates
from nx_streambp._system.extras import lazy
from nx_streambp._system.fetch import fetch
from nx_streambp._system.types import Array, Sparse
from nx_streambp.stream import Stream, checked_alpha

__all__ = ["NAMES", "TimedGraph", "load", "load_timed"]

sparse = lazy("scipy.sparse")

NAMES = tuple(REGISTRY)


class TimedGraph(NamedTuple):
    """A graph as its edges came, with repeats.

    Attributes
    ----------
    edges : numpy.ndarray
        A row of two node ids for each occurrence of an edge.
    times : numpy.ndarray
        The time of each, rising.
    truth : dict
        The class of each node, from 0.
    """

    edges: Array
    times: Array
    truth: dict[int, int]


def load(name: str, *, alpha: float | None = None, seed: Seed = None) -> Stream:
    """Load a labelled real graph, with noisy side labels and a random order of arrival.

    The files are downloaded on first use and checked by SHA-256. The environment variable
    ``NX_STREAMBP_DATA`` names their folder, which may be read-only once it holds them.

    Parameters
    ----------
    name : {"cora", "citeseer", "polblogs", "pubmed", "cora_full", "cora_words", "dblp", "school"}
        The data set, in upper or lower case.
    alpha : float, optional
        The probability that a side label is wrong. By default 0.6 for Cora, with its words too, and
        Citeseer, 0.3 for Polblogs and 0.5 for the others.
    seed : int, random generator or None
        The source of the noise and the order, as in NetworkX.

    Returns
    -------
    Stream
        The simple undirected graph, isolated nodes included. Nodes keep the file's integer ids, and classes
        are renumbered from 0 in the order of the file's values. ``a`` and ``b`` are counted from the true
        classes. ``"cora_words"`` has ``.features`` too: a sparse row for each paper, with 1 for its words.

    Raises
    ------
    OSError
        If a file is neither in the folder nor to be had. The message says which file to put where.

    References
    ----------
    Cora and Citeseer are from Sen et al., AI Magazine, 2008, and PubMed is from Namata et al., MLG, 2012,
    all in the editions of Network Repository (Rossi and Ahmed, AAAI, 2015). Polblogs is from Adamic and
    Glance, LinkKDD, 2005. The full Cora is from McCallum et al., 2000, as edited by Šubelj and Bajec, 2013;
    it has no download address. Cora with its words is the edition of Shchur et al., 2018.
    For the school and DBLP, see :func:`load_timed`.
    """
    if not isinstance(name, str) or name.lower() not in REGISTRY:
        raise ValueError(f"unknown data set {name!r}: choose from {', '.join(NAMES)}")
    data_set = REGISTRY[name.lower()]
    alpha = checked_alpha(data_set.alpha if alpha is None else alpha)
    rng = random_generator(seed)
    ids, labels, ends, _, features = _read(fetch(*data_set.files))
    u, v = simple_graph(len(ids), *np.searchsorted(ids, ends).T).ends.T
    a, b = block_rates(labels, u, v)
    k = int(labels.max()) + 1
    return Stream(
        ids, labels, (u, v), k=k, a=a, b=b, alpha=alpha, name=data_set.title, seed=rng, features=features
    )


def load_timed(name: str, *, seed: Seed = 0) -> TimedGraph:
    """Load a labelled real graph whose edges have times. Files are found as in :func:`load`.

    Parameters
    ----------
    name : {"school", "dblp"}
        Contacts in a primary school, with times in seconds, or joint papers, with times from 0 to 1.
    seed : int, random generator or None
        Shuffles the edges of equal time, whose order in the files can give the classes away.

    Returns
    -------
    TimedGraph
        With ``.edges``, ``.times`` and ``.truth``.

    References
    ----------
    The school is SocioPatterns', which may allow non-commercial use only: Stehlé et al., PLoS ONE, 2011, and
    Gemmetto et al., BMC Infectious Diseases, 2014. DBLP is usually credited to Zuo et al., KDD, 2018.
    """
    if not isinstance(name, str) or name.lower() not in ("school", "dblp"):
        raise ValueError(f"unknown data set with times {name!r}: choose from school, dblp")
    rng = random_generator(seed)
    ids, labels, ends, times, _ = _read(fetch(*REGISTRY[name.lower()].files))
    order = np.lexsort((rng.permutation(len(times)), times))
    return TimedGraph(ends[order], times[order], dict(zip(ids.tolist(), labels.tolist(), strict=True)))


class _Contents(NamedTuple):
    ids: Array  # sorted
    labels: Array  # the class of each, from 0
    ends: Array  # a row of two ids for each edge
    times: Array = np.zeros(0)
    features: Sparse | None = None


def _read(paths: list[Path]) -> _Contents:
    """Read a data set's files by their suffix. Their checksums vouch for the layouts."""
    suffix = paths[0].suffix
    if suffix == ".gml":
        graph = read_graph(paths[0], node_key="id")
        return _contents(np.array(list(graph.nodes(data="value")), int), np.array(graph.edges, int))
    if suffix == ".npz":
        with np.load(paths[0]) as arrays:
            labels = arrays["labels"].astype(int)
            ends = np.column_stack(_matrix(arrays, "adj").nonzero())
            return _Contents(np.arange(len(labels)), labels, ends, features=_matrix(arrays, "attr"))
    if suffix == ".zip":
        with zipfile.ZipFile(paths[0]) as archive:
            rows = np.loadtxt(archive.open("dblp.txt"))
            table = np.loadtxt(archive.open("node2label.txt"), int)
        return _contents(table, rows[:, :2].astype(int))._replace(times=rows[:, 2])
    if suffix == ".dat":
        rows = np.loadtxt(paths[0], int)
        return _contents(np.loadtxt(paths[1], str), rows[:, 1:])._replace(times=rows[:, 0])
    layout: dict[str, Any] = {"delimiter": ",", "skiprows": 1} if paths[1].suffix == ".node_labels" else {}
    ends, table = (np.loadtxt(path, int, ndmin=2, usecols=(0, 1), **layout) for path in paths)
    return _contents(table, ends)


def _contents(table: Array, ends: Array) -> _Contents:
    """Sort a table of ids and classes by id, and number the classes from 0."""
    table = table[np.argsort(table[:, 0].astype(int))]
    return _Contents(table[:, 0].astype(int), np.unique(table[:, 1], return_inverse=True)[1], ends)


def _matrix(arrays: Any, name: str) -> Sparse:
    """Return the CSR matrix whose parts an archive holds as ``NAME_data``, ``NAME_indices`` and so on."""
    parts = arrays[f"{name}_data"].astype(float), arrays[f"{name}_indices"], arrays[f"{name}_indptr"]
    return sparse.csr_array(parts, shape=tuple(arrays[f"{name}_shape"])).sorted_indices()
