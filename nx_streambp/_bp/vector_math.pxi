# 32-bit exp and log in plain arithmetic, accurate to about 1e-7.
#
# A call to the C library stops a compiler from vectorising a loop. These do not, and they round alike on
# every processor. Each comes in two steps as well: a processor overlaps the turns of a short loop, but waits
# through a long chain of operations.
#
# A bare number would make its expression one of 64 bits, so every constant here is a float.

cdef const float _ZERO = 0
cdef const float _ONE = 1
cdef const float _LOG2_E = 1.4426950408889634
cdef const float _LN2 = 0.6931471805599453
cdef const float _LN2_HIGH = 0.693145751953125  # few bits, so that an exponent times it is exact
cdef const float _LN2_LOW = 1.428606820286227e-06
cdef const int32_t _SQRT_HALF_BITS = 0x3F3504F3
cdef const int32_t _EXPONENT_UNIT = 0x800000


cdef inline float larger(float x, float y) noexcept nogil:
    return x if x > y else y


cdef inline float smaller(float x, float y) noexcept nogil:
    return x if x < y else y


cpdef inline float exp32(float x) noexcept nogil:
    """Return ``e ** x`` for ``x <= 0``. It stops at ``e ** -60``, so no product of it is subnormal."""
    cdef float rest, power
    rest, power = exp_parts(x)
    return exp_near_zero(rest) * power


cdef inline (float, float) exp_parts(float x) noexcept nogil:
    """Return a small ``r`` and a power of two, whose product with ``e ** r`` is ``e ** x``."""
    x = larger(x, -60)
    cdef float exponent = round_to_even(x * _LOG2_E)
    cdef float power = float_of_bits((<int32_t>exponent + <int32_t>127) * _EXPONENT_UNIT)
    return x - exponent * _LN2_HIGH - exponent * _LN2_LOW, power


cdef inline float _line(float constant, float slope, float x) noexcept nogil:
    return constant + x * slope


cdef inline float exp_near_zero(float r) noexcept nogil:
    cdef float r2 = r * r
    cdef float high = _line(1.0 / 24, 1.0 / 120, r) + r2 * _line(1.0 / 720, 1.0 / 5040, r)
    return _ONE + (r + r2 * (_line(1.0 / 2, 1.0 / 6, r) + r2 * high))


cpdef inline float log32(float x) noexcept nogil:
    """Return the natural logarithm of a positive, normal number."""
    cdef float ratio, whole
    ratio, whole = log_parts(x)
    return whole + log_of_ratio(ratio)


cdef inline (float, float) log_parts(float x) noexcept nogil:
    """Return a small ``s``, and what the logarithm of ``x`` has beyond that of ``(1 + s) / (1 - s)``."""
    cdef int32_t bits = bits_of_float(x)
    cdef int32_t exponent = (bits - _SQRT_HALF_BITS) >> 23
    cdef float mantissa = float_of_bits(bits - exponent * _EXPONENT_UNIT)  # between sqrt(1/2) and sqrt(2)
    return (mantissa - _ONE) / (mantissa + _ONE), <float>exponent * _LN2


cdef inline float log_of_ratio(float s) noexcept nogil:
    cdef float s2 = s * s
    cdef float tail = _line(2.0 / 3, 2.0 / 5, s2) + s2 * s2 * _line(2.0 / 7, 2.0 / 9, s2)
    return s * _line(2, tail, s2)
