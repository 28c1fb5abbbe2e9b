"""Stopping a read in good time when memory runs short."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from nx_streambp._files.text import InputPath
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import JobTooLarge, require_memory

psutil = lazy("psutil")

WAY_OUT = "read a part of the file, follow it with track --window, use a cluster"
_BLOCKS = 32  # between two looks at the memory


class MemoryWatch:
    """Called for each block of a file, it raises once less memory is free than the reading has taken.

    Making a graph of what was read takes at least as much again.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._blocks = 0
        self._at_start = 0

    def __call__(self) -> None:
        self._blocks += 1
        if self._blocks % _BLOCKS == 0:
            used = _resident_bytes()
            self._at_start = self._at_start or used
            require_memory(used - self._at_start, f"the rows of {self._name} so far", WAY_OUT)


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss


@contextmanager
def within_memory(path: str | os.PathLike[str], prefix: str = "--") -> Iterator[InputPath]:
    """Yield a file that is to be read whole. Any lack of memory on the way gets a message that names it."""
    name = os.fspath(path)
    try:
        yield InputPath(name, prefix, MemoryWatch(name))
    except JobTooLarge:
        raise
    except MemoryError:
        raise JobTooLarge(f"not enough memory for the rows of {name}; {WAY_OUT}, or free some") from None
