"""Making ``fork`` wait while another thread imports for us.

A child has only the thread that forked. It would wait for ever for a lock that another one held.
"""

from __future__ import annotations

import concurrent.futures.thread  # noqa: F401 - it and `logging` lock at a fork, which must come after our wait
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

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


def _unlock_cached_properties() -> None:
    """Renew our cached properties' locks. Before Python 3.12, all instances of a class share them."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("nx_streambp.")]
    classes = {
        value for module in modules for value in vars(module).values() if issubclass(type(value), type)
    }
    for member in (member for one in classes for member in vars(one).values()):
        if isinstance(member, cached_property):
            member.lock = threading.RLock()  # type: ignore[attr-defined,unused-ignore]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait_for_other_threads, after_in_parent=_changed.release, after_in_child=_changed.release
    )
    if sys.version_info < (3, 12):
        os.register_at_fork(after_in_child=_unlock_cached_properties)
