"""Surviving a restart: a live object and its position in the feed, saved together and on schedule."""

from __future__ import annotations

import argparse
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from nx_streambp._commands import flags
from nx_streambp._commands.console import say
from nx_streambp._commands.position import Position, Replay, feed_entry
from nx_streambp._system import storage
from nx_streambp._system.deadline import exempt_from_deadline
from nx_streambp._system.handlers import handled_by
from nx_streambp._system.interrupts import on_main_thread
from nx_streambp._system.locks import sole_use

T = TypeVar("T")
_SAVE_EVENTS, _SAVE_SECONDS = 100_000, 60


class Resumed(NamedTuple):
    """What a run starts from. ``clean`` is false if an earlier run may have printed labels past it."""

    live: Any  # a detector or a tracker
    position: Position
    clean: bool


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("surviving a restart").add_argument
    add("--checkpoint", metavar="FILE", help="save here, and resume from here when the feed is replayed")
    add("--save-events", metavar="N", type=flags.positive, help=f"events between saves ({_SAVE_EVENTS:,})")
    add("--save-seconds", metavar="X", type=flags.positive, help=f"seconds between saves ({_SAVE_SECONDS})")
    add("--continue", action="store_true", help="the feed goes on from the checkpoint, and is not replayed")


@contextmanager
def guarded(arguments: argparse.Namespace) -> Iterator[list[int]]:
    """Keep other processes off the checkpoint, and yield a list of the signals that ask for a stop."""
    for option in ("save_events", "save_seconds", "continue"):
        if getattr(arguments, option) and arguments.checkpoint is None:
            raise ValueError(f"{flags.flag_of(option)} does nothing without --checkpoint FILE")
    with (
        nullcontext() if arguments.checkpoint is None else sole_use(arguments.checkpoint),
        _stop_signals() as signals,
    ):
        yield signals


def exists(path: str) -> bool:
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"--checkpoint needs an ordinary file, and {path} is not one")
    return os.path.exists(path)


def check_flags(path: str, given: dict[str, Any], saved: dict[str, Any]) -> None:
    """Refuse a flag whose value differs from the one that the checkpoint was made with."""
    for option, value in given.items():
        if value is not None and value != saved.get(option):
            flag = flags.flag_of(option)
            asked, had = (
                ",".join(one) if isinstance(one, list) else one for one in (value, saved.get(option))
            )
            made = f"without {flag}" if had is None else f"with {flag} {had}"
            raise ValueError(
                f"{flag} {asked} contradicts {path}, which was made {made}. "
                "Leave it out, or use another checkpoint"
            )


def skip_replayed(
    batches: Iterator[list[T]],
    text_of: Callable[[T], str],
    position: Position,
    arguments: argparse.Namespace,
    signals: list[int],
) -> Iterator[list[T]] | None:
    """Return the feed past the lines that the checkpoint holds, or None if a signal comes before that."""
    if position.lines:
        say(f"resuming from {arguments.checkpoint}, which holds {position.lines:,} lines")
    if not position.lines or getattr(arguments, "continue"):
        return batches
    replay = Replay(position, arguments.checkpoint)
    for batch in batches:
        for count, line in enumerate(batch, 1):
            replay.skip(text_of(line))
            if replay.done:
                return chain([batch[count:]], batches)
    if not signals:
        replay.finish()
    return None


def exit_status(arguments: argparse.Namespace, position: Position, signals: list[int]) -> int:
    if signals and arguments.checkpoint is not None:
        say(f"stopped: {arguments.checkpoint} holds {position.lines:,} lines")
    return 128 + signals[0] if signals else 0


class Checkpoint:
    """Saves after so many lines or seconds, whichever come first. Without a path, it is never due."""

    def __init__(self, arguments: argparse.Namespace, position: Position, format: storage.Format) -> None:
        self._path = arguments.checkpoint
        self._position = position
        self._format = format
        self._most_lines = arguments.save_events or _SAVE_EVENTS
        self._most_seconds = arguments.save_seconds or _SAVE_SECONDS
        self._note_save()

    def is_due(self) -> bool:
        unsaved = self._position.lines - self._saved_lines
        if self._path is None or not unsaved:
            return False
        return unsaved >= self._most_lines or time.monotonic() - self._saved_at >= self._most_seconds

    def lines_left(self) -> float:
        """Return how many lines may be read before the next save is due."""
        return math.inf if self._path is None else self._saved_lines + self._most_lines - self._position.lines

    @exempt_from_deadline()
    def save(self, live: Any, clean: bool = False) -> None:
        """Write the checkpoint. Standard output is synced first, so that a crash loses nothing printed."""
        if self._path is not None:
            with suppress(OSError):  # only a file can be synced
                os.fsync(sys.stdout.fileno())
            record = live.__getstate__() | {"feed": feed_entry(self._position, clean)}
            try:
                storage.write_record(self._path, record, self._format)
            except OSError as error:
                if error.strerror:
                    error.filename = self._path  # and not the name of the draft
                raise
        self._note_save()

    def _note_save(self) -> None:
        self._saved_lines = self._position.lines
        self._saved_at = time.monotonic()


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Note SIGINT and SIGTERM in a list, so that the work stops between events. A second one kills."""
    received: list[int] = []

    def note(number: int, frame: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)

    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM) if on_main_thread() else ():
            stack.enter_context(handled_by(number, note))
        yield received
