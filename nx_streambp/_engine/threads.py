"""Running kernels in short slices, side by side.

The threads are Python's own and end with each job. Numba's pools would be quicker to wake, but none of
them is safe both after a fork and when several threads call at once, as they do under Dask.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

SLICE = 1 << 23  # numbers that a kernel handles before Python may see Ctrl-C: about 0.1 s

Call = tuple[Callable[..., Any], tuple[Any, ...]]


class Team:
    """The calling thread and ``size - 1`` others. When the caller leaves, all stop after their slice."""

    def __init__(self, size: int = 1, stopped: threading.Event | None = None) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(size - 1, "nx_streambp") if size > 1 else None
        self._stopped = stopped or threading.Event()

    def __enter__(self) -> Team:
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped.set()
        if self._pool is not None:
            self._pool.shutdown()

    def member(self) -> Team:
        """A team of one, for a call that this team runs."""
        return Team(1, self._stopped)

    def run(self, calls: Sequence[Call]) -> list[Any]:
        """Make the calls, side by side where possible, and return their results in order."""
        results: list[Any] = [None] * len(calls)
        waiting = iter(list(enumerate(calls)))

        def work() -> None:
            for i, (function, arguments) in waiting:
                if self._stopped.is_set():
                    raise CancelledError
                results[i] = function(*arguments)

        others = (
            [self._pool.submit(work) for _ in range(min(self.size, len(calls)) - 1)] if self._pool else []
        )
        work()
        for other in others:
            other.result()
        return results


def slices(total: int, most: int, together: int = 1) -> Iterator[list[tuple[int, int]]]:
    """Cover ``range(total)`` with even spans of at most ``most``, in groups of ``together``."""
    count = together * -(-total // (max(most, 1) * together))
    for first in range(0, count, together):
        yield [(total * i // count, total * (i + 1) // count) for i in range(first, first + together)]
