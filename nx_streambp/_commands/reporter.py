"""Applying a feed's edges to the tracker, and printing what changes."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

from nx_streambp._commands.checkpoint import Checkpoint, Resumed
from nx_streambp._commands.journal import Journal
from nx_streambp._system.progress import print_clear_of_bars
from nx_streambp.result import Communities
from nx_streambp.tracker import CommunityTracker

FeedEdge = tuple[int, tuple[str, str], float, Any]  # line, ends, weight and time
_MOST_SNAPSHOTS = 120
_ENCODE = json.JSONEncoder(
    default=lambda value: value.isoformat() if isinstance(value, datetime) else value.item()
).encode


def text_of(row: FeedEdge) -> str:
    """Return the text of a row that goes into the checkpoint's digest."""
    _, (u, v), weight, time = row
    return f"{u}\n{v}\n{float(weight)!r}\n{'' if time is None else time}"


def seconds_of(value: Any) -> float:
    """Return a span or a time in seconds. A date without a zone counts as UTC, to keep its full hours."""
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=timezone.utc)).timestamp()
    return value.total_seconds() if isinstance(value, timedelta) else value


def _encoded(labels: Mapping[Any, int | None]) -> dict[str, int | None]:
    return {_ENCODE(node): label for node, label in labels.items()}


class Reporter:
    """Feeds the tracker and prints its changes. Those not yet printed are saved, so a crash loses none."""

    def __init__(self, start: Resumed, checkpoint: Checkpoint, arguments: argparse.Namespace) -> None:
        self.tracker: CommunityTracker = start.live
        self.snapshots: dict[Any, Communities] = {}
        self._position = start.position
        self._clean = start.clean
        self._checkpoint = checkpoint
        self._journal = Journal(arguments.checkpoint)
        self._every = arguments.every and seconds_of(arguments.every)
        self._plotting = arguments.plot is not None
        self._has_checkpoint = arguments.checkpoint is not None
        self._is_continuing = getattr(arguments, "continue") and self._position.lines > 0
        self._stride = 1  # a snapshot is kept of each so many reports, or rows
        self._counted = 0
        self._span = (
            None if self._every is None or self._now() is None else seconds_of(self._now()) // self._every
        )

    def follow(self, batches: Iterator[list[FeedEdge]]) -> None:
        if not self._clean:
            self._restate()
        self._save()  # marks the run as under way, and shows at once if saving cannot work
        try:
            for rows in batches:
                self._take(rows)
        except ValueError:  # a bad row, and all before it have been applied
            self._finish()
            raise
        self._finish()

    def _restate(self) -> None:
        """Print every node that the reader may know, to undo what was printed after the checkpoint."""
        labels = self.tracker.changes() | self.tracker.communities().labels
        self._print_labels(dict.fromkeys(self._journal.recover()) | _encoded(labels))

    def _save(self, clean: bool = False) -> None:
        self._checkpoint.save(self.tracker, clean)
        self._journal.clear()

    def _finish(self) -> None:
        self._report()
        self._keep_snapshot()
        self._save(clean=True)

    def _take(self, rows: list[FeedEdge]) -> None:
        """Apply a batch in parts that end where a report, a snapshot or a save is due."""
        start = 0
        while start < len(rows):
            room = min(self._checkpoint.lines_left(), len(rows))
            if self._plotting and self._every is None:
                room = min(room, self._stride - self._counted % self._stride)
            stop = self._end_of_span(rows, start, min(len(rows), start + max(math.ceil(room), 1)))
            self._apply(rows[start:stop])
            if self._every is None:
                self._count_to_snapshot(stop - start)
            if self._checkpoint.is_due():
                self._save()
            start = stop
        if rows and self._every is None:
            self._report()
        if self._checkpoint.is_due():
            self._save()

    def _end_of_span(self, rows: list[FeedEdge], start: int, stop: int) -> int:
        """Return the first row of the next ``--every`` span, or ``stop``. Report a span that has ended."""
        for i in range(start, stop) if self._every else ():
            time = self._position.lines + i - start if rows[i][3] is None else seconds_of(rows[i][3])
            if self._span is None or time // self._every > self._span:
                if i > start:
                    return i
                if self._span is not None:
                    self._report()
                    self._count_to_snapshot(1)
                self._span = time // self._every
        return stop

    def _apply(self, rows: list[FeedEdge]) -> None:
        """Give the edges to the tracker, and count them as read."""
        lines, pairs, weights, times = zip(*rows, strict=True)
        is_first = self._is_continuing
        self._is_continuing = False
        if is_first and times[0] is not None:
            self._position.refuse_replay(text_of(rows[0]))
        if isinstance(times[0], datetime):
            self.tracker._count_in_dates()
        try:
            self.tracker.add_edges(pairs, weights, None if times[0] is None else times)
        except (TypeError, ValueError) as error:
            raise ValueError(f"line {lines[0]}: {str(error).partition('added: ')[2] or error}") from None
        for row in rows if self._has_checkpoint else ():
            self._position.advance(text_of(row))
        self._position.lines += 0 if self._has_checkpoint else len(rows)

    def _now(self) -> Any:
        return self.tracker._clock.shown(self.tracker._clock.now)

    def _report(self) -> None:
        events = [
            _ENCODE({"event": kind, "before": before, "after": after, "time": time})
            for kind, time, before, after in self.tracker.events()
        ]
        if events:
            print_clear_of_bars("\n".join(events))
        self._print_labels(_encoded(self.tracker.changes()))

    def _print_labels(self, labels: Mapping[str, int | None]) -> None:
        end = f', "time": {_ENCODE(self._now())}}}'
        if labels:
            self._journal.note(labels)
            lines = (
                f'{{"node": {node}, "label": {"null" if label is None else label}{end}'
                for node, label in labels.items()
            )
            print_clear_of_bars("\n".join(lines))

    def _count_to_snapshot(self, count: int) -> None:
        self._counted += count
        if self._counted % self._stride == 0:
            self._keep_snapshot()

    def _keep_snapshot(self) -> None:
        """Keep the communities for ``--plot``. Past the limit, drop every other snapshot."""
        if self._plotting and self._now() is not None:
            self.snapshots[self._now()] = self.tracker.communities()
            if len(self.snapshots) > _MOST_SNAPSHOTS:
                self.snapshots = dict(list(self.snapshots.items())[::2])
                self._stride = 2 * self._stride
