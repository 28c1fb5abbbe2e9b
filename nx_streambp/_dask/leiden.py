"""Communities without labels on a cluster, by the kernels of ``_leiden``. A part of the graph is a region.

Nodes move and the graph is aggregated on the workers, until it is small enough for one of them to run Leiden
(after Hamann, Strasser, Wagner and Zeitz, 2018). Then single nodes move once more, and communities that have
come apart are split. All state lies in tasks' results, so Dask can work out again what a dead worker held.
"""

from __future__ import annotations

import logging
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._dask.grid import Columns, Future, Grid, Nodes, wait_for
from nx_streambp._dask.parts import Part, SpreadGraph, aggregated, from_grid, whole_network
from nx_streambp._graph.network import NO_SURPLUSES, from_lists, renumber, singletons, sources, sums_by_label
from nx_streambp._inputs.params import Params
from nx_streambp._leiden import kernels
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.moves import SETTLED, STEPS
from nx_streambp._leiden.quality import chance_inside, cut_weights, modularity
from nx_streambp._search.blocks import bounded_mixing, excess_modularity, usual_resolution
from nx_streambp._search.core import by_size
from nx_streambp._search.thresholds import FAINT
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.progress import progress
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array
from nx_streambp.result import search_params

pandas = lazy("pandas")
sparse = lazy("scipy.sparse")
log = logging.getLogger("nx_streambp")

LINKS_ON_ONE_WORKER = 1 << 22  # lower: more levels are shuffled. Higher: that worker needs more memory
# The most sweeps, and the share of nodes that may still move at their end. Fewer sweeps of a level leave its
# groups small, so that there are more levels. Fewer at the end leave nodes astray. More have slow tails.
_ON_A_LEVEL = 8, 0.02
_AT_THE_END = 12, SETTLED
_AS_CHANCE = 1.1  # modularity over a random graph's, below which there is a warning


class State(NamedTuple):
    """What every step of a sweep needs, with an entry for each node or community of the whole level."""

    labels: Array
    volumes: Array
    is_due: Array  # packed bits


def leiden_on_cluster(grid: Grid, resolution: float | None) -> tuple[list[Future], Params]:
    """Return each group's part of the result, and what was used."""
    finest, numbers = from_grid(grid)
    all_strengths = grid.submit(np.concatenate, grid.on_groups(_strengths, finest.parts))
    scale = 1.0 if resolution is None else resolution
    coarse, groups, levels = _coarsen(
        grid, finest, all_strengths, grid.submit(singletons, finest.n), scale, True
    )
    state, scale, is_doubtful = _conclude(grid, finest, all_strengths, coarse, groups, resolution)
    if levels > 1:  # without a refinement, groups have merged that only a fresh start inside them can part
        insides = finest._replace(parts=grid.on_groups(_inside_communities, finest.parts, state=state))
        groups = _coarsen(grid, insides, all_strengths, grid.submit(singletons, finest.n), scale, True)[1]
        del insides
        state = grid.submit(_start, all_strengths, groups)
        coarse = aggregated(grid, finest, state, grid.submit(_count_communities, state).result())
        coarse, groups, _ = _coarsen(
            grid, coarse, grid.submit(getattr, state, "volumes"), groups, scale, False
        )
        state, scale, is_doubtful = _conclude(grid, finest, all_strengths, coarse, groups, resolution)
    if is_doubtful:
        warn("these communities may be chance: a random graph has about as much modularity")
    parents = grid.submit(singletons, finest.n)
    for part in finest.parts:
        parents = grid.submit(_join_pieces, part, state, parents)
    state = grid.submit(_start, all_strengths, grid.submit(by_size, grid.submit(_without_gaps, parents)))
    cut = sum(grid.client.gather(grid.on_groups(_cut_weight, finest.parts, state=state)))
    k, mixing, unit = grid.submit(_fit, state, cut, finest.links).result()
    probabilities = grid.on_groups(_probabilities, finest.parts, state=state, mixing=mixing, unit=unit)
    joined = grid.submit(np.concatenate, probabilities)
    tables = grid.on_groups(_table, grid.nodes, numbers, state=state, probabilities=joined)
    wait_for(tables)
    params = search_params(k, mixing, scale)
    return tables, replace(params, scale="evidence") if resolution is None else params


