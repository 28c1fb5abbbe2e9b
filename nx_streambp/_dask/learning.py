"""Settings for a graph on a cluster. The client learns from a sample, and the workers run its trials.

A sample shows the noise and the coupling, but it is mostly rim, where nodes lack their neighbours. Runs on
it would fit the read-out to those, and give a drift under which the whole graph falls into one class.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator

import numpy as np

from nx_streambp._bp.kernels import balance
from nx_streambp._bp.model import build_model
from nx_streambp._bp.settings import LearntModel, Settings
from nx_streambp._bp.side import Side
from nx_streambp._dask.grid import Future, Grid, Nodes
from nx_streambp._dask.propagation import GridRounds
from nx_streambp._dask.sample import Sample, sample_ends, sample_graph
from nx_streambp._learn.candidates import cycle_share
from nx_streambp._learn.complete import complete_settings
from nx_streambp._learn.trials import SAMPLED_SENDERS, Trials
from nx_streambp._system.threads import Team
from nx_streambp._system.types import Array

MOST_EDGES = 1_000_000  # that come to the client


def learn_settings(
    grid: Grid, sides: list[Future], k: int, edges: int, given: Settings, trim_radius: bool
) -> Settings:
    """Return complete settings: those given, and the rest learnt from a sample, or a small graph whole."""
    if given.has_model and given.alpha is not None:
        return given
    small = edges <= MOST_EDGES
    sample = sample_graph(grid, sides, k, None if small else MOST_EDGES)
    trials = None if small or given.has_model else _GridTrials(grid, sides, sample)
    return complete_settings(sample.graph, sample.side, given, trim_radius, trials)


class _GridTrials(Trials):
    """Runs on the whole graph, for a learner that names nodes by their place in the sample."""

    def __init__(self, grid: Grid, sides: list[Future], sample: Sample) -> None:
        self._grid = grid
        self._sides = sides
        self._sample = sample
        linked, ends = np.sum(grid.client.gather(grid.on_groups(_counts, grid.nodes)), axis=0).tolist()
        self.cycles = cycle_share(linked, ends // 2)
        self._drawn = sample_ends(grid, SAMPLED_SENDERS / max(ends, 1))
        self._lock = threading.Lock()  # the workers hold one run's messages at a time

    def evidence(
        self, settings: LearntModel, side: Side, scored: Array, radii: list[int], team: Team
    ) -> Array:
        with self._lock, self._grid.client.as_current():
            return super().evidence(settings, side, self._sample.numbers[scored], radii, team)

    def _run(self, settings: LearntModel, side: Side, team: Team) -> Iterator[tuple[GridRounds, Array]]:
        model = build_model(settings, side.k)
        drawn = self._drawn
        rounds = GridRounds(self._grid, self._with_hidden(side), model)
        weights = np.array(drawn["count"] * drawn["degree"].astype(float) ** -settings.damping[1])
        for _ in range(settings.R):
            team.run([(rounds.gather, ())])  # which stops here if the team's caller has left
            rule = model.rules[0].copy()
            if settings.balance:
                fields = self._grid.fetch(rounds.fields, drawn.index.to_numpy())
                balance(rule, fields, np.arange(len(drawn)), weights, settings.balance, np.empty((2, side.k)))
            rounds.send(rule)
            yield rounds, rule

    def _with_hidden(self, side: Side) -> list[Future]:
        """Return each group's side information, without the labels that ``side`` hides in the sample."""
        hidden = np.flatnonzero(side.codes != self._sample.side.codes)
        places, rows = zip(*self._grid.locate(self._sample.numbers[hidden]), strict=True)
        return self._grid.on_groups(_recoded, self._sides, rows, [side.codes[hidden[own]] for own in places])


def _counts(nodes: Nodes) -> tuple[int, int]:
    return int(np.count_nonzero(nodes.degrees)), int(nodes.degrees.sum(dtype=np.int64))


def _recoded(side: Side, rows: Array, codes: Array) -> Side:
    changed = side.codes.copy()
    changed[rows] = codes
    return side._replace(codes=changed)
