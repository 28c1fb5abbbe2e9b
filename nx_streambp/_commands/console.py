"""Standard output for data, and standard error for one-line messages."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import TextIO

from nx_streambp._system.deadline import stop_deadline

PROGRAM = "nx-streambp"


def say(message: str) -> None:
    """Print one line on standard error. If that is closed, go on without it."""
    if sys.stderr is not None:
        try:
            print(f"{PROGRAM}:", *message.splitlines(), file=sys.stderr, flush=True)
        except OSError:
            _discard(sys.stderr)


@contextmanager
def prepared(owns_process: bool = False) -> Iterator[None]:
    """Set the console up for a command. One that owns its process is also ended in time after a signal."""
    with stop_deadline(lambda: say("interrupted")) if owns_process else nullcontext(), _plain_text():
        yield


@contextmanager
def _plain_text() -> Iterator[None]:
    """Write UTF-8 in any locale, show each warning as one line, and flush while errors can be reported."""
    if sys.stdout is None:
        raise OSError("standard output is closed")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            yield
    finally:
        try:
            sys.stdout.flush()
        except OSError:
            _discard(sys.stdout)
            raise


def _discard(stream: TextIO) -> None:
    """Redirect a broken stream to the null device, so that Python's flush at exit does not fail."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
