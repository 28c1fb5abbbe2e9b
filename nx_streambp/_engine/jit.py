"""Marking functions for compilation. Numba is loaded, through ``compiler``, by the first call of a kernel."""

from __future__ import annotations

import functools
import os
import time
from array import array
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from nx_streambp._system.extras import lazy
from nx_streambp._system.interrupts import held_back

F = TypeVar("F", bound=Callable[..., Any])

# Casts in kernels. An unsigned index spares Numba's check for negative ones, and a helper is compiled
# again for each type of integer that it is given.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
uint32: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
uint64: Callable[[Any], int] = np.uint64  # type: ignore[assignment]

_compiler = lazy("nx_streambp._engine.compiler")
_CALLABLE: dict[Callable[..., Any], bool] = {}  # from kernels, with whether each is inlined

_SMALL = 1 << 15  # numbers in the arguments of a call that may be interpreted
_INTERPRETER_SECONDS = 1.0  # seconds of interpreting, after which a kernel has earned its compilation
_interpreting = os.environ.get("NX_STREAMBP_COMPILE", "") in ("", "0")


class _Kernel:
    """A kernel that Python runs for up to ``patience`` seconds in all, and that is then compiled."""

    def __init__(self, function: Callable[..., Any], patience: float) -> None:
        functools.update_wrapper(self, function)
        self.entry_point: Callable[..., Any] | None = None
        self._function = function
        self._patience = patience
        self._compiled: Any = None
        _CALLABLE[self] = False

    def __call__(self, *arguments: Any) -> Any:
        if not (self._patience > 0 and self.interprets(arguments)):
            return (self._compiled or self.compiled())(*arguments)
        start = time.thread_time()
        with held_back(), np.errstate(all="ignore"):  # as machine code is, too
            result = self._function(*arguments)
        spent = time.thread_time() - start
        self._patience -= min(spent, _INTERPRETER_SECONDS / 2)  # more was a callee's compilation
        return result

    def compiled(self) -> Any:
        if self._compiled is None:
            self._compiled, is_cached = _compiler.dispatcher(self._function, _CALLABLE)
            if is_cached:
                self._patience = 0
        return self._compiled

    def interprets(self, arguments: tuple[Any, ...]) -> bool:
        """Return whether Python should run this call. After the first no, the answer stays no."""
        self.compiled()
        if not _interpreting or _size(arguments) > _SMALL:
            self._patience = 0
        return self._patience > 0


def _size(value: Any) -> int:
    if isinstance(value, tuple):
        return sum(map(_size, value))
    return value.size if isinstance(value, np.ndarray) else len(value) if isinstance(value, array) else 0


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk where some folder is writable."""
    return cast(F, _Kernel(function, 0))


def tiered(function: F) -> F:
    """Mark a kernel that Python runs itself for a small job, which it finishes sooner than Numba would.

    Both must give the same bits. So it and its helpers never mix a 32-bit float with a plain Python
    number, let no integer overflow, and take ``exp`` and ``log`` from ``math``, not from NumPy.
    """
    return cast(F, _Kernel(function, _INTERPRETER_SECONDS))


def helper(function: F) -> F:
    """Let kernels call a function."""
    _CALLABLE[function] = False
    return function


def inlined(function: F) -> F:
    """Mark a helper that is copied into its callers, so that their loops can vectorise."""
    _CALLABLE[function] = True
    return function


def always_compile() -> None:
    """From now on, run machine code however small the job: for those who warm up, and then measure."""
    global _interpreting
    _interpreting = False


def entry_point(function: Any, *example: object) -> Callable[..., Any] | None:
    """Return the machine code for arguments typed like ``example``, or None while it is interpreted.

    Numba works out the types of all the arguments on every call. This skips that, and checks nothing.
    """
    if function.entry_point is None and not function.interprets(example):
        function.entry_point = _compiler.machine_code(function.compiled(), example)
    return function.entry_point
