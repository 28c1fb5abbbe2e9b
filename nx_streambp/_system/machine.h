/* The few operations that C has no portable word for. Each has a plain form for other compilers. */
#ifndef NX_STREAMBP_MACHINE_H
#define NX_STREAMBP_MACHINE_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define sbp_prefetch_address(address) __builtin_prefetch(address)
#elif defined(_M_X64)
#include <xmmintrin.h>
#define sbp_prefetch_address(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
#else
#define sbp_prefetch_address(address) ((void)0)
#endif

/* The sum is one of integers, so that a row outside the array is harmless. */
#define sbp_prefetch(view, row) \
    sbp_prefetch_address((const void *)((intptr_t)(view).data + (intptr_t)(row) * (view).strides[0]))

static inline float sbp_float_of_bits(int32_t bits) {
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline int32_t sbp_bits_of_float(float x) {
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

/* These two choose by a mask. From a product or a ?: a compiler would make a branch, which is mispredicted. */
static inline double sbp_only_if(int condition, double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits &= (uint64_t)0 - (uint64_t)condition;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline int64_t sbp_choose(int condition, int64_t yes, int64_t no) {
    return no ^ ((yes ^ no) & -(int64_t)condition);
}

static inline uint64_t sbp_little_endian_word(const uint8_t *p) {
    return (uint64_t)p[0] | (uint64_t)p[1] << 8 | (uint64_t)p[2] << 16 | (uint64_t)p[3] << 24 |
           (uint64_t)p[4] << 32 | (uint64_t)p[5] << 40 | (uint64_t)p[6] << 48 | (uint64_t)p[7] << 56;
}

static inline float sbp_round_to_even(float x) {
#if defined(__GNUC__) && (defined(__SSE4_1__) || defined(__aarch64__))
    return rintf(x);
#else
    /* The same without a rounding instruction: from 2 ** 23 on, a float has no fraction. */
    float size = fabsf(x);
    float shift = size < 8388608.0f ? 8388608.0f : 0.0f;
    return copysignf((size + shift) - shift, x);
#endif
}

#endif
