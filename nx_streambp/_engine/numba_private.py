"""All that the package takes from Numba's private parts. It only saves time, so any of it may be missing.

``tests/engine/test_numba_private.py`` fails at a release of Numba that lacks one. Users then get the public
way, with the same results.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache
from pkgutil import resolve_name
from typing import Any

# Kernels allocate nothing, so reference counting (_nrt) can be off. With it, passing the graph's arrays to
# a helper costs more than the helper.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}

_TARGET = "numba.core.registry:cpu_target"
_LIBRARY = "numba.core.codegen:JITCodeLibrary"
_COMPILER = "numba.core.compiler"
OPTION_PARTS = [f"{_TARGET}.options.{option}" for option in _OPTIONS]
HELPER_PARTS = [
    f"{_COMPILER}:compile_extra",
    f"{_COMPILER}:CompileResult.fndesc",
    f"{_COMPILER}:CompileResult.library",
    f"{_COMPILER}:Flags.forceinline",
    f"{_COMPILER}:Flags.no_compile",
    f"{_LIBRARY}._finalize_final_module",
    f"{_LIBRARY}._optimize_final_module",
    f"{_LIBRARY}._optimize_functions",
    f"{_TARGET}.options.parse_as_flags",
    f"{_TARGET}.target_context.add_linking_libs",
    f"{_TARGET}.target_context.call_internal",
    f"{_TARGET}.target_context.codegen",
    f"{_TARGET}.typing_context",
]
_COMPILE_PARAMETERS = ["typingctx", "targetctx", "func", "args", "return_type", "flags", "locals", "library"]


def exists(part: str) -> bool:
    try:
        resolve_name(part)
    except (ImportError, AttributeError):
        return False
    return True


def options() -> dict[str, Any]:
    """Return those of the undocumented compiler options that this Numba has."""
    return {name: value for name, value in _OPTIONS.items() if exists(f"{_TARGET}.options.{name}")}


@cache
def can_skip_optimising() -> bool:
    """Whether this Numba has all that :func:`compile_unoptimised` and :func:`generate_call` need."""
    if not all(map(exists, HELPER_PARTS)):
        return False
    parameters = list(inspect.signature(resolve_name(f"{_COMPILER}:compile_extra")).parameters)
    return parameters[: len(_COMPILE_PARAMETERS)] == _COMPILE_PARAMETERS


def compile_unoptimised(
    function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any], inline: bool
) -> Any:
    """Compile a helper for these argument types, as far as LLVM's intermediate code.

    Numba would optimise each helper and turn it into machine code, with all that it calls, and then again
    in each caller. This way that happens once, in the kernel.
    """
    compiler = resolve_name(_COMPILER)
    cpu = resolve_name(_TARGET)
    flags = compiler.Flags()
    cpu.options.parse_as_flags(flags, options | {"nopython": True, "no_cpython_wrapper": True})
    flags.no_compile = True
    flags.forceinline = inline
    library = _unoptimised_library()(cpu.target_context.codegen(), function.__qualname__)
    return compiler.compile_extra(
        cpu.typing_context, cpu.target_context, function, arguments, None, flags, {}, library
    )


def generate_call(context: Any, builder: Any, helper: Any, values: Any) -> Any:
    """Generate a call of what :func:`compile_unoptimised` has returned."""
    context.add_linking_libs([helper.library])
    return context.call_internal(builder, helper.fndesc, helper.signature, values)


@cache
def _unoptimised_library() -> type:
    class Unoptimised(resolve_name(_LIBRARY)):  # type: ignore[misc]
        def _optimize_functions(self, module: Any) -> None:
            pass

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    return Unoptimised
