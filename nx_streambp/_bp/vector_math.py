"""32-bit exp and log in plain arithmetic, accurate to about 1e-7.

A call to the C library stops LLVM from vectorising a loop. These do not, and they round alike on
every processor. Each comes in two steps as well: a processor overlaps the turns of a short loop, but
waits through a long chain of operations.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import float32, int32

from nx_streambp._engine.jit import inlined

_LN2_HIGH = float32(0.693145751953125)  # few bits, so that an exponent times it is exact
_LN2_LOW = float32(np.log(2.0) - 0.693145751953125)
_SQRT_HALF_BITS = 0x3F3504F3


@inlined
def larger(x: Any, y: Any) -> Any:
    return x if x > y else y


@inlined
def smaller(x: Any, y: Any) -> Any:
    return x if x < y else y


@inlined
def exp(x: Any) -> Any:
    """``e ** x`` for ``x <= 0``. It stops at ``e ** -60``, so no product of it is subnormal."""
    rest, power = exp_parts(x)
    return exp_near_zero(rest) * power


@inlined
def exp_parts(x: Any) -> tuple[Any, Any]:
    """A small ``r`` and a power of two, whose product with ``e ** r`` is ``e ** x``."""
    x = larger(x, float32(-60))
    exponent = np.rint(x * float32(1.4426950408889634))
    return x - exponent * _LN2_HIGH - exponent * _LN2_LOW, int32((int32(exponent) + 127) << 23).view(float32)


@inlined
def exp_near_zero(r: Any) -> Any:
    r2 = r * r
    high = (float32(1 / 24) + r * float32(1 / 120)) + r2 * (float32(1 / 720) + r * float32(1 / 5040))
    return float32(1) + (r + r2 * ((float32(1 / 2) + r * float32(1 / 6)) + r2 * high))


@inlined
def log(x: Any) -> Any:
    """The natural logarithm of a positive, normal number."""
    ratio, whole = log_parts(x)
    return whole + log_of_ratio(ratio)


@inlined
def log_parts(x: Any) -> tuple[Any, Any]:
    """A small ``s``, and what the logarithm of ``x`` has beyond that of ``(1 + s) / (1 - s)``."""
    bits = float32(x).view(int32)
    exponent = int32(int32(bits - _SQRT_HALF_BITS) >> 23)
    mantissa = int32(bits - (exponent << 23)).view(float32)  # between sqrt(1/2) and sqrt(2)
    return (mantissa - float32(1)) / (mantissa + float32(1)), float32(exponent) * float32(0.6931471805599453)


@inlined
def log_of_ratio(s: Any) -> Any:
    s2 = s * s
    s4 = s2 * s2
    tail = (float32(2 / 3) + s2 * float32(2 / 5)) + s4 * (float32(2 / 7) + s2 * float32(2 / 9))
    return s * (float32(2) + s2 * tail)
