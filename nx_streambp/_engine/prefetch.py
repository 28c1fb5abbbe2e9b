"""Asking the processor for an array's row before it is needed, which Numba has no function for."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload


def prefetch(array: Any, row: int) -> None:
    """Start to load ``array[row]`` into the cache. It is only a hint, so any row is safe."""


@overload(prefetch, jit_options={"forceinline": True})
def _in_kernels(array: Any, row: int) -> Any:
    def compiled(array: Any, row: int) -> None:
        _instruction(array, row)  # type: ignore[call-arg]

    return compiled


@intrinsic
def _instruction(typing_context: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        index = context.cast(builder, values[1], row, types.intp)
        offset = builder.mul(index, builder.extract_value(view.strides, 0))
        address = cgutils.pointer_add(builder, view.data, offset, cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # for reading, to keep, of data
        return context.get_dummy_value()

    return types.void(array, row), generate
