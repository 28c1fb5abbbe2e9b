"""``nx-streambp stream``: follow a feed of events, and print label changes."""

from __future__ import annotations

import argparse
import io
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from typing import Any, cast

from nx_streambp._commands import flags
from nx_streambp._commands.checkpoint import Checkpoint, Start, load_or_create
from nx_streambp._commands.console import say
from nx_streambp._commands.feed import Line, read_batches
from nx_streambp._commands.follower import Follower
from nx_streambp._commands.position import Replay
from nx_streambp._system.locks import sole_use

_LINES_REFUSED = 3  # the exit status
_SAVE_EVENTS, _SAVE_SECONDS = 100_000, 60


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "stream",
        help="follow a feed of events, and print label changes",
        usage="%(prog)s --classes A,B [--checkpoint FILE] [options] < FEED",
        description="Read JSON Lines events from standard input, such as "
        '{"node": "x", "neighbors": ["y"], "label": "A"}, and print each label that changes. '
        'An "op" key names other events: add_edge and remove_edge (with "u" and "v"), '
        "remove_node, set_side_info and set_known.",
    )
    parser.add_argument("--classes", metavar="A,B", type=_classes, help="the names of the classes")
    parser.add_argument(
        "--per-line", action="store_true", help="print changes after every line, not every read"
    )
    flags.add_model_flags(parser)
    add = parser.add_argument_group("surviving a restart").add_argument
    add("--checkpoint", metavar="FILE", help="save here, and resume from here when the feed is replayed")
    add("--save-events", metavar="N", type=flags.positive, help=f"events between saves ({_SAVE_EVENTS:,})")
    add("--save-seconds", metavar="X", type=flags.positive, help=f"seconds between saves ({_SAVE_SECONDS})")
    add("--continue", action="store_true", help="the feed goes on from the checkpoint, and is not replayed")
    parser.set_defaults(run=run)


def _classes(value: str) -> list[str]:
    names = flags.names(value)
    if len(names) < 2 or not all(names):
        raise argparse.ArgumentTypeError(f"expected two names or more, such as red,blue, not {value!r}")
    return names


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    lock = nullcontext() if arguments.checkpoint is None else sole_use(arguments.checkpoint)
    with lock, _stop_signals() as signals:
        start = load_or_create(arguments.checkpoint, arguments.classes, flags.model_options(arguments))
        batches = read_batches(cast(io.BufferedIOBase, sys.stdin.buffer), lambda: signals)
        if start.position.lines:
            say(f"resuming from {arguments.checkpoint}, which holds {start.position.lines:,} lines")
        if start.position.lines and not getattr(arguments, "continue"):
            replay = Replay(start.position, arguments.checkpoint)
            batches = chain([_skip(replay, batches)], batches)
            if signals and not replay.done:
                return 128 + signals[0]
            replay.finish()
        refused = _follow(start, batches, arguments)
    if refused:
        say(f"{refused:,} {'line was' if refused == 1 else 'lines were'} refused")
    if signals and arguments.checkpoint is not None:
        say(f"stopped: {arguments.checkpoint} holds {start.position.lines:,} lines")
    return 128 + signals[0] if signals else _LINES_REFUSED if refused else 0


def _check(arguments: argparse.Namespace) -> None:
    if sys.stdin is None:
        raise OSError("standard input is closed")
    for option in ("save_events", "save_seconds", "continue"):
        if getattr(arguments, option) and arguments.checkpoint is None:
            raise ValueError(f"{flags.flag_of(option)} does nothing without --checkpoint FILE")


def _skip(replay: Replay, batches: Iterator[list[Line]]) -> list[Line]:
    """Read up to the checkpoint, and return the rest of the batch in which it lies."""
    for batch in batches:
        for count, line in enumerate(batch, 1):
            replay.skip(line.text)
            if replay.done:
                return batch[count:]
    return []


def _follow(start: Start, batches: Iterator[list[Line]], arguments: argparse.Namespace) -> int:
    """Return the number of lines refused."""
    interval = arguments.save_events or _SAVE_EVENTS, arguments.save_seconds or _SAVE_SECONDS
    follower = Follower(start, Checkpoint(arguments.checkpoint, start, *interval), arguments.per_line)
    follower.begin()
    for batch in batches:
        follower.take(batch)
    follower.save(clean=True)
    return follower.refused


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Note SIGINT and SIGTERM in a list, so that the work stops between events. A second one kills."""
    received: list[int] = []

    def note(number: int, frame: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    earlier = {number: signal.signal(number, note) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
