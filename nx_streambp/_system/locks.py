"""Keeping a second process away from a file that one is writing."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from nx_streambp._system.extras import lazy

filelock = lazy("filelock")


@contextmanager
def sole_use(path: str) -> Iterator[None]:
    """Hold the system's lock on a file beside ``path``. It ends with this process, however that ends.

    The file itself cannot carry the lock, because each save puts a new one in its place.
    """
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path!r}: its folder does not exist")
    with ExitStack() as stack:
        try:
            stack.enter_context(filelock.FileLock(target.with_name(f".{target.name[:200]}.lock"), timeout=0))
        except filelock.Timeout:
            raise OSError(
                f"{path} is in use by another process. Stop that one, or use another file"
            ) from None
        except OSError as error:
            error.filename = path
            raise
        except NotImplementedError:  # a file system without locks
            pass
        yield