def _coarsen(
    grid: Grid, graph: SpreadGraph, strengths: Future, groups: Future, resolution: float, is_finest: bool
) -> tuple[SpreadGraph, Future, int]:
    """Move nodes and aggregate, until one worker can hold the graph or no node moves.

    ``groups`` maps the finest nodes to the graph's. Return the last graph, that map to it, and the levels
    taken.
    """
    levels = 0
    while (is_finest and not levels) or graph.links > LINKS_ON_ONE_WORKER:
        state = _move_nodes(
            grid, graph, strengths, grid.submit(singletons, graph.n), resolution, *_ON_A_LEVEL
        )
        k = grid.submit(_count_communities, state).result()
        log.info("%d nodes with %d edges have moved into %d groups", graph.n, graph.links // 2, k)
        if k == graph.n and graph.links > LINKS_ON_ONE_WORKER:
            break
        groups = grid.submit(_follow, groups, state)
        graph = aggregated(grid, graph, state, k)
        strengths = grid.submit(getattr, state, "volumes")
        levels += 1
    return graph, groups, levels


def _conclude(
    grid: Grid,
    finest: SpreadGraph,
    strengths: Future,
    coarse: SpreadGraph,
    groups: Future,
    resolution: float | None,
) -> tuple[Future, float, bool]:
    """Run Leiden on the groups, then move nodes. Return the state, the resolution, and whether to warn."""
    scale, is_doubtful = 1.0 if resolution is None else resolution, False
    if coarse.links <= LINKS_ON_ONE_WORKER:
        searched = grid.submit(_search, coarse.parts, groups, strengths, finest.links, resolution)
        groups = grid.submit(getitem, searched, 0)
        scale, is_doubtful = grid.submit(getitem, searched, 1).result()
    return _move_nodes(grid, finest, strengths, groups, scale, *_AT_THE_END), scale, is_doubtful


def _move_nodes(
    grid: Grid,
    graph: SpreadGraph,
    strengths: Future,
    labels: Future,
    resolution: float,
    sweeps: int,
    settled: float,
) -> Future:
    """Sweep from these labels, a share of the parts at a time. Return the state, without gaps."""
    state = grid.submit(_start, strengths, labels)
    with progress("moving", sweeps) as advance:
        for _ in range(sweeps):
            before = state
            for step in range(STEPS):
                moved = grid.on_groups(
                    _move_part, graph.parts[step::STEPS], state=state, resolution=resolution
                )
                state = grid.submit(_adopt, state, strengths, moved)
            advance(1)
            if grid.submit(_count_moves, before, state).result() <= settled * graph.n:
                break
    return grid.submit(_start, strengths, grid.submit(_without_gaps, grid.submit(getattr, state, "labels")))


def _strengths(part: Part) -> Array:
    return part.network.strengths


def _start(strengths: Array, labels: Array) -> State:
    return State(labels, sums_by_label(labels, strengths), np.packbits(np.ones(len(labels), bool)))


def _inside_communities(part: Part, state: State) -> Part:
    """Return the part without the links between communities. The strengths stay."""
    first, network = part
    is_inside = ~_is_cut(part, state)
    degrees = np.bincount(sources(network)[is_inside], minlength=network.n)
    weights = network.weights[is_inside[: len(network.weights)]]
    return Part(first, from_lists(degrees, network.neighbours[is_inside], weights, network.strengths))


def _is_cut(part: Part, state: State) -> Array:
    """Return whether each link joins two communities."""
    return state.labels.take(part.network.neighbours) != state.labels.take(part.first + sources(part.network))


def _move_part(part: Part, state: State, resolution: float) -> tuple[int, Array, Array]:
    """Return the part's first node, its nodes' new labels, and the bits of those who are due next."""
    first, network = part
    n = len(state.labels)
    own = slice(first, first + network.n)
    labels = np.concatenate([state.labels, state.labels[own]])
    ledger = kernels.Ledger(state.volumes, NO_SURPLUSES, resolution / (state.volumes.sum() or 1))
    flags = np.zeros(n + network.n, np.uint8)
    region = np.array([[0, network.n]], np.int64)
    kernels.move_regions(
        region, first, network, labels, ledger, np.unpackbits(state.is_due)[own], flags, False
    )
    return first, labels[n:].copy(), np.packbits(flags[:n])


def _adopt(state: State, strengths: Array, moved: list[tuple[int, Array, Array]]) -> State:
    labels = state.labels.copy()
    is_due = np.unpackbits(state.is_due)
    for first, new, _ in moved:
        labels[first : first + len(new)] = new
        is_due[first : first + len(new)] = False
    woken = reduce(np.bitwise_or, (bits for *_, bits in moved), np.packbits(is_due))
    return State(labels, sums_by_label(labels, strengths, len(state.volumes)), woken)


def _count_moves(before: State, after: State) -> int:
    return int(np.count_nonzero(before.labels != after.labels))


def _count_communities(state: State) -> int:
    return len(state.volumes)


def _without_gaps(labels: Array) -> Array:
    return renumber(labels)[0]


def _follow(labels: Array, state: State) -> Array:
    return state.labels.take(labels)


def _search(
    parts: list[Part], groups: Array, strengths: Array, links: int, resolution: float | None
) -> tuple[Array, Any]:
    """Run Leiden on a small aggregate. Return the nodes' labels, the resolution, and whether to warn.

    Without a resolution, it is the one that a single machine takes for a graph with structure at every scale.
    """
    network = whole_network(parts)
    labels = leiden(network, 1.0 if resolution is None else resolution, Scheduler())
    if resolution is not None or not len(network.neighbours):
        return labels.take(groups), (1.0 if resolution is None else resolution, False)
    volumes = sums_by_label(labels, network.strengths)
    mixing = _mixing(volumes, cut_weights(network, labels).sum())
    excess = excess_modularity(strengths * links / strengths.sum(), modularity(network, labels))
    resolution = usual_resolution(chance_inside(volumes), mixing, excess < FAINT)
    return leiden(network, resolution, Scheduler(), labels).take(groups), (resolution, excess < _AS_CHANCE)


def _mixing(volumes: Array, cut: float) -> float:
    by_chance = volumes.sum() * (1 - chance_inside(volumes)) if volumes.any() else 0
    return bounded_mixing(cut / by_chance if by_chance > 0 else 0)


def _join_pieces(part: Part, state: State, parents: Array) -> Array:
    parents = parents.copy()
    kernels.join_pieces(part.first, part.network, state.labels, parents)
    return parents


def _weights_by_community(part: Part, state: State) -> tuple[Array, Array, Array, Array]:
    """Return each linked pair of a node and a community, its weight, and whether that is its own."""
    network = part.network
    weights = network.weights.astype(float) if len(network.weights) else np.ones(len(network.neighbours))
    lists = weights, state.labels.take(network.neighbours), np.append(network.starts, len(weights))
    table = sparse.csr_array(lists, shape=(network.n, len(state.volumes)))
    table.sum_duplicates()
    nodes = np.repeat(np.arange(network.n), np.diff(table.indptr))
    return nodes, table.indices, table.data, table.indices == state.labels[part.first + nodes]


def _cut_weight(part: Part, state: State) -> float:
    network = part.network
    is_cut = _is_cut(part, state)
    return float(
        network.weights[is_cut].sum(dtype=float) if len(network.weights) else np.count_nonzero(is_cut)
    )


def _fit(state: State, cut: float, links: int) -> tuple[int, float, float]:
    """Return the number of communities, the mixing, and the mean weight of an edge."""
    return (
        len(state.volumes),
        _mixing(state.volumes, cut),
        float(state.volumes.sum() / links) if links else 1.0,
    )


def _probabilities(part: Part, state: State, mixing: float, unit: float) -> Array:
    """Return the probability of each node's label, given its neighbours', as ``short_messages`` has it."""
    nodes, communities, weights, is_own = _weights_by_community(part, state)
    count = part.network.n
    sizes = np.bincount(state.labels)
    affinities = (1 - mixing) / mixing * state.volumes.sum() / state.volumes.take(communities)
    logs = weights / unit * np.log1p(affinities)
    at_home = np.bincount(nodes[is_own], logs[is_own], count)
    listed = np.bincount(nodes, sizes[communities] * np.exp((logs - at_home[nodes]).clip(max=600)), count)
    others = (len(state.labels) - np.bincount(nodes, sizes[communities], count)) * np.exp(-at_home)
    own = sizes[state.labels[part.first : part.first + count]]
    return np.where(part.network.degrees > 0, own / (listed + others), 1.0)


def _table(nodes: Nodes, numbers: Columns, state: State, probabilities: Array) -> Any:
    labels = state.labels.take(numbers[0]).astype(np.int64)
    return pandas.DataFrame(
        {"node": nodes.ids, "label": labels, "probability": probabilities.take(numbers[0])}
    )
