"""The gate to Numba: how kernels and their helpers are compiled, and cached."""

from __future__ import annotations

import gc
import inspect
import pickle
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core import caching, codegen, compiler, event, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from nx_streambp._engine import instructions
from nx_streambp._system.interrupts import held_back
from nx_streambp._system.progress import tell_once

# Kernels allocate nothing, so Numba's reference counting (_nrt) is off: with it, passing the graph's
# arrays to a helper costs more than the helper. No fastmath: all schedules must round alike.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_declared: set[object] = set()


def dispatcher(function: Callable[..., Any], helpers: Mapping[Callable[..., Any], bool]) -> Any:
    """The kernel as Numba runs it. It is compiled, or read from the cache, when it is called."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    with held_back(), global_compiler_lock:
        for helper, inline in list(helpers.items()):
            if helper not in _declared:
                _declare_helper(helper, inline)
        function.__qualname__ = f"{function.__name__}_{_version(_folders(function, helpers))}"
        compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
        with suppress(RuntimeError, OSError):  # there is nowhere to write
            compiled._cache = _Cache(function)
        compiled.compile = _guarded(compiled.compile)
    return compiled


def is_cached(compiled: Any) -> bool:
    with suppress(Exception):  # no cache, or a damaged one
        return bool(compiled._cache._cache_file._load_index())
    return False


def machine_code(compiled: Any, example: tuple[object, ...]) -> Callable[..., Any]:
    return compiled.compile(tuple(map(numba.typeof, example))) if hasattr(compiled, "compile") else compiled


def _folders(function: Callable[..., Any], helpers: Mapping[Callable[..., Any], bool]) -> frozenset[Path]:
    """Those of the kernel, of this module, and of all the helpers that it can reach."""
    known, modules, waiting = set(map(id, helpers)), {__file__}, [function]
    while waiting:
        names = inspect.unwrap(waiting.pop()).__globals__
        if names["__file__"] not in modules:
            modules.add(names["__file__"])
            waiting += [value for value in names.values() if id(value) in known]
    return frozenset(Path(file).parent for file in modules)


@cache
def _version(folders: frozenset[Path]) -> str:
    """For the cache's file names. Numba sees a change to a kernel's own file, but not to its helpers'."""
    files = sorted(file for folder in folders for file in folder.glob("*.py"))
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def _guarded(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Ctrl-C at any other place than between two passes can leave Numba's tables or its lock broken."""

    def guarded(signature: Any) -> Any:
        collecting = gc.isenabled()
        with held_back() as release, global_compiler_lock:
            gc.disable()  # the compiler makes millions of objects, and frees few
            try:
                with event.install_listener("numba:run_pass", _BeforeEachPass(release)):
                    return compile_for(signature)
            finally:
                if collecting:
                    gc.enable()

    return guarded


class _BeforeEachPass(event.Listener):
    def __init__(self, release: Callable[[], None]) -> None:
        self._release = release

    def on_start(self, event: Any) -> None:
        tell_once("nx_streambp is compiling for this machine, which takes some seconds and happens once")
        self._release()

    def on_end(self, event: Any) -> None:
        pass


class _Checksummed(caching.CompileResultCacheImpl):
    """Machine code with a hole in it would crash the process."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        data = serialize.dumps(super().reduce(result))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, payload: tuple[int, bytes]) -> Any:
        if zlib.crc32(payload[1]) != payload[0]:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(payload[1]))


class _Cache(caching.FunctionCache):
    """A cache whose faults cost only time. Unpickling a damaged file can raise nearly anything."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


class _Unfinished(codegen.JITCodeLibrary):
    """A helper's code as it was generated.

    Numba would optimise each helper and turn it into machine code, with all that it calls, and then again
    in each caller. Here that happens once, in the kernel.
    """

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _declare(function: Any, signature_for: Callable[..., Any], generate: Callable[..., Any]) -> None:
    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return signature_for(*map(types.unliteral, arguments))

    infer_global(function)(Typing)
    lower_builtin(function, types.VarArg(types.Any))(generate)
    _declared.add(function)


def _declare_helper(name: Callable[..., Any], inline: bool) -> None:
    function = inspect.unwrap(name)

    @cache
    def compiled(*arguments: Any) -> Any:
        flags: Any = compiler.Flags()
        typing, target = cpu_target.typing_context, cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, _OPTIONS | {"nopython": True, "no_cpython_wrapper": True})
        flags.no_compile, flags.forceinline = True, inline
        library = _Unfinished(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(*signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, result.signature, values)

    _declare(name, lambda *arguments: compiled(*arguments).signature, call)


def _with_plain_integers(*arguments: Any) -> Any:
    return types.void(*(types.intp if isinstance(one, types.Integer) else one for one in arguments))


for _function, _generate in instructions.GENERATORS.items():
    _declare(_function, _with_plain_integers, _generate)
