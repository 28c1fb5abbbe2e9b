"""Applying a feed's lines to the detector, and printing the labels that change."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from typing import Any

from nx_streambp._commands.checkpoint import Checkpoint, Resumed
from nx_streambp._commands.console import say
from nx_streambp._commands.events import parse_event
from nx_streambp._commands.feed import FeedLine
from nx_streambp._inputs.spelling import composed

_ENCODER = json.JSONEncoder(default=lambda value: value.item())  # a saved detector may have NumPy ids


class Follower:
    """Feeds the detector and prints the labels that change. It prints before it saves, so none is lost."""

    def __init__(self, start: Resumed, checkpoint: Checkpoint, per_line: bool) -> None:
        self.refused = 0
        self._live, self._position, self._clean = start
        self._checkpoint = checkpoint
        self._per_line = per_line
        self._classes = {composed(str(name)): name for name in self._live.classes}

    def begin(self) -> None:
        self._checkpoint.save(self._live)  # marks the run as under way, and fails early if saving cannot work
        if not self._clean:
            # A change that was printed after the checkpoint may cancel out in this run's batches.
            _print_labels(self._live.communities().labels)

    def take(self, lines: list[FeedLine]) -> None:
        for line in lines:
            self._apply(line)
            if self._checkpoint.is_due():
                self.save()
            elif self._per_line or line is lines[-1]:
                _print_labels(self._live.changes())
        if self._checkpoint.is_due():
            self.save()

    def save(self, clean: bool = False) -> None:
        _print_labels(self._live.changes())
        self._checkpoint.save(self._live, clean)

    def _apply(self, line: FeedLine) -> None:
        event = None
        try:
            event = parse_event(line.text, self._classes)
            getattr(self._live, event.op)(**event.arguments)
        except (ValueError, TypeError) as error:
            if line.number == 1:
                self._position.refuse_replay(line.text)
            self.refused += 1
            if event is None and not line.ended:
                return say(f"line {line.number} seems cut short, and does not count as consumed: {error}")
            say(f"line {line.number}: {error}")
        self._position.advance(line.text)


def _print_labels(labels: Mapping[Any, Any]) -> None:
    encode = _ENCODER.encode
    for node in sorted(labels, key=lambda node: (0, node) if type(node) is int else (1, str(node))):
        sys.stdout.write(f'{{"node": {encode(node)}, "label": {encode(str(labels[node]))}}}\n')
    sys.stdout.flush()
