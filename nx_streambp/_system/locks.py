"""Keeping a second process away from a file that one is writing."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nx_streambp._system.caller import warn

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def sole_use(path: str) -> Iterator[None]:
    """Hold the system's lock on a file beside ``path``, or warn if its file system has no locks.

    The lock ends with this process, however that ends. ``path`` itself cannot carry it, because each save
    puts a new file in its place. ``filelock`` is no help: by its version, it takes a missing lock for a
    held one, or falls back on a marker that outlives a crash.
    """
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path!r}: its folder does not exist")
    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
    try:
        descriptor = os.open(target.with_name(f".{target.name[:200]}.lock"), flags, 0o666)
    except OSError as error:
        error.filename = path
        raise
    try:
        try:
            _lock(descriptor)
        except (BlockingIOError, PermissionError):
            raise OSError(
                f"{path} is in use by another process. Stop that one, or use another file"
            ) from None
        except OSError as error:
            warn(f"{path} cannot be locked ({error.strerror}), so see that no other process uses it")
        yield
    finally:
        os.close(descriptor)
