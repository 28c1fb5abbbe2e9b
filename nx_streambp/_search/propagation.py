"""Sweeps of belief propagation from a partition, while the mixing is fitted by expectation-maximisation.

The sweeps empty surplus communities and correct nodes, but cannot split a community.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nx_streambp._bp.short_kernels import (
    CHANGE,
    EVIDENCE,
    KEPT,
    MIXED,
    MarginalsView,
    Propagation,
    Workspace,
    adopt_nodes,
    update_nodes,
)
from nx_streambp._bp.short_messages import Marginals, Model, certain_marginals
from nx_streambp._graph.network import Network, renumber
from nx_streambp._leiden.moves import MOST_SWEEPS, SETTLED
from nx_streambp._search.blocks import bounded_mixing, count_blocks
from nx_streambp._search.thresholds import FEWEST_PHASES, HOLD, PATIENCE, SHARED_SWEEP, UNSETTLED
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

_COST = 20  # of a link in a sweep, in links of a sweep of Leiden


class Fit(NamedTuple):
    """A partition, as the planted partition model sees it."""

    labels: Array
    mixing: float
    evidence: float  # log likelihood over that of a random graph with the same degrees and components
    marginals: Marginals | None = None  # None where no sweep has run

    @property
    def beats_chance(self) -> bool:
        """Whether there are several communities, and more evidence than fitting one number gains."""
        return self.evidence > math.log(len(self.labels)) / 2 and self.labels.min() < self.labels.max()


def counted_fit(network: Network, component: Array, labels: Array, scheduler: Scheduler | None = None) -> Fit:
    """Return the fit of a partition that is taken as it is, with no doubt about any node."""
    labels, _ = renumber(labels)
    blocks = count_blocks(network, labels, component, scheduler)
    return Fit(labels, blocks.mixing, blocks.evidence)


def propagate(
    network: Network,
    component: Array,
    start: Array,
    scheduler: Scheduler,
    sweeps: int = MOST_SWEEPS,
    mixing: float | None = None,
) -> Fit:
    """Sweep until the marginals settle or the evidence fails to show. A given ``mixing`` is not fitted.

    A poor start has so much mixing that all beliefs would fade. So while they change, the mixing is held
    where a faint signal still grows.
    """
    run = Run(network, component, renumber(start)[0], scheduler)
    ceiling = threshold_mixing(network) ** HOLD
    for sweep in range(sweeps):
        is_held = mixing is None and run.mixing > ceiling and sweep < sweeps * 2 // 3
        before = run.evidence
        change = run.sweep(mixing or (ceiling if is_held else run.mixing))
        error = UNSETTLED * change * network.n  # the evidence holds only at a fixed point
        if sweep >= PATIENCE and run.evidence < error:
            break
        is_level = abs(run.evidence - before) + error * (sweep < PATIENCE) < 2 * SETTLED * run.evidence
        if not is_held and (change < SETTLED or is_level):
            break
        if change < SETTLED:
            ceiling = 1.0
    likeliest = run.new.communities[:, 0]
    return Fit(np.where(likeliest < 0, run.labels, likeliest), run.mixing, run.evidence - error, run.new)


def marginals_given(network: Network, component: Array, labels: Array, scheduler: Scheduler) -> Marginals:
    """Return each node's marginal if all its neighbours' labels, which have no gaps, are right."""
    run = Run(network, component, labels, scheduler)
    run.sweep(run.mixing, adopts=False)
    return run.new


def threshold_mixing(network: Network) -> float:
    """Return the Kesten-Stigum threshold: with more mixing, a signal fades faster than the graph branches."""
    squares = np.square(network.weights, dtype=float)
    totals = np.add.reduceat(squares, network.starts) if len(squares) else network.strengths
    backtracking = np.square(squares).sum() if len(squares) else totals.sum()
    branching = (np.square(totals).sum() - backtracking) / totals.sum()
    return 1 - 1 / math.sqrt(max(branching, 1.5))


class Run:
    """The messages of one run, with the mixing and the evidence after its last sweep."""

    def __init__(self, network: Network, component: Array, labels: Array, scheduler: Scheduler) -> None:
        blocks = count_blocks(network, labels, component, scheduler)
        self.labels = labels
        self.mixing = blocks.mixing
        self.evidence = 0.0
        self.new = certain_marginals(labels)
        self._network = network
        self._scheduler = scheduler
        self._marginals = certain_marginals(labels)
        self._reports = np.zeros((3, network.n))
        totals = np.column_stack([np.bincount(component, network.strengths), np.bincount(component)])
        self._model = Model(
            masses=np.column_stack([blocks.volumes, blocks.sizes]),
            totals=totals,
            component=component if len(totals) > 1 else component[:0],
            affinity=np.zeros(1),
            outgoing=np.empty((len(network.neighbours), KEPT), np.float32),
        )
        links = len(network.neighbours)
        self._phases = max(FEWEST_PHASES, links // network.n) if links > 2 * SHARED_SWEEP else 1
        threads = scheduler.threads(_COST * (links + network.n))
        self._spaces = [Workspace(int(network.degrees.max()), len(blocks.sizes)) for _ in range(threads)]

    def sweep(self, mixing: float, adopts: bool = True) -> float:
        """Update every node, fit the mixing anew, and return the mean change of a node's best probability.

        A small graph is updated node by node. A large one goes in phases: threads work out a phase's nodes
        from the state before it, and one thread then adopts them, so the number of threads has no say.
        """
        network = self._network
        self._model.affinity[0] = (1 - mixing) / mixing
        run = Propagation(network, self._marginals, self._model)
        new = MarginalsView(self.new)
        phases = self._phases if adopts else 1
        at_once = adopts and phases == 1

        def update(start: int, stop: int, thread: int, phase: int) -> None:
            update_nodes(start, stop, phase, phases, run, self._spaces[thread], new, self._reports, at_once)

        if at_once:
            for start, stop in self._scheduler.slices(network.stops, _COST):
                update(start, stop, 0, 0)
        for phase in range(0 if at_once else phases):
            self._scheduler.parallel(update, network.stops, phase, cost=_COST / phases)
            if adopts:
                adopt_nodes(phase, phases, run, new)
        volume = float(network.strengths.sum())
        self.evidence = float(self._reports[EVIDENCE].sum()) + volume / 2 * math.log(mixing)
        self.mixing = bounded_mixing(float(self._reports[MIXED].sum()) / volume)
        return float(self._reports[CHANGE].mean())
