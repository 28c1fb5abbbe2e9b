"""Progress on standard error, for long work on a terminal only."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from nx_streambp._system.extras import lazy
from nx_streambp._system.interrupts import on_main_thread

tqdm = lazy("tqdm")

QUIET_SECONDS = 1.0


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the steps just done. The bar appears once the work proves long."""
    due = time.monotonic() + QUIET_SECONDS
    bar: Any = None
    done = 0

    def advance(steps: int) -> None:
        nonlocal bar, done
        done += steps
        if bar is not None:
            bar.update(steps)
        elif time.monotonic() > due and on_main_thread() and on_terminal():
            bar = tqdm.tqdm(
                desc=description, total=total, initial=done, leave=False, unit="", unit_scale=True
            )

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def print_clear_of_bars(line: str) -> None:
    """Print on standard output at once, while a bar may be showing."""
    with tqdm.tqdm.external_write_mode() if on_terminal() else nullcontext():
        print(line, flush=True)


def on_terminal() -> bool:
    """Return whether standard error is a terminal."""
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False
