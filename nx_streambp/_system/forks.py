"""Making ``fork`` wait while another thread imports for us.

A child has only the thread that forked. It would wait for ever for a lock that another one held.
"""

from __future__ import annotations

import concurrent.futures.thread  # noqa: F401 - it and `logging` lock at a fork, which must come after our wait
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_changed = threading.Condition()
_busy: list[int] = []  # a thread's id for each block that it is in


@contextmanager
def no_fork() -> Iterator[None]:
    """Delay the forks of other threads until the block ends. Any number of threads may be in one."""
    with _changed:
        _busy.append(threading.get_ident())
    try:
        yield
    finally:
        with _changed:
            _busy.remove(threading.get_ident())
            _changed.notify_all()


def _wait_for_other_threads() -> None:
    _changed.acquire()
    _changed.wait_for(lambda: set(_busy) <= {threading.get_ident()})


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait_for_other_threads, after_in_parent=_changed.release, after_in_child=_changed.release
    )
