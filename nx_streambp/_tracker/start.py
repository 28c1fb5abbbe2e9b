"""Filling an empty tracker from a graph."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import renumber
from nx_streambp._graph.order import NodeOrder
from nx_streambp._inputs.side_info import read_side_info
from nx_streambp._inputs.source import Source, Weighting
from nx_streambp._system.memory import require_memory
from nx_streambp._system.progress import progress
from nx_streambp._system.scheduler import foreground
from nx_streambp._system.threads import slices
from nx_streambp._system.types import Array
from nx_streambp._tracker import kernels
from nx_streambp._tracker.batch import checked_node
from nx_streambp._tracker.feed import Feed
from nx_streambp._tracker.kernels import BORN, CURSOR, NEXT_ID, PINNED, SPLITTING, WEIGHT
from nx_streambp._tracker.verdict import fit_model, judge

_BYTES_A_NODE = 800  # the engine's arrays, the names and their index, and the first search


def load_graph(feed: Feed, source: Source, weighting: Weighting, partition: Any) -> None:
    """Fill an empty feed with a graph, and with the given partition or else a search's."""
    nodes = len(source.nodes)
    require_memory(_BYTES_A_NODE * nodes, f"a tracker of {nodes:,} nodes", "use a part of the graph")
    order = NodeOrder(source.sorted_order)
    engine = feed.engine
    searches = feed.searches
    graph = order.sort_graph(source.graph(weighting))
    if not graph.n:
        return
    feed.names = [checked_node(source.nodes[i]) for i in order.indices(graph.n).tolist()]
    feed.index = dict(zip(feed.names, range(graph.n), strict=True))
    if partition is None:
        with foreground() as scheduler:
            verdict = judge(graph, None, searches.resolution, 1.0, scheduler)
        assert verdict.labels is not None
        labels = verdict.labels
        ids = np.arange(verdict.labels.max() + 1)
    else:
        labels, ids = _read_partition(source, partition)
        labels = order.sort(labels)
        verdict = fit_model(graph, labels, searches.resolution)
    searches.set_model(verdict)
    if partition is not None and searches.resolution is None:
        engine.reals[SPLITTING] = min(engine.reals[SPLITTING], 0.6)  # its maker may have wanted it coarse

    engine.reserve(graph.n, len(graph.ends))
    engine.new_communities(len(ids))
    engine.state.groups.ids[: len(ids)] = ids
    engine.counts[NEXT_ID] = ids.max() + 1
    engine.place(np.arange(graph.n), labels)
    engine.state.nodes[: graph.n, PINNED] = 1
    _add_edges(feed, graph)
    engine.history.note(BORN, ids, ids, 0, -math.inf)
    engine.reconnect_all(may_merge=False)
    engine.update_beliefs()
    searches.plan_next()


def _read_partition(source: Source, partition: Any) -> tuple[Array, Array]:
    """Return labels without gaps, and an id for each: the given ones if all are whole numbers from 0."""
    side, names = read_side_info(source, partition, name="partition")
    if (side.labels < 0).any():
        raise ValueError(f"partition leaves out node {source.nodes[int(np.argmax(side.labels < 0))]!r}")
    used = [names[code] for code in np.unique(side.labels).tolist()]
    are_ids = all(isinstance(name, numbers.Integral) and 0 <= int(name) < 2**62 for name in used)
    return renumber(side.labels)[0], np.array(used if are_ids else range(len(used)), np.int64)


def _add_edges(feed: Feed, graph: Graph) -> None:
    """Add the graph's edges, which have no time yet, without any update."""
    engine = feed.engine
    engine.lay_out(graph.degrees)
    with progress("loading", len(graph.ends)) as advance:
        for ((start, stop),) in slices(len(graph.ends), 1 << 18):
            rows = np.full((stop - start, 3), kernels.LOAD, np.int32)
            reals = np.full((stop - start, 2), -math.inf)
            rows[:, 1:] = graph.ends[start:stop]
            reals[:, WEIGHT] = graph.weights[start:stop] if len(graph.weights) else 1
            engine.counts[CURSOR] = 0
            while engine.serve(rows, reals) != kernels.DONE:
                pass
            advance(stop - start)
