"""``nx-streambp stream``: follow a feed of events, and print label changes."""

from __future__ import annotations

import argparse
import io
import sys
from typing import Any, cast

from nx_streambp._commands import checkpoint, flags
from nx_streambp._commands.checkpoint import Checkpoint, Resumed
from nx_streambp._commands.console import say
from nx_streambp._commands.feed import read_batches
from nx_streambp._commands.follower import Follower
from nx_streambp._commands.position import Position, read_feed_entry
from nx_streambp._system import storage
from nx_streambp.detector import StreamingBP

_LINES_REFUSED = 3  # the exit status


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "stream",
        help="follow a feed of events, and print label changes",
        usage="%(prog)s --classes A,B [--checkpoint FILE] [options] < FEED",
        description="Read JSON Lines events from standard input, such as "
        '{"node": "x", "neighbors": ["y"], "label": "A"}, and print each label that changes. '
        'A node may have "features": a list of numbers, or an object of names and values. '
        'An "op" key names other events: add_edge and remove_edge (with "u" and "v"), '
        "remove_node, set_side_info and set_known.",
    )
    parser.add_argument("--classes", metavar="A,B", type=_classes, help="the names of the classes")
    parser.add_argument(
        "--per-line", action="store_true", help="print changes after every line, not every read"
    )
    flags.add_model_flags(parser)
    checkpoint.add_flags(parser)
    parser.set_defaults(run=run)


def _classes(value: str) -> list[str]:
    names = flags.names(value)
    if len(names) < 2 or not all(names):
        raise argparse.ArgumentTypeError(f"expected two names or more, such as red,blue, not {value!r}")
    return names


def run(arguments: argparse.Namespace) -> int:
    if sys.stdin is None:
        raise OSError("standard input is closed")
    with checkpoint.guarded(arguments) as signals:
        start = _load_or_create(arguments.checkpoint, arguments.classes, flags.model_options(arguments))
        feed = read_batches(cast(io.BufferedIOBase, sys.stdin.buffer), lambda: signals)
        batches = checkpoint.skip_replayed(feed, lambda line: line.text, start.position, arguments, signals)
        if batches is None:
            return 128 + signals[0]
        follower = Follower(
            start, Checkpoint(arguments, start.position, storage.DETECTOR), arguments.per_line
        )
        follower.begin()
        for batch in batches:
            follower.take(batch)
        follower.save(clean=True)
    if refused := follower.refused:
        say(f"{refused:,} {'line was' if refused == 1 else 'lines were'} refused")
    return checkpoint.exit_status(arguments, start.position, signals) or (_LINES_REFUSED if refused else 0)


def _load_or_create(path: str | None, classes: list[str] | None, model: dict[str, Any]) -> Resumed:
    if path is None or not checkpoint.exists(path):
        if classes is None:
            absent = "" if path is None else f"{path} does not exist yet, so "
            raise ValueError(f"{absent}--classes is needed, such as --classes red,blue")
        return Resumed(StreamingBP(classes, **model), Position(), clean=True)
    record = storage.read_record(path)
    live = StreamingBP._from_record(record, path)
    saved = record["given"] | {"classes": list(map(str, live.classes))}
    checkpoint.check_flags(path, {"classes": classes} | model, saved)
    return Resumed(live, *read_feed_entry(record, path))
