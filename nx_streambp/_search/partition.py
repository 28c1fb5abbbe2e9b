"""From a graph to its communities, with nothing given, or a resolution, or their number.

The graph's edges must be sorted. The result then depends on nothing else.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._bp.memberships import membership_table
from nx_streambp._bp.short_messages import certain_marginals
from nx_streambp._graph.arcs import Arcs
from nx_streambp._graph.edges import Graph
from nx_streambp._graph.kernels import NONE
from nx_streambp._graph.network import NO_LABELS, renumber, singletons, to_network
from nx_streambp._leiden.aggregation import merge_small_communities
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.quality import modularity, with_direction
from nx_streambp._search.blocks import bounded_mixing
from nx_streambp._search.candidates import Candidate
from nx_streambp._search.core import Core, by_size, find_core, make_connected
from nx_streambp._search.exact_count import fold_small_components, partition_into_k
from nx_streambp._search.factions import signed_partition
from nx_streambp._search.propagation import Fit, counted_fit, marginals_given, propagate
from nx_streambp._search.select import select_partition
from nx_streambp._search.survey import Survey, describe, log, resolution_of
from nx_streambp._search.thresholds import FEW_SWEEPS, RESTARTED_ARCS
from nx_streambp._search.weights import as_counts, relative, rounded
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array, Sparse


class Partition(NamedTuple):
    """What a search concludes."""

    labels: Array  # from 0, largest community first
    mixing: float  # the share of edges that ignore the communities
    resolution: float  # at which greedy moves keep to this scale; 0 where the communities are the components
    memberships: Sparse | None = None  # None where the search did not need them: see ``memberships_given``
    by_chance: bool = False  # whether the answer is only the components, for want of better
    has_one_scale: bool = False  # if so, greedy moves would only fit noise


def discover(
    graph: Graph, scheduler: Scheduler, k: int | None = None, affinity_ratio: float | None = None
) -> Partition:
    """Find connected communities, with their number and their scale, or else exactly ``k`` of them.

    ``affinity_ratio`` is the paper's ``b / a``. If given, it sets the mixing of the last sweeps.
    """
    counted = as_counts(graph)
    is_signed = bool((graph.weights < 0).any())
    core = find_core(counted, scheduler, everything=is_signed)
    log.info("searching %d of %d nodes; each small component is a community", len(core.nodes), graph.n)
    chosen = _choose(graph, core, is_signed, scheduler)
    fit, resolution = (None, None) if chosen is None else (chosen.fit, chosen.resolution)
    if fit is not None and affinity_ratio is not None:
        fit = _with_given_mixing(core, fit, affinity_ratio, scheduler)
    found = _components(graph, core) if fit is None else finish(core, fit, scheduler, resolution)
    if k is None or k == found.labels.max() + 1:
        return found._replace(has_one_scale=resolution is None)
    return _with_count(counted, core, fit, found, k, scheduler)._replace(by_chance=found.by_chance)


def at_resolution(
    graph: Graph,
    resolution: float,
    scheduler: Scheduler,
    loops: Array | None = None,
    arcs: Arcs | None = None,
) -> Partition:
    """Find connected communities of high modularity. ``loops`` has the weight of each node's self-loop."""
    core, scaled = modularity_core(graph, resolution, scheduler, loops, arcs)
    if core.is_empty:
        return Partition(by_size(core.all_components), 1.0, resolution)
    network = core.network
    labels = leiden(network, scaled, scheduler)
    if arcs is not None and len(graph.ends) <= RESTARTED_ARCS:
        finer = (leiden(network, factor * scaled, scheduler, iterations=1) for factor in (1.5, 3))
        others = (leiden(network, scaled, scheduler, start) for start in finer)
        labels = max(labels, *others, key=lambda one: modularity(network, one, scaled))
    fit = counted_fit(network, core.component, labels, scheduler)
    log.info("Leiden at resolution %g: %s", resolution, describe(fit))
    return Partition(by_size(core.extend(fit.labels)), fit.mixing, resolution)


def directed_into_k(graph: Graph, arcs: Arcs, k: int, scheduler: Scheduler) -> Partition:
    """Find exactly ``k`` communities of high directed modularity."""
    core = _directed(find_core(relative(graph), scheduler), arcs)
    labels = core.extend(leiden(core.network, 1.0, scheduler))
    return _with_count(graph, core, None, Partition(by_size(labels), 1.0, 1.0), k, scheduler)


def with_min_size(graph: Graph, found: Partition, size: int, scheduler: Scheduler) -> Partition:
    """Let each community of fewer nodes join the neighbour that suits modularity best, if it has one."""
    if size == 1 or np.bincount(found.labels).min(initial=size) >= size:
        return found
    wanted = np.full(graph.n, size)
    labels = merge_small_communities(
        to_network(graph, scheduler), found.labels, wanted, graph.n, 1.0, scheduler
    )
    return found._replace(labels=by_size(labels), memberships=None)


def _directed(core: Core, arcs: Arcs | None) -> Core:
    if arcs is None:
        return core
    shares = arcs.surplus_shares(len(core.all_components))
    return core._replace(network=with_direction(core.network, shares[core.nodes]))


