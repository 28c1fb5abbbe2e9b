"""Running belief propagation from a partition, while the share of blind edges is fitted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nx_streambp._discover.beliefs import (
    BLIND,
    CHANGE,
    EVIDENCE,
    KEPT,
    SIZE,
    Model,
    Room,
    Views,
    adopt,
    certain,
    new_room,
    update,
)
from nx_streambp._discover.network import Network, compacted
from nx_streambp._discover.pace import Crew, Work, links_in
from nx_streambp._discover.scores import Ground, blind_share, bounded, highest_blind, inside_weights
from nx_streambp._discover.tally import NONE
from nx_streambp._engine.jit import tiered, uint32, uint64
from nx_streambp._system.types import Array

_CALM = 3e-3  # mean change of a node's best belief at which a run has settled
_MARGIN = 1.15  # a power that takes the share of blind edges a little below its highest
FAINT = (
    0.1  # evidence for each edge, below which a signal may still be growing, or be missed by greedy starts
)
_UNSETTLED = 0.3  # evidence holds at a fixed point. Each unit of change can put it out by about this much
_STIRRING = 0.15  # share of a sure node's neighbours that must change
_HEARD, _BEFORE = 3, 4  # rows after the reports': how much of that has, and the last sweep's changes
_EVERYONE = 200_000  # links up to which no node waits, so that the evidence is exact
COST = 6  # of visiting a link, in visits that only add up weights


class Fit(NamedTuple):
    views: Views
    labels: Array
    blind: float
    evidence: float  # log likelihood over that of a random graph with the same degrees and components

    @property
    def beats_chance(self) -> bool:
        """By more than the fitting of one number gains."""
        return self.evidence > math.log(len(self.labels)) / 2 and self.labels.min() < self.labels.max()


def propagated(ground: Ground, labels: Array, crew: Crew, sweeps: int, patience: int = 14) -> Work[Fit]:
    """It empties surplus communities and corrects nodes, but cannot split a community.

    A poor start has so many blind edges that all beliefs would fade. So for as long as they change, the
    share is held where a faint signal still grows. A run has ``patience`` sweeps to show any evidence.
    """
    run = _Run(ground, compacted(labels)[0], crew)
    yield from run.start()
    most = highest_blind(ground) ** _MARGIN
    for sweep in range(sweeps):
        held = run.blind > most and sweep < sweeps * 2 // 3
        before, change = run.evidence, (yield from run.sweep(most if held else run.blind, adopted=True))
        doubt = _UNSETTLED * change * ground.level.n
        if sweep >= patience and run.evidence < doubt:
            break
        level = run.evidence > FAINT * ground.weight and abs(run.evidence - before) < _CALM * run.evidence
        if not held and (change < _CALM or (level and change < 5 * _CALM)):
            break
        most = 1.0 if change < _CALM else most
    fit = run.fit(np.where(run.new.names[:, 0] < 0, run.labels, run.new.names[:, 0]))
    return fit._replace(evidence=fit.evidence - doubt)


def given(ground: Ground, labels: Array, crew: Crew) -> Work[Fit]:
    """The partition as it is. Each node's view is what follows if its neighbours' labels are right."""
    run = _Run(ground, compacted(labels)[0], crew)
    yield from run.start()
    blind = run.blind
    yield from run.sweep(blind, adopted=False)
    return run.fit(run.labels)._replace(blind=blind)


class _Run:
    def __init__(self, ground: Ground, labels: Array, crew: Crew) -> None:
        self._ground, self.labels, self._crew, self.evidence, self._used = ground, labels, crew, 0.0, 0.0
        level = ground.level
        masses = np.column_stack([np.bincount(labels, level.network.strengths), np.bincount(labels)])
        component = ground.component if len(ground.totals) > 1 else ground.component[:0]
        told = np.empty((level.bounds[-1], KEPT), np.float32)
        self._model = Model(masses, ground.totals, component, np.zeros(1), told)
        self._views, self.new, self._reports = (
            certain(labels),
            certain(labels),
            np.ones((_BEFORE + 1, level.n)),
        )
        self._rooms = [new_room(level.widest, len(masses)) for _ in range(crew.lanes(level.bounds))]

    def start(self) -> Work[None]:
        inside = yield from inside_weights(self._ground.level, self.labels, self._crew)
        self.blind = blind_share(self._ground, self.labels, inside.sum())

    def sweep(self, blind: float, adopted: bool) -> Work[float]:
        """Update every node, fit the share of blind edges anew, and return the mean change."""
        (network, bounds, _), crew, model, weight = (
            self._ground.level,
            self._crew,
            self._model,
            self._ground.weight,
        )
        at_once = adopted and not crew.is_shared(bounds)
        model.pull[0] = (1 - blind) / blind
        self._reports[_BEFORE] = self._reports[CHANGE]
        self._reports[_HEARD] += abs(blind - self._used) / _STIRRING if bounds[-1] > _EVERYONE else 1
        self._used = blind
        for span in crew.phases(bounds, COST):
            crew.share(
                _sweep,
                bounds,
                span,
                self._rooms,
                network,
                self._views,
                model,
                self.new,
                self._reports,
                at_once,
            )
            if adopted and not at_once:
                _adopt_all(*span, network, self._views, model.masses, self.new, self._reports)
            yield COST * links_in(bounds, span)
        self.evidence = float(self._reports[EVIDENCE].sum())
        self.blind = bounded(float(self._reports[BLIND].sum()) / (2 * weight))
        return float(self._reports[CHANGE].mean())

    def fit(self, labels: Array) -> Fit:
        return Fit(self.new, labels, self.blind, self.evidence)


@tiered
def _sweep(
    start: int,
    stop: int,
    room: Room,
    network: Network,
    views: Views,
    model: Model,
    new: Views,
    reports: Array,
    at_once: bool,
) -> None:
    """A node that is sure, of more than a fragment, waits until enough of its neighbours have changed."""
    starts, stops, neighbours, _, strengths = network
    heard, before, blind = reports[_HEARD], reports[_BEFORE], -math.log(1 + model.pull[0])
    for v in range(start, stop):
        if (
            heard[v] < 1
            and views.sure[v] != NONE
            and model.masses[views.sure[v], SIZE] > stops[v] - starts[v]
        ):
            news = 0.0
            for h in range(uint64(starts[v]), uint64(stops[v])):
                news += before[uint32(neighbours[h])]
            heard[v] += news / (_STIRRING * (stops[v] - starts[v]))
            if heard[v] < 1:
                reports[CHANGE, v] = 0.0
                continue
        update(room, network, views, model, v, new, v)
        reports[EVIDENCE, v] = room.report[EVIDENCE] + strengths[v] / 2 * blind
        reports[BLIND, v], reports[CHANGE, v], heard[v] = room.report[BLIND], room.report[CHANGE], 0.0
        if at_once:
            adopt(network, views, model.masses, v, new, v)


@tiered
def _adopt_all(
    start: int, stop: int, network: Network, views: Views, masses: Array, new: Views, reports: Array
) -> None:
    for v in range(start, stop):
        if reports[_HEARD, v] == 0:
            adopt(network, views, masses, v, new, v)
