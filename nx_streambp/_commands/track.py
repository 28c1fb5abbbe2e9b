"""``nx-streambp track``: follow the communities of a stream of edges, without labels."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import repeat
from typing import Any

from nx_streambp._commands import checkpoint, flags
from nx_streambp._commands.checkpoint import Checkpoint, Resumed
from nx_streambp._commands.console import say
from nx_streambp._commands.output import check_output
from nx_streambp._commands.position import Position, read_feed_entry
from nx_streambp._commands.reporter import FeedEdge, Reporter, seconds_of, text_of
from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.tables.times import DATE_ORDERS, parse_duration
from nx_streambp._plots.timeline import check_picture, save_timeline
from nx_streambp._system import storage
from nx_streambp._system.deadline import exempt_from_deadline
from nx_streambp._tracker.saved import FORMAT
from nx_streambp.tracker import CommunityTracker


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "track",
        help="follow the communities of a stream of edges, without labels",
        usage="%(prog)s FILE [--time COLUMN] [--window SPAN] [--every SPAN] [options]",
        description="Read edges, and print JSON lines for each node that changes its community and each "
        "community that is born, merges, splits or ends. A SPAN is a number, or a time such as "
        "90s, 1h or 7d. If the edges have no times, it counts edges.",
    )
    add = parser.add_argument
    add("edges", metavar="FILE", help="a table of edges or another graph file; - is standard input")
    add("--window", metavar="SPAN", type=_span, help="an edge leaves once it is this old")
    add("--every", metavar="SPAN", type=_span, help="report once in each such span, and not after each read")
    flags.add_resolution_flag(parser)
    flags.add_parallel_flag(parser)
    add("--plot", metavar="FILE", help="draw the communities over time, as a PNG, SVG or PDF")
    reading = parser.add_argument_group("reading FILE", "The layout is found from the file by default.")
    reading.add_argument("--time", metavar="COLUMN", type=flags.text, help="the column or attribute of times")
    reading.add_argument("--date-order", choices=DATE_ORDERS, help="how to read a date such as 01/02/2024")
    flags.add_graph_flags(reading)
    checkpoint.add_flags(parser)
    parser.set_defaults(run=run, parallel=None)


def _span(text: str) -> float | timedelta:
    try:
        return parse_duration(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def run(arguments: argparse.Namespace) -> int:
    if arguments.signed:
        raise ValueError("track takes no negative weights, so leave out --signed; detect takes them")
    if arguments.plot is not None:
        check_output(arguments.plot, [arguments.edges, arguments.checkpoint], "--plot")
        check_picture(arguments.plot)
    with checkpoint.guarded(arguments) as signals:
        start = _load_or_create(arguments)
        batches = checkpoint.skip_replayed(
            _rows(arguments, signals), text_of, start.position, arguments, signals
        )
        if batches is None:
            return 128 + signals[0]
        reporter = Reporter(start, Checkpoint(arguments, start.position, FORMAT), arguments)
        reporter.follow(batches)
    if dropped := reporter.tracker.dropped:
        say(f"{dropped:,} {'edge was' if dropped == 1 else 'edges were'} already older than --window")
    if arguments.plot is not None:
        with exempt_from_deadline():
            save_timeline(reporter.snapshots, arguments.plot)
    return checkpoint.exit_status(arguments, start.position, signals)


def _load_or_create(arguments: argparse.Namespace) -> Resumed:
    """Return the checkpoint's tracker, if it fits the flags, or else a new one."""
    path = arguments.checkpoint
    window = arguments.window and seconds_of(arguments.window)
    given: dict[str, Any] = {
        "window": window,
        "resolution": arguments.resolution,
        "parallel": arguments.parallel,
    }
    if path is None or not checkpoint.exists(path):
        return Resumed(
            CommunityTracker(**{name: value for name, value in given.items() if value is not None}),
            Position(),
            clean=True,
        )
    record = storage.read_record(path, FORMAT)
    tracker = CommunityTracker._from_record(record, path)
    length = tracker._clock.window / (1e6 if tracker._clock.is_span else 1)
    checkpoint.check_flags(path, given, record | {"window": None if math.isinf(length) else length})
    return Resumed(tracker, *read_feed_entry(record, path, FORMAT))


def _rows(arguments: argparse.Namespace, signals: list[int]) -> Iterator[list[FeedEdge]]:
    """Yield the feed's edges in batches, and check that their times suit the spans."""
    options = flags.graph_options(arguments) | {"time": arguments.time, "date_order": arguments.date_order}
    spans = {
        flag: span for flag in ("window", "every") if isinstance(span := vars(arguments)[flag], timedelta)
    }
    low: Any = math.inf
    high: Any = -math.inf
    for lines, pairs, weights, times in read_edge_feed(arguments.edges, stopped=lambda: signals, **options):
        if spans and lines and times is None:
            raise ValueError(f"--{max(spans)} is a span of time, but the edges have none: give --time COLUMN")
        if spans and times and not isinstance(times[0], datetime):
            low = min(low, *times)
            high = max(high, *times)
        yield list(zip(lines, pairs, weights or repeat(1), times or repeat(None), strict=False))
    if not signals and low < high and high - low < min(spans.values()).total_seconds():
        say(
            f"warning: the times {low} to {high} count as seconds, so all lie within one --{min(spans)}. "
            "If they have another unit, such as a spreadsheet's days, give spans as bare numbers in that unit"
        )
