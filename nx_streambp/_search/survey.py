"""What a first, cheap look at a graph shows. The candidates start from it, and are judged by it."""

from __future__ import annotations

import logging
import math
from functools import cached_property

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import Network, singletons, sums_by_label
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.leiden import leiden
from nx_streambp._leiden.moves import move_nodes
from nx_streambp._leiden.quality import chance_inside, modularity
from nx_streambp._search.blocks import (
    dispersion,
    excess_modularity,
    fitted_resolution,
    usual_resolution,
    weight_dispersion,
)
from nx_streambp._search.chance import lead_over_copies, modularities
from nx_streambp._search.core import Core, find_core
from nx_streambp._search.propagation import Fit, counted_fit
from nx_streambp._search.thresholds import (
    DEVIATIONS,
    DISPERSED,
    FAINT,
    FEW_SWEEPS,
    SMALL_GRAPH,
)
from nx_streambp._search.weights import as_undamped_counts
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

log = logging.getLogger("nx_streambp")


class Survey:
    """One iteration of Leiden on a graph's large components. What else is asked is worked out once."""

    def __init__(self, graph: Graph, core: Core, scheduler: Scheduler) -> None:
        self.graph = graph  # with the caller's weights, which the core has as counts
        self.core = core
        self.network = core.network
        self.scheduler = scheduler
        self.first = self.count(leiden(self.network, 1.0, scheduler, iterations=1))
        self.modularity = modularity(self.network, self.first.labels, scheduler=scheduler)
        excess = excess_modularity(self.network.strengths / weight_dispersion(self.network), self.modularity)
        self.is_faint = excess < FAINT
        self.is_small = len(self.network.neighbours) <= 2 * SMALL_GRAPH
        log.info("Leiden: %s, with %.2f times a random graph's modularity", describe(self.first), excess)

    def count(self, labels: Array) -> Fit:
        """Return the fit of a partition that is taken as it is."""
        return counted_fit(self.network, self.core.component, labels, self.scheduler)

    @cached_property
    def leiden_beats_chance(self) -> bool:
        """Whether the block model's evidence says so, or else the rewired copies. A path has no structure."""
        branches = bool(self.network.degrees.max() > 2)
        if self.first.beats_chance:
            return branches or len(self.network.weights) > 0
        return branches and self.lead_over_copies(None) > DEVIATIONS

    def lead_over_copies(self, labels: Array | None) -> float:
        """Return Leiden's lead over copies that are rewired, within these communities if there are any."""
        blocks = np.zeros(self.graph.n, np.int32)
        if labels is not None:
            blocks[self.core.nodes] = 1 + labels
        found = modularities(self.core, self.first.labels, self.graph.degrees)
        lead = lead_over_copies(self.graph, found, blocks, self.scheduler)
        within = "" if labels is None else " within the candidate's communities"
        log.info("Leiden's modularity is %.1f deviations above that of copies rewired%s", lead, within)
        return lead

    @cached_property
    def yardstick(self) -> tuple[Network, Array]:
        """A network and Leiden's labels on it, to measure candidates by. A small one's hubs count in full."""
        if self.is_small and len(self.network.weights):
            network = find_core(as_undamped_counts(self.graph), self.scheduler).network
            if not np.array_equal(network.weights, self.network.weights):
                return network, leiden(network, 1.0, self.scheduler)
        return self.network, self.first.labels

    def share_of_modularity(self, labels: Array) -> float:
        """Return a partition's modularity, as a share of the yardstick's."""
        network, leidens = self.yardstick
        most = self.modularity if network is self.network else modularity(network, leidens)
        return modularity(network, labels, scheduler=self.scheduler) / max(most, 1e-12)

    @cached_property
    def resolution(self) -> float:
        """The scale to take if the graph has no one true scale."""
        chance = chance_inside(sums_by_label(self.first.labels, self.network.strengths))
        return usual_resolution(chance, self.first.mixing, self.is_faint)

    @cached_property
    def second(self) -> Fit:
        """A second iteration of Leiden, at that resolution."""
        return self.count(
            leiden(self.network, self.resolution, self.scheduler, self.first.labels, iterations=1)
        )

    @cached_property
    def may_have_one_scale(self) -> bool:
        """Whether the block model is worth its time. The second iteration may mend torn blocks."""
        return (
            self.is_small
            or self.is_faint
            or looks_random_between(self.core, self.first.labels, self.scheduler)
            or looks_random_between(self.core, self.second.labels, self.scheduler)
        )

    @cached_property
    def fine(self) -> Array:
        """Too many communities rather than too few: single nodes move, and groups never.

        The resolution starts halfway, on a log scale, between one community and single nodes.
        """
        labels = singletons(self.network.n)
        finest = finest_resolution(self.network)
        for resolution, sweeps in ((finest, 2), (finest / 3, FEW_SWEEPS)):
            labels, _ = move_nodes(self.network, labels, max(resolution, 2), self.scheduler, sweeps)
        return labels


def finest_resolution(network: Network) -> float:
    return max(math.sqrt(network.n) / 2, 2.0)


def looks_random_between(core: Core, labels: Array, scheduler: Scheduler) -> bool:
    """Return whether the edges between the communities fall as by chance, which the block model expects."""
    component = np.zeros(labels.max() + 1, np.int32)
    component[labels] = core.component
    between = aggregate(core.network, labels, len(component), scheduler)
    ratio = dispersion(between, component) / weight_dispersion(core.network)
    log.info("the edges between %d communities vary %.1f times as much as by chance", len(component), ratio)
    return ratio < DISPERSED


def resolution_of(network: Network, fit: Fit) -> float:
    """Return the resolution at which modularity judges as this fit does."""
    return fitted_resolution(chance_inside(np.bincount(fit.labels, network.strengths)), fit.mixing)


def describe(fit: Fit) -> str:
    """Return a fit's figures, for the log."""
    count = np.count_nonzero(np.bincount(fit.labels))
    return f"{count:,} communities, mixing {fit.mixing:.2f}, evidence {fit.evidence:,.0f}"
