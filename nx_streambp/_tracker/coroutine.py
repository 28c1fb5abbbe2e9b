"""Running a plain function a slice at a time.

It has a thread of its own, but never runs beside its caller: between two slices it waits in its ``tick``.
So it holds no lock at a fork or at the interpreter's exit, and it ends when its owner is collected.
"""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, Generic, TypeAlias, TypeVar

T = TypeVar("T")
Tick: TypeAlias = Callable[[int], None]

_TICK_COST = 4000  # links that Python's part of a call to a kernel is worth


class _Abandoned(BaseException):
    """Nobody waits for the result any more."""


class Coroutine(Generic[T]):
    """The call ``function(tick)``, in which ``tick(work)`` pauses once ``slice_work`` has been done.

    The function must give the same result each time, since a forked child starts it again.
    """

    def __init__(self, function: Callable[[Tick], T], slice_work: int) -> None:
        self.work = 0
        self.result: T | None = None
        self._function = function
        self._slice_work = slice_work
        self._process: int | None = None  # in which the thread lives

    def resume(self) -> None:
        """Run one slice, or all of them where no thread can be had. The function's errors are raised here."""
        if self._process != os.getpid() and not self._start():
            self.result = self._function(lambda work: None)
            return
        self._orders.put(True)
        work, self.result, error = self._reports.get()
        self.work += work
        if error is not None:
            raise error

    def _start(self) -> bool:
        self.work = 0
        self._orders: SimpleQueue[bool] = SimpleQueue()
        self._reports: SimpleQueue[tuple[int, T | None, BaseException | None]] = SimpleQueue()
        arguments = self._function, self._slice_work, self._orders, self._reports
        try:
            threading.Thread(target=_run, args=arguments, name="nx_streambp search", daemon=True).start()
        except RuntimeError:  # the interpreter is ending, or the system has no thread to spare
            return False
        weakref.finalize(self, self._orders.put, False).atexit = False
        self._process = os.getpid()
        return True


def _run(
    function: Callable[[Tick], Any], slice_work: int, orders: SimpleQueue[bool], reports: SimpleQueue[Any]
) -> None:
    """Run the function in slices, in its thread. A reference to the owner would keep that alive."""
    done = 0

    def wait() -> None:
        if not orders.get():
            raise _Abandoned

    def tick(work: int) -> None:
        nonlocal done
        done += work + _TICK_COST
        if done >= slice_work:
            reports.put((done, None, None))
            done = 0
            wait()

    try:
        wait()
        result = function(tick)
        reports.put((done, result, None))
    except BaseException as error:
        reports.put((done, None, error))
