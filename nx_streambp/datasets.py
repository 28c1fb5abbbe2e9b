"""Real graphs with known classes, as streams."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._files.reading import read_graph, read_labels
from nx_streambp._inputs.seeds import Seed, random_generator
from nx_streambp._learn.rates import block_rates
from nx_streambp._system.fetch import RemoteFile, Source, fetch
from nx_streambp.stream import Stream, checked_alpha

__all__ = ["NAMES", "load"]

_GITHUB = "https://raw.githubusercontent.com"
_CITATIONS = f"{_GITHUB}/navpreetnp7/Bayesian-Embedding/50c805de7b1ce02f1270113a4a4b6ced0a2aff82/data"


class _DataSet(NamedTuple):
    title: str
    alpha: float
    files: tuple[RemoteFile, ...]


def _citation_files(stem: str, edges_sha256: str, labels_sha256: str) -> tuple[RemoteFile, ...]:
    checksums = {f"{stem}.edges": edges_sha256, f"{stem}.node_labels": labels_sha256}
    return tuple(
        RemoteFile(name, sha256, (Source(f"{_CITATIONS}/{stem}/{name}"),))
        for name, sha256 in checksums.items()
    )


_POLBLOGS = RemoteFile(
    "polblogs.gml",
    "bd83e3dd2397a57d2252cc212524c21fee6708663136898d4ace523224bdc632",
    (
        Source(
            f"{_GITHUB}/qinyuenlp/CommunityDetection/8bc22634570438922e3660f147bf9069ff6ffb6d/data/polblogs.gml"
        ),
        Source(
            f"{_GITHUB}/dam-grassman/community-project/43159f081cf6ba2d89713c0fecb077890b76555f/polblogs.zip",
            member="polblogs/polblogs.gml",
            archive_sha256="7e2a928220035b4e613e19e902ff292caa5e2468e94423b352c64ec3372cdebd",
        ),
    ),
)
_REGISTRY = {
    "cora": _DataSet(
        "Cora",
        0.6,
        _citation_files(
            "cora",
            "8d38fc8730fd33ba428699b73de5fe52fc93e5228f1ee0ed05194b46501e086d",
            "2b2436e8841a1f5c0e67908a3c3e510d4882f92371260b32b0746f489c88e34d",
        ),
    ),
    "citeseer": _DataSet(
        "Citeseer",
        0.6,
        _citation_files(
            "citeseer",
            "c927a26cb61e26ffa44ffdc64b91c6d54190a57e724e8a821d9e75862c87d7ab",
            "764bb020224c80d6b19b02dbb41c4318f68d13b5036812705f82ef163303badc",
        ),
    ),
    "polblogs": _DataSet("Polblogs", 0.3, (_POLBLOGS,)),
    "pubmed": _DataSet(
        "PubMed",
        0.5,
        _citation_files(
            "PubMed",
            "7238f3520030bcbd91e04a41a9655cc4aa4a27e207c3b79f5d7c0f848ffba018",
            "7ef7c192ca2922b5c925f32c67ad800a11b3a62d8ffc4b246ebb5db6db15386d",
        ),
    ),
}

NAMES = tuple(_REGISTRY)


def load(name: str, *, alpha: float | None = None, seed: Seed = None) -> Stream:
    """Load a labelled real graph, with noisy side labels and a random order of arrival.

    The files are downloaded on first use and checked by SHA-256. The environment variable
    ``NX_STREAMBP_DATA`` names their folder, which may be read-only once it holds them.

    Parameters
    ----------
    name : {"cora", "citeseer", "polblogs", "pubmed"}
        The data set, in upper or lower case.
    alpha : float, optional
        The probability that a side label is wrong. By default 0.6 for Cora and Citeseer, 0.3 for Polblogs
        and 0.5 for PubMed.
    seed : int, random generator or None
        The source of the noise and the order, as in NetworkX.

    Returns
    -------
    Stream
        The simple undirected graph, isolated nodes included. Nodes keep the file's integer ids, and classes
        are renumbered from 0 in the order of the file's values. ``a`` and ``b`` are counted from the true
        classes.

    Raises
    ------
    OSError
        If a file is neither in the folder nor to be had. The message says which file to put where.

    References
    ----------
    Cora and Citeseer are from Sen et al., AI Magazine, 2008, and PubMed is from Namata et al., MLG, 2012,
    all in the editions of Network Repository (Rossi and Ahmed, AAAI, 2015). Polblogs is from Adamic and
    Glance, LinkKDD, 2005.
    """
    if not isinstance(name, str) or name.lower() not in _REGISTRY:
        raise ValueError(f"unknown data set {name!r}: choose from {', '.join(NAMES)}")
    data_set = _REGISTRY[name.lower()]
    alpha = checked_alpha(data_set.alpha if alpha is None else alpha)
    rng = random_generator(seed)
    graph, truth = _read(fetch(*data_set.files))
    nodes = sorted(graph, key=int)
    position = {node: index for index, node in enumerate(nodes)}
    u, v = np.array([(position[u], position[v]) for u, v in graph.edges]).T
    classes, labels = np.unique([int(truth[node]) for node in nodes], return_inverse=True)
    a, b = block_rates(labels, u, v)
    ids = np.array([int(node) for node in nodes])
    return Stream(ids, labels, (u, v), k=len(classes), a=a, b=b, alpha=alpha, name=data_set.title, seed=rng)


def _read(paths: list[Path]) -> tuple[nx.Graph, dict[str, str]]:
    if paths[0].suffix == ".gml":
        graph = read_graph(paths[0], node_key="id")
        return graph, dict(graph.nodes(data="value"))
    graph = read_graph(paths[0], header=True)
    return graph, read_labels(paths[1], graph, header=True, add_nodes=True)
