"""How every kernel is compiled, and how many threads may run them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so Numba's reference counting (_nrt) is off: with it, passing the graph's
# arrays to a helper costs more than the helper. No fastmath: all schedules must round alike.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk where some folder is writable."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found nowhere to write
        return cast(F, numba.njit(**_OPTIONS)(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Compile a short helper into each of its callers, so that their loops can vectorise."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options, **_OPTIONS)(function))


def entry_point(function: Any, *example: object) -> Callable[..., Any]:
    """The kernel's machine code for arguments typed like ``example``. Nothing checks later arguments."""
    if not hasattr(function, "compile"):  # NUMBA_DISABLE_JIT
        return function
    return function.compile(tuple(map(numba.typeof, example)))


def thread_count() -> int:
    """Numba's thread count, read without starting its thread pool, which a fork would break."""
    try:
        numba.threading_layer()
    except ValueError:  # not started, so nobody has called set_num_threads
        return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    return int(numba.get_num_threads())
