"""The functions of ``machine.h``."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t


cdef extern from "nx_streambp/_system/machine.h" nogil:
    # prefetch(view, row) starts to load a row into the cache. It is only a hint, so any row is safe.
    void prefetch "sbp_prefetch"(...)
    void prefetch_address "sbp_prefetch_address"(const void* address)
    float float_of_bits "sbp_float_of_bits"(int32_t bits)
    int32_t bits_of_float "sbp_bits_of_float"(float x)
    double only_if "sbp_only_if"(int condition, double x)
    int64_t choose "sbp_choose"(int condition, int64_t yes, int64_t no)
    uint64_t little_endian_word "sbp_little_endian_word"(const uint8_t* eight_bytes)
    float round_to_even "sbp_round_to_even"(float x)
