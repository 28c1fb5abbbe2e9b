"""Progress on standard error, for long work on a terminal only."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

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
        elif time.monotonic() > due and _watched():
            from tqdm import tqdm

            bar = tqdm(desc=description, total=total, initial=done, leave=False, unit="", unit_scale=True)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def _watched() -> bool:
    on_main_thread = threading.current_thread() is threading.main_thread()
    return on_main_thread and sys.stderr is not None and sys.stderr.isatty()
