/* The widest vectors that both the processor and the operating system support, in bits. */
#if defined(__x86_64__) || defined(_M_X64)

#if defined(_MSC_VER)
#include <intrin.h>
static void sbp_cpuid(int leaf, unsigned *out) { __cpuidex((int *)out, leaf, 0); }
static unsigned sbp_saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void sbp_cpuid(int leaf, unsigned *out) { __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]); }
static unsigned sbp_saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int sbp_has_all(unsigned flags, unsigned wanted) { return (flags & wanted) == wanted; }

static int sbp_vector_bits(void) {
    const unsigned fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
    const unsigned bmi1_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8;
    const unsigned avx512_f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
    const unsigned ymm_registers = 0x06, zmm_registers = 0xE6;
    unsigned highest[4], basic[4], extended[4];
    sbp_cpuid(0, highest);
    sbp_cpuid(1, basic);
    if (highest[0] < 7 || !sbp_has_all(basic[2], fma_osxsave_avx)) return 128;
    sbp_cpuid(7, extended);
    if (!sbp_has_all(extended[1], bmi1_avx2_bmi2) || !sbp_has_all(sbp_saved_registers(), ymm_registers))
        return 128;
    if (!sbp_has_all(extended[1], avx512_f_dq_cd_bw_vl) || !sbp_has_all(sbp_saved_registers(), zmm_registers))
        return 256;
    return 512;
}

#else
static int sbp_vector_bits(void) { return 128; }
#endif
