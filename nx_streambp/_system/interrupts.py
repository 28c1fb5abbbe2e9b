"""Making Ctrl-C and its kin wait for a place where an exception does no harm."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Handlers of these tend to raise: KeyboardInterrupt, SystemExit, a time-out.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]


@contextmanager
def held_back() -> Iterator[Callable[[], None]]:
    """Hold Python's signal handlers back until the block ends, or calls the function that is yielded."""
    main = threading.main_thread()
    numbers = _SIGNALS if threading.current_thread() is main else ()
    handlers: dict[int, Any] = {
        number: own for number in numbers if callable(own := signal.getsignal(number))
    }
    waiting: dict[int, Any] = {}
    holding = True

    def release() -> None:
        while waiting and threading.current_thread() is main:
            number, frame = waiting.popitem()
            handlers[number](number, frame)

    def hold(number: int, frame: Any) -> None:
        waiting[number] = frame
        if not holding:
            release()

    try:
        for number in handlers:
            signal.signal(number, hold)
        yield release
    finally:
        holding = False
        for number, handler in handlers.items():
            if signal.getsignal(number) is hold:  # else a handler has put another in its place
                signal.signal(number, handler)
        release()
