"""When a detector learns its settings again, and from what."""

from __future__ import annotations

import numpy as np

from nx_streambp._bp.live import Live
from nx_streambp._bp.settings import Settings
from nx_streambp._bp.side import Side
from nx_streambp._graph.edges import Graph
from nx_streambp._learn.complete import complete_settings, refit_drift
from nx_streambp._system.types import Array

NEVER = 2**62


class Refits:
    """The schedule on which a detector learns its settings again.

    Refits fall at fixed counts of events, each a share of the graph's size after the last. That keeps their
    cost constant for each event, and makes results independent of when questions are asked. At that count
    only a snapshot is taken. Learning from it waits for a question, and is skipped if the next snapshot
    comes first. A refit also falls when a quarter of the known labels have changed.

    A dense graph with few labels for each class is *fragile*: one new label can draw every node into its
    class, unless the drift is set for it. There the drift is set again, at a question, after any change to
    the labels and any 2% of change to the graph.
    """

    def __init__(
        self,
        given: Settings,
        due: int | None = None,
        label_cost: int = 1,
        balance_due: int = NEVER,
        known_left: int = 1,
    ) -> None:
        self.given = given
        complete = given.has_model and given.alpha is not None
        self.due = due if due is not None else NEVER if complete else 0
        self.label_cost = label_cost  # the events that one changed side label counts as
        self.balance_due = balance_due  # NEVER unless the graph is fragile
        self.known_left = known_left  # changes to known labels until the next refit
        self.waiting: tuple[Graph, Side] | None = None

    def take_snapshot(self, live: Live, nodes: Array, events: int) -> None:
        self.waiting = graph, side = live.snapshot(nodes)
        self.schedule(graph, side, events, live.variant)
        if live.variant != "exact":  # its messages are sent on arrival, and stay
            self.finish(live)

    def schedule(self, graph: Graph, side: Side, events: int, variant: str) -> None:
        """Set the count of events for the next refit, from the graph and its labels as they are now."""
        if self.due == NEVER:
            return
        size, labelled = graph.n + len(graph.ends), int(np.count_nonzero(side.codes >= 0))
        fragile = len(graph.ends) > 3 * graph.n and labelled < 10 * side.k
        self.balance_due = 0 if fragile and variant == "exact" and not self.given.has_model else NEVER
        # A changed label counts for more among few labels. A graph of steady size is refitted less often.
        self.label_cost = min(64, 1 + size // (1 + labelled))
        self.known_left = max(int(np.count_nonzero(side.known >= 0)) // 4, side.k)
        self.due = events + max(size // 2, min(events // 4, 4 * size + 4000), 4)

    def resume(self, due: int) -> None:
        """Have a refit by this count of events, and further ones, even where the model was given."""
        self.due = min(self.due, due)

    def finish(self, live: Live) -> None:
        """Learn from the snapshot that is waiting."""
        if self.waiting is not None:
            live.use(complete_settings(*self.waiting, self.given))
            self.waiting = None

    def note_label_change(self) -> None:
        if self.balance_due != NEVER:
            self.balance_due = 0

    def note_known_change(self) -> bool:
        """Count a change to a known label, and return whether a refit is due."""
        self.note_label_change()
        self.known_left = max(self.known_left - 1, 0)
        return not self.known_left and self.due != NEVER

    def rebalance(self, live: Live, nodes: Array, events: int) -> None:
        live.use(refit_drift(*live.snapshot(nodes), live.settings))
        self.balance_due = events + 1 + sum(live.size()) // 50
