"""Running kernels in short slices, side by side.

The threads are Python's own and end with each job. OpenMP's would be quicker to wake, but are not safe after
a fork. The standard library's pool refuses work once the main thread has ended, when a service makes its
last save.
"""

from __future__ import annotations

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

_THREAD_VARIABLES = ("NX_STREAMBP_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS")

SLICE = 1 << 23  # numbers that a kernel handles before Python may see Ctrl-C: about 0.1 s

Call = tuple[Callable[..., Any], tuple[Any, ...]]


def thread_count() -> int:
    """Return how many threads a job may use: what the program or its environment says, or else the cores."""
    own, *others = (_read_count(name) for name in _THREAD_VARIABLES)
    return next(filter(None, [own, _numba_thread_count(), *others]), None) or _usable_cores()


def _read_count(variable: str) -> int | None:
    """Return an environment variable's count. Only our own is refused if it holds anything else."""
    text = os.environ.get(variable, "").strip()
    first = text.partition(",")[0]  # OpenMP lists one for each level of nesting
    if first.isdecimal() and int(first):
        return int(first)
    if text and variable == _THREAD_VARIABLES[0]:
        raise ValueError(f"{variable} must be a whole number from 1, not {text!r}")
    return None


def _numba_thread_count() -> int | None:
    """Return what a program has told Numba's ``set_num_threads``, without starting Numba's threads."""
    numba = sys.modules.get("numba")
    with suppress(AttributeError, ValueError):  # it is not imported, or has started none
        numba.threading_layer()  # type: ignore[union-attr]
        return int(numba.get_num_threads())  # type: ignore[union-attr]
    return None


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Stopped(Exception):
    """The team's ``with`` block has ended, so its remaining calls are dropped."""


class Team:
    """The calling thread and ``size - 1`` others. When the caller leaves, all stop after their slice."""

    def __init__(self, size: int = 1, stopped: threading.Event | None = None) -> None:
        self.size = size
        self._stopped = stopped or threading.Event()
        self._threads: list[threading.Thread] = []
        self._begun = 0
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._outcomes: SimpleQueue[BaseException | None] = SimpleQueue()

    def __enter__(self) -> Team:
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped.set()
        self._tasks.put(None)
        for thread in self._threads:
            thread.join()

    def member(self) -> Team:
        """Return a team of one that stops with this team, for a call that this team runs."""
        return Team(1, self._stopped)

    def run(self, calls: Sequence[Call]) -> list[Any]:
        """Make the calls, side by side where possible, and return their results in order."""
        results: list[Any] = [None] * len(calls)
        waiting = deque([*enumerate(calls), *[None] * self.size])  # no iterator is safe without the GIL

        def work() -> None:
            while (item := waiting.popleft()) is not None:
                if self._stopped.is_set():
                    raise _Stopped
                i, (function, arguments) = item
                results[i] = function(*arguments)

        for _ in range(self._start_threads(min(self.size, len(calls)) - 1)):
            self.begin(work)
        work()
        self.wait()
        return results

    def begin(self, task: Callable[[], None]) -> None:
        """Hand a task to another thread, or do it now if there is none."""
        if self._start_threads(min(self.size - 1, 1)):
            self._begun += 1
            self._tasks.put(task)
        else:
            task()

    def wait(self) -> None:
        """Wait until all that was begun is done, and raise the first error."""
        while self._begun:
            error = self._outcomes.get()
            self._begun -= 1
            if error is not None:
                raise error

    def _start_threads(self, wanted: int) -> int:
        """Start threads, and return how many there are. An interpreter that is ending may allow none."""
        with suppress(RuntimeError):
            while len(self._threads) < wanted:
                thread = threading.Thread(target=self._serve, name="nx_streambp", daemon=True)
                thread.start()
                self._threads.append(thread)
        return min(wanted, len(self._threads))

    def _serve(self) -> None:
        while (task := self._tasks.get()) is not None:
            try:
                task()
            except BaseException as error:
                self._outcomes.put(error)
            else:
                self._outcomes.put(None)
        self._tasks.put(None)  # for the next thread


def slices(total: int, most: int, together: int = 1) -> Iterator[list[tuple[int, int]]]:
    """Cover ``range(total)`` with even spans of at most ``most``, in groups of ``together``."""
    count = together * -(-total // (max(most, 1) * together))
    for first in range(0, count, together):
        yield [(total * i // count, total * (i + 1) // count) for i in range(first, first + together)]
