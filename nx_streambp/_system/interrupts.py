"""Making Ctrl-C and its kin wait for a place where an exception does no harm."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import signal
import threading
from collections.abc import Callable
from typing import Any

# Handlers of these tend to raise: KeyboardInterrupt, SystemExit, a time-out.
_SIGNALS = [int(getattr(signal, name)) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]
# `signal` wraps these two, only to look their answers up in an enum. That costs more than a tracker's step.
_get_handler, _set_handler = _signal.getsignal, _signal.signal


class held_back:
    """Hold Python's signal handlers back until the block ends, or calls the function that it is given."""

    __slots__ = ("_handlers", "_holding", "_waiting")

    def __enter__(self) -> Callable[[], None]:
        self._handlers: dict[int, Any] = {}
        self._waiting: dict[int, Any] = {}
        self._holding = True
        try:
            for number in _SIGNALS if on_main_thread() else ():
                if callable(own := _get_handler(number)):
                    self._handlers[number] = own
                    _set_handler(number, self)
        except BaseException:  # from a handler that was not yet held
            self.__exit__()
            raise
        return self._release

    def __exit__(self, *error: object) -> None:
        try:
            self._put_back()
        except BaseException:  # from a handler that is already back
            self._put_back()
            raise
        finally:
            self._holding = False
            self._release()

    def __call__(self, number: int, frame: Any) -> None:
        self._waiting[number] = frame
        if not self._holding:
            self._release()

    def _put_back(self) -> None:
        for number, handler in self._handlers.items():
            if _get_handler(number) is self:  # else a handler has put another in its place
                _set_handler(number, handler)

    def _release(self) -> None:
        while self._waiting and on_main_thread():
            number, frame = self._waiting.popitem()
            self._handlers[number](number, frame)


def on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