def modularity_core(
    graph: Graph, resolution: float, scheduler: Scheduler, loops: Array | None, arcs: Arcs | None = None
) -> tuple[Core, float]:
    """Return the nodes with edges, weighted as NetworkX's modularity has it, and the resolution for them.

    A self-loop adds twice its weight to a strength. Those of lone nodes add only to the graph's volume.
    """
    core = find_core(relative(graph), scheduler, everything=True)
    if loops is None or core.is_empty or not loops.any():
        return _directed(core, arcs), resolution
    unit = float(np.abs(graph.weights).max()) if len(graph.weights) else 1.0
    extra = 2 * np.where(loops > 0, rounded(loops.astype(float) / unit), 0)
    volume = core.network.strengths.sum() + extra.sum()
    network = core.network._replace(strengths=core.network.strengths + extra[core.nodes])
    return _directed(core._replace(network=network), arcs), resolution * float(
        network.strengths.sum() / (volume or 1)
    )


def memberships_given(graph: Graph, labels: Array, scheduler: Scheduler) -> Sparse:
    """Return each node's probabilities, given that all its neighbours' labels are right."""
    core = find_core(as_counts(graph), scheduler, everything=True)
    inner = core.restrict(labels)
    if core.is_empty:
        return _memberships(core, labels, Fit(inner, 1.0, 0.0, certain_marginals(inner)), inner)
    inner = core.within_components(inner)
    marginals = marginals_given(core.network, core.component, inner, scheduler)
    return _memberships(core, labels, Fit(inner, 1.0, 0.0, marginals), inner)


def finish(
    core: Core, fit: Fit, scheduler: Scheduler, resolution: float | None = None, k: int | None = None
) -> Partition:
    """Make the communities connected, add the small components, and number them all by size.

    With ``k``, there are no more than that many in the end.
    """
    resolution = resolution or resolution_of(core.network, fit)
    inner = fit.labels
    if k is not None:
        joined = make_connected(core.network, inner, 0.0, scheduler)
        inner = np.where(joined > inner.max(), inner, joined)  # a whole component has nothing to join
    elif fit.marginals is not None:
        inner = make_connected(core.network, inner, resolution, scheduler)
    labels = core.extend(inner)
    labels = by_size(labels if k is None else fold_small_components(renumber(labels)[0], core, k))
    memberships = None if fit.marginals is None else _memberships(core, labels, fit, inner)
    return Partition(labels, fit.mixing, resolution, memberships)


def _choose(graph: Graph, core: Core, is_signed: bool, scheduler: Scheduler) -> Candidate | None:
    """Choose the communities of the large components. None means that nothing beats chance."""
    if core.is_empty:
        return None
    if is_signed:
        labels = make_connected(core.network, signed_partition(core, scheduler), 1.0, scheduler)
        return Candidate(counted_fit(core.network, core.component, labels))
    return select_partition(Survey(graph, core, scheduler))


def _with_given_mixing(core: Core, fit: Fit, affinity_ratio: float, scheduler: Scheduler) -> Fit:
    """Sweep with the mixing of the paper's model, ``k b / (a + (k - 1) b)``, unless a community ends."""
    k = renumber(fit.labels)[1]
    mixing = bounded_mixing(k * affinity_ratio / (1 + (k - 1) * affinity_ratio))
    swept = propagate(core.network, core.component, fit.labels, scheduler, FEW_SWEEPS, mixing)
    return swept if renumber(swept.labels)[1] == k else fit


def _components(graph: Graph, core: Core) -> Partition:
    """Return the components. They are an answer, and not by chance, if several are large and well knit."""
    sizes = np.bincount(core.all_components)
    sizes = sizes[sizes > 1]
    are_several = core.component.any() or 0 < 2 * sizes.max(initial=0) <= sizes.sum()
    is_answer = are_several and len(graph.ends) >= sizes.sum()
    labels = by_size(core.all_components)
    certain = membership_table(
        labels, np.full(graph.n, NONE, np.int32), certain_marginals(NO_LABELS), NO_LABELS
    )
    return Partition(labels, 1.0, 0.0, certain, by_chance=not is_answer)


def _with_count(
    graph: Graph, core: Core, fit: Fit | None, natural: Partition, k: int, scheduler: Scheduler
) -> Partition:
    """Return ``k`` communities. Small components count only as far as the large ones can spare some."""
    in_core = len(np.unique(natural.labels[core.nodes]))
    small = int(natural.labels.max()) + 1 - in_core
    if k > len(core.nodes) + small:  # even the small components must be split
        core = find_core(graph, scheduler, everything=True)
        small = graph.n - len(core.nodes)
    if core.is_empty:
        return Partition(by_size(fold_small_components(natural.labels, core, k)), 1.0, 0.0)
    wanted = min(k, max(in_core, k - small))
    log.info("k=%d: %d communities in the large components, which show %d", k, wanted, in_core)
    if fit is None or wanted != in_core:
        fit = partition_into_k(core, wanted, core.restrict(natural.labels), scheduler)
    elif fit.marginals is not None:
        fit = fit._replace(labels=make_connected(core.network, fit.labels, natural.resolution, scheduler))
    return finish(core, fit, scheduler, k=k)


def _memberships(core: Core, labels: Array, fit: Fit, inner: Array) -> Sparse:
    """Return the fit's marginals over the graph's ``labels``, for which the core's became ``inner``."""
    assert fit.marginals is not None
    rows = np.full(len(labels), NONE, np.int32)
    rows[core.nodes] = singletons(len(core.nodes))
    count = max(fit.marginals.communities.max(initial=0), fit.labels.max(initial=0)) + 1
    renamed = np.full(count, NONE, np.int32)
    stayed = np.flatnonzero(inner == fit.labels)
    renamed[fit.labels[stayed]] = labels[core.nodes[stayed]]
    return membership_table(labels, rows, fit.marginals, renamed)
