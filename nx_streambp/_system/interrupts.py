"""Deferring Ctrl-C and its kin to a place where an exception does no harm."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable
from typing import Any

from nx_streambp._system.handlers import get_handler, replace_handler

# Handlers of these tend to raise: KeyboardInterrupt, a time-out, SystemExit.
_SIGNALS = [int(getattr(signal, name)) for name in ("SIGINT", "SIGALRM", "SIGTERM") if hasattr(signal, name)]


class held_back:
    """Defer Python's signal handlers until the block ends, or until it calls the function that it is given.

    For that time the object stands in as their handler. Only the main thread runs handlers, so in any other
    this does nothing.
    """

    __slots__ = ("_handlers", "_holding", "_pending")

    def __enter__(self) -> Callable[[], None]:
        self._handlers: dict[int, Any] = {}
        self._pending: dict[int, Any] = {}
        self._holding = True
        try:
            for number in _SIGNALS if on_main_thread() else ():
                if callable(handler := get_handler(number)):
                    self._handlers[number] = handler
                    replace_handler(number, self)
        except BaseException:  # from a handler that was not yet held
            self.__exit__()
            raise
        return self._deliver

    def __exit__(self, *error: object) -> None:
        try:
            self._restore()
        except BaseException:  # from a handler that is already back
            self._restore()
            raise
        finally:
            self._holding = False
            if self._pending:
                self._deliver()

    def __call__(self, number: int, frame: Any) -> None:
        self._pending[number] = frame
        if not self._holding:
            self._deliver()

    def _restore(self) -> None:
        for number, handler in self._handlers.items():
            if get_handler(number) is self:  # else the block has put another in its place
                replace_handler(number, handler)

    def _deliver(self) -> None:
        """Run the handler of each pending signal, in Python's own order, even if one of them raises."""
        if self._pending and on_main_thread():
            number = min(self._pending)
            try:
                self._handlers[number](number, self._pending.pop(number))
            finally:
                self._deliver()


def on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _restore_in_child() -> None:
    """End the blocks that a forked child inherits, since their thread may not exist there."""
    for number in _SIGNALS:
        while isinstance(block := get_handler(number), held_back):
            block._pending.clear()  # they were the parent's
            replace_handler(number, block._handlers[number])


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restore_in_child)
