"""Running kernels in short slices, side by side.

The threads are Python's own and end with each job. Numba's pools would be quicker to wake, but none of
them is safe both after a fork and when several threads call at once, as they do under Dask.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

SLICE = 1 << 23  # numbers that a kernel handles before Python may see Ctrl-C: about 0.1 s

Call = tuple[Callable[..., Any], tuple[Any, ...]]


class Team:
    """The calling thread and ``size - 1`` others."""

    def __init__(self, size: int = 1) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(size - 1, "nx_streambp") if size > 1 else None

    def __enter__(self) -> Team:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def run(self, calls: Sequence[Call]) -> list[Any]:
        """Make the calls, side by side where possible, and return their results."""
        if self._pool is None or len(calls) < 2:
            return [function(*arguments) for function, arguments in calls]
        (function, arguments), *others = calls
        futures = [self._pool.submit(other, *its_arguments) for other, its_arguments in others]
        return [function(*arguments), *(future.result() for future in futures)]


def slices(total: int, most: int, together: int = 1) -> Iterator[list[tuple[int, int]]]:
    """Cover ``range(total)`` with even spans of at most ``most``, in groups of ``together``."""
    count = together * -(-total // (max(most, 1) * together))
    for first in range(0, count, together):
        yield [(total * i // count, total * (i + 1) // count) for i in range(first, first + together)]
