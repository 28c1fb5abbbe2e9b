"""What the commands that make many runs share: their seed and their processes."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any

from nx_streambp._inputs.arguments import whole_number
from nx_streambp._system.deadline import end_with_parent


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="the source of all draws (default 0)")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes (default 1)")


@contextmanager
def executor(jobs: int) -> Iterator[Any]:
    if whole_number("--jobs", jobs) == 1:
        yield None
        return
    with futures.ProcessPoolExecutor(jobs, get_context("spawn"), end_with_parent) as pool:
        yield pool
