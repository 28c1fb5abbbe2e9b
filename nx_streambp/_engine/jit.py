"""How every kernel is compiled, and how many threads may run them."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Casts in kernels. An unsigned index spares Numba's check for negative ones, and a helper is compiled
# again for each type of integer that it is given.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
uint32: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
uint64: Callable[[Any], int] = np.uint64  # type: ignore[assignment]

# Numba's cache sees a change to a kernel's own file only, not to the helpers that it has compiled in.
_ENGINE_SOURCE = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
_ENGINE_VERSION = f"{zlib.crc32(_ENGINE_SOURCE):08x}"

_ENTRY_POINTS: dict[object, Callable[..., Any]] = {}

# Kernels allocate nothing, so Numba's reference counting (_nrt) is off: with it, passing the graph's
# arrays to a helper costs more than the helper. No fastmath: all schedules must round alike.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk where some folder is writable."""
    function.__qualname__ += f"_{_ENGINE_VERSION}"  # which names the cache's files
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found nowhere to write
        return cast(F, numba.njit(**_OPTIONS)(function))


def helper(function: F) -> F:
    """Let kernels call a function. Unlike ``njit``, this does not compile it again for each constant."""
    return register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: F) -> F:
    """A helper that is copied into its callers, so that their loops can vectorise."""
    return register_jitable(no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)


def entry_point(function: Any, *example: object) -> Callable[..., Any]:
    """The kernel's machine code for arguments typed like ``example``. Nothing checks later arguments."""
    if not hasattr(function, "compile"):  # NUMBA_DISABLE_JIT
        return function
    if function not in _ENTRY_POINTS:
        _ENTRY_POINTS[function] = function.compile(tuple(map(numba.typeof, example)))
    return _ENTRY_POINTS[function]


def thread_count() -> int:
    """Numba's thread count, read without starting its thread pool, which a fork would break."""
    try:
        numba.threading_layer()
    except ValueError:  # not started, so nobody has called set_num_threads
        return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    return int(numba.get_num_threads())
