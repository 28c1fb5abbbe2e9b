"""One BLAS thread during a fit, and a clean start for a child that is forked meanwhile."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nx_streambp._system.extras import lazy
from nx_streambp._system.forks import no_fork

scipy_linalg = lazy("scipy.linalg")
threadpoolctl = lazy("threadpoolctl")


class _BlasLimit:
    """The limit on BLAS's threads. It is the whole process's, so it is lifted when the last fit ends."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders: list[int] = []  # a thread's id for each block that it is in
        self._limits: Any = None

    @contextmanager
    def held(self) -> Iterator[None]:
        """Hold BLAS to one thread, since the rounding of its sums depends on how it splits them."""
        scipy_linalg.blas  # noqa: B018 - SciPy has a BLAS of its own, and only a loaded one is limited
        with no_fork(), self._lock:
            self._limits = self._limits or threadpoolctl.threadpool_limits(1, user_api="blas")
            self._holders.append(threading.get_ident())
        try:
            yield
        finally:
            with no_fork(), self._lock:
                self._holders.remove(threading.get_ident())
                self._lift_if_unused()

    def forget_other_threads(self) -> None:
        """Drop the holds of the threads that a forked child lacks."""
        self._holders = [holder for holder in self._holders if holder == threading.get_ident()]
        self._lift_if_unused()

    def _lift_if_unused(self) -> None:
        if self._limits and not self._holders:
            self._limits.restore_original_limits()
            self._limits = None


_limit = _BlasLimit()
one_blas_thread = _limit.held
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.forget_other_threads)
