"""The features that a detector keeps, and the priors that it fits to them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from nx_streambp._bp.live import Live
from nx_streambp._bp.settings import LearntModel, Settings
from nx_streambp._bp.side import UNKNOWN, Side, with_known
from nx_streambp._features.blas import one_blas_thread
from nx_streambp._features.em import FeaturedGraph, FeatureFit
from nx_streambp._features.fit import fit_with_labels
from nx_streambp._features.priors import Priors
from nx_streambp._features.reduce import select_columns
from nx_streambp._graph.edges import Graph
from nx_streambp._inputs.classes import is_missing
from nx_streambp._inputs.feature_matrix import Features, stacked_rows
from nx_streambp._inputs.feature_schema import UNNAMED, Field, Row, Schema
from nx_streambp._learn.complete import complete_settings
from nx_streambp._pipeline.featured import FeaturedJob
from nx_streambp._system.caller import muted
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")

Guess = tuple[int, "Array | None"]  # a node's code of side information, and its probabilities if it has any


def require_room_to_keep(features: Features) -> None:
    """Raise ``MemoryError`` unless the features fit as sparse rows, beside a refit's copies."""
    values = features.matrix.size
    require_memory(40 * values, f"a detector with {values:,} values of features", "use fewer features")


class NodeFeatures:
    """Each slot's features and its own side information. The engine holds only the priors made of them.

    The nodes of the start are rows of one matrix. Later ones are kept one by one, and override those.
    """

    def __init__(self, features: Features, guesses: Side, priors: Priors | None, labelled: bool) -> None:
        self.schema = features.schema
        self.priors = priors  # None while the features are no help
        self.labelled = labelled  # whether labels name the classes. Otherwise a refit must keep them in place
        self._matrix = features.matrix  # a CSR array
        self._present = features.present
        self._guesses = guesses
        self._later_rows: dict[int, Row | None] = {}
        self._later_guesses: dict[int, Guess] = {}

    @classmethod
    def of_job(cls, featured: FeaturedJob, arrivals: Array) -> NodeFeatures:
        """Start from a whole graph, whose node ``arrivals[i]`` has the slot ``i``."""
        matrix, present, schema = featured.features
        features = Features(sparse.csr_array(matrix, dtype=float)[arrivals], present[arrivals], schema)
        return cls(features, featured.labels.guesses.take(arrivals), featured.priors, featured.job.labelled)

    @classmethod
    def blank(cls, live: Live) -> NodeFeatures:
        """Start for an engine whose nodes have no features."""
        n = live.slots_used()
        guesses = live.side(np.arange(n)).guesses
        return cls(
            Features(sparse.csr_array((n, 0)), np.zeros(n, bool), Schema(is_open=True)), guesses, None, True
        )

    def encode(self, given: Any, node: Hashable) -> Row | None:
        """Check a node's features and return them as a row, or None if it has none. Nothing is stored."""
        if is_missing(given) or (isinstance(given, list | tuple | dict) and not given):
            return None
        row = self.schema.encode(given, node)
        return None if np.count_nonzero(np.isnan(row.values)) == len(row.values) > 0 else row

    def set_row(self, slot: int, row: Row | None) -> None:
        """Keep a newcomer's features, and add the columns that they need."""
        if row is not None:
            self.schema.extend(row)
        self._later_rows[slot] = row

    def forget_unused_columns(self, slots: Array) -> None:
        """Drop the words and the categories' values that neither these slots nor the priors have any more."""
        schema = self.schema
        is_kept = np.zeros(schema.width + 1, bool)
        is_kept[self.features(slots).matrix.indices] = True
        is_kept[schema.ids] = True
        if self.priors is not None:
            is_kept[self.priors.reducer.counts] = is_kept[self.priors.reducer.measurements] = True
        for name, (start, width, _) in schema.fields.items():
            is_kept[start : start + width] |= width > 1 or name is UNNAMED or not schema.is_open
        places = np.cumsum(is_kept) - is_kept

        fields = {}
        for name, (start, width, levels) in schema.fields.items():
            kept = levels and {level: int(places[i]) for level, i in levels.items() if is_kept[i]}
            if not schema.is_open or (kept if levels is not None else not width or is_kept[start]):
                fields[name] = Field(int(places[start]), width, kept)
        rows = {
            slot: row and Row(places[row.columns[is_kept[row.columns]]], row.values[is_kept[row.columns]], [])
            for slot, row in self._later_rows.items()
        }
        matrix = select_columns(self._matrix, np.flatnonzero(is_kept[: self._matrix.shape[1]]))
        priors = self.priors and self.priors._replace(reducer=self.priors.reducer.renumbered(places))
        schema = replace(schema, fields=fields, width=int(places[-1]), ids=places[schema.ids].tolist())
        self.schema, self.priors, self._matrix, self._later_rows = schema, priors, matrix, rows

    def set_guess(self, slot: int, guess: Guess) -> None:
        self._later_guesses[slot] = guess

    def prior(self, slot: int, guess: Guess) -> Guess:
        """Return a node's prior, from its stored features and this side information."""
        if self.priors is None:
            return guess
        if slot in self._later_rows:
            row = self._later_rows[slot]
        else:
            stored = self._matrix[[slot]]
            row = Row(stored.indices, stored.data, []) if self._present[slot] else None
        code, soft = guess
        own = Side(np.array([code]), np.zeros((0, self._guesses.k)) if soft is None else soft[None])
        side = self.priors.side(None if row is None else (row.columns, row.values), own)
        return int(side.codes[0]), side.soft[0] if side.codes[0] != UNKNOWN else None

    def features(self, slots: Array) -> Features:
        """Return the features of these slots, in their order."""
        later = {slot: row for slot, row in self._later_rows.items() if row is not None}
        n, width = len(self._present), self.schema.width
        place = np.full(max(n, slots.max(initial=0) + 1, max(self._later_rows, default=0) + 1), -1)
        place[:n] = np.where(self._present, np.arange(n), -1)
        place[list(self._later_rows)] = -1
        place[list(later)] = n + np.arange(len(later))
        first = sparse.csr_array(
            (self._matrix.data, self._matrix.indices, self._matrix.indptr), shape=(n, width)
        )
        empty = Row(np.zeros(0, np.int32), np.zeros(0), [])  # for the place -1
        matrix = sparse.csr_array(sparse.vstack([first, stacked_rows([*later.values(), empty], width)]))
        matrix = matrix[place[slots]]
        matrix.sort_indices()
        return Features(matrix, place[slots] >= 0, self.schema)

    def guesses(self, slots: Array) -> Side:
        """Return the side information of these slots, as it was given."""
        first = self._guesses
        size = max(len(first.codes), slots.max(initial=0) + 1, max(self._later_guesses, default=0) + 1)
        codes, soft = np.full(size, UNKNOWN, np.int32), np.zeros((size, first.k), np.float32)
        codes[: len(first.codes)] = first.codes
        soft[: len(first.soft)] = first.soft
        for slot, (code, row) in self._later_guesses.items():
            codes[slot] = code
            soft[slot] = 0 if row is None else row
        return Side(codes[slots], soft[slots] if (codes[slots] >= first.k).any() else soft[:0])

    def refit(self, live: Live, slots: Array, given: Settings) -> tuple[Graph, Side]:
        """Fit the priors and the settings again, and hand both to the engine. Return what it then holds."""
        graph, side = live.snapshot(slots)
        guesses = self.guesses(slots)
        labels = guesses._replace(codes=with_known(guesses.codes, side.known, side.k).astype(np.int32))
        fit = None
        if (labels.codes >= 0).any() or self.priors is not None:
            with muted(True), one_blas_thread():
                fit = self._fit(
                    FeaturedGraph(graph, *self.features(slots)[:2]), side, labels, live.settings, given
                )
        if fit is None and not self.labelled:
            return graph, side
        side, settings = (labels, complete_settings(graph, labels, given)) if fit is None else fit[1:3]
        live.use(settings, slots, side)
        self.priors = None if fit is None else fit.priors
        return graph, side

    def _fit(
        self, featured: FeaturedGraph, side: Side, labels: Side, now: Settings, given: Settings
    ) -> FeatureFit | None:
        """Fit afresh where labels name every class. Otherwise go on from the present beliefs."""
        named = np.unique(labels.labels[labels.labels >= 0])
        if self.priors is None or (self.labelled and len(named) == labels.k):
            return fit_with_labels(
                featured, labels, given, None if isinstance(given, LearntModel) else given.alpha
            )
        if not featured.embedding.any():
            return None
        beliefs = FeatureFit(self.priors, side, now).run(featured.graph).probabilities.astype(np.float32)
        beliefs = featured.run_em(beliefs, labels, self.priors.alpha).before
        return featured.fit(beliefs, labels, self.priors.alpha, given)
