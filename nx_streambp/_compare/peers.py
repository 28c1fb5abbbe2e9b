"""Other libraries' methods, each with its default settings and on its own kind of graph."""

from __future__ import annotations

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from nx_streambp._bp.side import UNKNOWN
from nx_streambp._compare.draw import Answer, Clock, Draw, Method
from nx_streambp._features.reduce import fit_reducer
from nx_streambp._graph.edges import simple_graph
from nx_streambp._learn.complete import weight_unit
from nx_streambp._system.extras import optional
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

_GLOBAL_SEED = threading.Lock()  # igraph and graph-tool keep one random generator for all threads
_HARMONIC_BYTES = 10  # for each pair of a labelled node and any node
_NEIGHBOURS = 10  # in the features, to which each node is linked


def _networkx_clusters(name: str, draw: Draw, clock: Clock) -> Answer:
    G, function = draw.networkx(), getattr(nx.community, name)
    with clock.running():
        parts = list(function(G, weight="weight" if draw.weighted else None, seed=draw.seed))
    codes = np.empty(len(G), np.intp)
    for code, part in enumerate(parts):
        codes[list(part)] = code
    return Answer(codes, False)


def _networkx_classifier(name: str, draw: Draw, clock: Clock) -> Answer:
    require_memory(32 * draw.graph.n * len(draw.classes), f"NetworkX's {name}")
    G, function = draw.networkx(label_name="label"), getattr(nx.node_classification, name)
    with clock.running():
        labels = function(G)
    return Answer(np.array(labels), True)


def _igraph(method: str, draw: Draw, clock: Clock) -> Answer:
    igraph = optional("igraph")
    G = igraph.Graph(draw.graph.n, draw.graph.ends.tolist())
    weights = draw.graph.weights.tolist() if draw.weighted else None
    with _GLOBAL_SEED:
        igraph.set_random_number_generator(random.Random(draw.seed))
        try:
            with clock.running():
                if method == "leiden":
                    found = G.community_leiden("modularity", weights=weights, n_iterations=2)
                else:
                    found = G.community_infomap(edge_weights=weights, trials=1)
        finally:
            igraph.set_random_number_generator(random)
    return Answer(np.array(found.membership), False)


def _embedding(draw: Draw) -> Array:
    """Return the features reduced as for this package's methods, so that the peers start level."""
    assert draw.features is not None
    matrix, present, _ = draw.features
    return fit_reducer(matrix, present).embed(matrix, present)


def _k_means(draw: Draw, clock: Clock) -> Answer:
    k = min(len(draw.classes), draw.graph.n)
    model = optional("sklearn.cluster").KMeans(k, n_init=10, random_state=draw.seed)
    with clock.running():
        return Answer(model.fit_predict(_embedding(draw)), False)


def _leiden_with_neighbours(draw: Draw, clock: Clock) -> Answer:
    """Run Leiden after linking each node to its nearest in the features, by edges of the mean weight."""
    assert draw.features is not None
    neighbors = optional("sklearn.neighbors")
    nodes = np.flatnonzero(draw.features.present)
    with clock.running():
        nearest = neighbors.kneighbors_graph(_embedding(draw)[nodes], min(_NEIGHBOURS, len(nodes) - 1))
        ends = np.vstack([draw.graph.ends, nodes[np.column_stack(nearest.nonzero())]])
        weights = np.append(draw.graph.weights, np.full(nearest.nnz, weight_unit(draw.graph)))
        graph = simple_graph(draw.graph.n, ends[:, 0], ends[:, 1], weights if draw.weighted else None)
    return _igraph("leiden", replace(draw, graph=graph), clock)


def _neighbours_cost(draw: Draw) -> float:
    return 3e-9 * draw.graph.n**2 + _linear_cost(3e-6, draw)


def _block_model(draw: Draw, clock: Clock) -> Answer:
    graph_tool, inference = optional("graph_tool"), optional("graph_tool.inference")
    G = graph_tool.Graph(directed=False)
    G.add_vertex(draw.graph.n)
    G.add_edge_list(draw.graph.ends.astype(np.int64))
    with _GLOBAL_SEED, _seeded(graph_tool, draw.seed), clock.running():
        state = inference.minimize_blockmodel_dl(G)
    return Answer(np.array(state.get_blocks().a), False)


@contextmanager
def _seeded(graph_tool: Any, seed: int) -> Iterator[None]:
    """Fix all that graph-tool's search depends on: its generator, NumPy's, and the number of threads."""
    threads = graph_tool.openmp_get_num_threads() if graph_tool.openmp_enabled() else 0
    state = np.random.get_state()
    graph_tool.seed_rng(seed)
    np.random.seed(seed)
    if threads:
        graph_tool.openmp_set_num_threads(1)
    try:
        yield
    finally:
        np.random.set_state(state)
        if threads:
            graph_tool.openmp_set_num_threads(threads)


def _linear_cost(seconds: float, draw: Draw) -> float:
    return seconds * (draw.graph.n + len(draw.graph.ends))


def harmonic_cost(draw: Draw) -> float:
    pairs = int(np.count_nonzero(draw.labels != UNKNOWN)) * draw.graph.n
    job = "NetworkX's harmonic_function, which pairs each labelled node with every node"
    require_memory(_HARMONIC_BYTES * pairs, job, "give it fewer labels")
    return 6e-8 * pairs + _linear_cost(5e-6, draw)


def _clustering(run: Callable[[Draw, Clock], Answer], seconds: float) -> Method:
    """Return a method that takes no labels. ``seconds`` is its rough time for each node and edge."""
    return Method(run, side_labels=False, cost=partial(_linear_cost, seconds))


PEERS = {
    "consistency": Method(
        partial(_networkx_classifier, "local_and_global_consistency"), cost=partial(_linear_cost, 5e-6)
    ),
    "harmonic": Method(partial(_networkx_classifier, "harmonic_function"), cost=harmonic_cost),
    "louvain": _clustering(partial(_networkx_clusters, "louvain_communities"), 7e-5),
    "label-propagation": _clustering(partial(_networkx_clusters, "asyn_lpa_communities"), 2e-5),
    "leiden": _clustering(partial(_igraph, "leiden"), 3e-6),
    "infomap": _clustering(partial(_igraph, "infomap"), 4e-5),
    "graph-tool-sbm": _clustering(_block_model, 1e-3),
    "k-means": Method(_k_means, side_labels=False, features="needed", needs_k=True),
    "leiden-knn": Method(
        _leiden_with_neighbours, side_labels=False, features="needed", cost=_neighbours_cost
    ),
}
