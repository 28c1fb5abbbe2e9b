"""Handing kernels and their helpers to Numba. Whatever is private to Numba stands in ``numba_private``."""

from __future__ import annotations

import gc
import inspect
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
from numba import extending, types
from numba.core import event

from nx_streambp._engine import instructions, numba_private
from nx_streambp._engine.code_cache import CodeCache
from nx_streambp._system.forks import no_fork
from nx_streambp._system.interrupts import held_back
from nx_streambp._system.progress import tell_once

# No fastmath: all schedules must round alike.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", **numba_private.options()}
_lock = threading.RLock()
_declared: set[object] = set()


def dispatcher(function: Callable[..., Any], helpers: Mapping[Callable[..., Any], bool]) -> tuple[Any, bool]:
    """Return the kernel as Numba runs it, and whether the cache has machine code for it.

    ``helpers`` holds all that kernels may call, with whether each is inlined. Nothing is compiled or
    loaded before the first call.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function, False
    with _in_compiler():
        for helper, inline in list(helpers.items()):
            if helper not in _declared:
                _declare_helper(helper, inline)
                _declared.add(helper)
        kernel: Any = numba.njit(nogil=True, **_OPTIONS)(function)
        code_cache = CodeCache(kernel, helpers)
        kernel.compile = _guarded(kernel.compile, code_cache)
        return kernel, code_cache.has_code()


def machine_code(kernel: Any, example: tuple[object, ...]) -> Callable[..., Any]:
    """Return the entry point of a dispatcher for arguments of the same types as ``example``."""
    return kernel.compile(tuple(map(numba.typeof, example))) if hasattr(kernel, "compile") else kernel


@contextmanager
def _in_compiler() -> Iterator[Callable[[], None]]:
    """Keep signals, forks and other threads away: they could leave Numba's tables or its lock broken."""
    with held_back() as deliver_signals, no_fork(), _lock:
        yield deliver_signals


def _guarded(compile_for: Callable[[Any], Any], code_cache: CodeCache) -> Callable[[Any], Any]:
    """Wrap a dispatcher's ``compile``, so that its cache is checked and Ctrl-C comes between two passes."""

    def guarded(signature: Any) -> Any:
        with (
            _in_compiler() as deliver_signals,
            _without_collector(),
            event.install_listener("numba:run_pass", _BeforeEachPass(deliver_signals)),
        ):
            return code_cache.load_or_compile(signature, compile_for)

    return guarded


@contextmanager
def _without_collector() -> Iterator[None]:
    """Pause garbage collection. The compiler makes millions of objects, and frees few."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class _BeforeEachPass(event.Listener):
    def __init__(self, deliver_signals: Callable[[], None]) -> None:
        self._deliver_signals = deliver_signals

    def on_start(self, event: Any) -> None:
        tell_once("nx_streambp is compiling for this machine, which takes some seconds and happens once")
        self._deliver_signals()

    def on_end(self, event: Any) -> None:
        pass


def _declare(function: Any, signature_for: Callable[..., Any], generate: Callable[..., Any]) -> None:
    """Teach Numba a function: its signature for some argument types, and how to generate a call of it."""

    def typer(*arguments: Any) -> Any:
        return signature_for(*map(types.unliteral, arguments))

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    extending.type_callable(function)(lambda context: typer)
    extending.lower_builtin(function, types.VarArg(types.Any))(generate)


def _declare_helper(helper: Callable[..., Any], inline: bool) -> None:
    function = inspect.unwrap(helper)
    if not numba_private.can_skip_optimising():
        options: Any = _OPTIONS | {"forceinline": inline}
        extending.overload(helper, jit_options=options, strict=False)(lambda *arguments: function)
        return

    @cache
    def compiled(*arguments: Any) -> Any:
        return numba_private.compile_unoptimised(function, arguments, _OPTIONS, inline)

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return numba_private.generate_call(context, builder, compiled(*signature.args), values)

    _declare(helper, lambda *arguments: compiled(*arguments).signature, call)


def _with_plain_integers(*arguments: Any) -> Any:
    return types.void(*(types.intp if isinstance(one, types.Integer) else one for one in arguments))


for _function, _generate in instructions.GENERATORS.items():
    _declare(_function, _with_plain_integers, _generate)
