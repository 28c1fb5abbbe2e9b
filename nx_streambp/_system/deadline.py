"""Ending a command in time after SIGINT or SIGTERM, whatever its main thread is doing.

Python runs a handler only between two bytecodes, and an import, a library's loop or a full pipe can
put that off for long. But the handler in C writes to the wake-up descriptor at once, which a thread reads.
"""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nx_streambp._system.interrupts import on_main_thread

GRACE_SECONDS = 1.5  # to stop in good order
_POLL_SECONDS = 0.02

_exempt_until = -math.inf


@contextmanager
def stop_deadline(last_words: Callable[[], None]) -> Iterator[None]:
    """End the process if the block is still running ``GRACE_SECONDS`` after a signal to stop."""
    if not on_main_thread():
        yield
        return
    reader, writer = socket.socketpair()  # Windows takes no pipe here
    writer.setblocking(False)
    ended = threading.Event()
    watchdog = threading.Thread(target=_watch, args=(reader, ended, last_words), daemon=True)
    watchdog.start()
    earlier = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(earlier)
        writer.close()


@contextmanager
def exempt_from_deadline() -> Iterator[None]:
    """Let a block that saves the command's work run to its end. The grace then starts again."""
    global _exempt_until
    _exempt_until = math.inf
    try:
        yield
    finally:
        _exempt_until = time.monotonic()


def end_with_parent() -> None:
    """Make a worker process end when its parent does, and at Ctrl-C without a traceback."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def wait_for_parent() -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait_for_parent, daemon=True).start()


def _watch(reader: socket.socket, ended: threading.Event, last_words: Callable[[], None]) -> None:
    with reader:
        numbers = (byte[0] for byte in iter(lambda: reader.recv(1), b""))
        number = next((number for number in numbers if number in (signal.SIGINT, signal.SIGTERM)), None)
        if number is None:
            return
        signalled = time.monotonic()
        while time.monotonic() < max(signalled, _exempt_until) + GRACE_SECONDS:
            if ended.wait(_POLL_SECONDS):
                return
    speaker = threading.Thread(target=last_words, daemon=True)  # standard error may be blocked too
    speaker.start()
    speaker.join(0.1)
    os._exit(128 + number)
