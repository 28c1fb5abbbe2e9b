/* Moving four classes of four messages between a block, which has a row for each class, and the nodes,
   which have a row each. A block's rows lie `stride` apart. The plain forms say what the wide ones do. */
#include <stddef.h>

#ifndef __AVX2__

/* out[s][j] = rows[j][s] - factors[j] * less[s][j], in 64 bits. */
static inline void sbp_gather_tile(float *out, double *const *rows, ptrdiff_t first, const float *factors,
                                   const float *less, ptrdiff_t stride) {
    for (int s = 0; s < 4; s++)
        for (int j = 0; j < 4; j++)
            out[s * stride + j] = (float)(rows[j][first + s] - (double)factors[j] * less[s * stride + j]);
}

/* kept[s][j] = values[s][j ^ 1], and the same is added to rows[j][s]. */
static inline void sbp_scatter_tile(float *kept, double *const *rows, ptrdiff_t first, const float *values,
                                    ptrdiff_t stride) {
    for (int j = 0; j < 4; j++)
        for (int s = 0; s < 4; s++) {
            kept[s * stride + j] = values[s * stride + (j ^ 1)];
            rows[j][first + s] += kept[s * stride + j];
        }
}

#else
#include <immintrin.h>

static inline void sbp_gather_tile(float *out, double *const *rows, ptrdiff_t first, const float *factors,
                                   const float *less, ptrdiff_t stride) {
    __m256d factor = _mm256_cvtps_pd(_mm_loadu_ps(factors));
    __m256d a = _mm256_loadu_pd(rows[0] + first), b = _mm256_loadu_pd(rows[1] + first);
    __m256d c = _mm256_loadu_pd(rows[2] + first), d = _mm256_loadu_pd(rows[3] + first);
    __m256d even_ab = _mm256_unpacklo_pd(a, b), odd_ab = _mm256_unpackhi_pd(a, b);
    __m256d even_cd = _mm256_unpacklo_pd(c, d), odd_cd = _mm256_unpackhi_pd(c, d);
    __m256d classes[4];
    classes[0] = _mm256_permute2f128_pd(even_ab, even_cd, 0x20);
    classes[1] = _mm256_permute2f128_pd(odd_ab, odd_cd, 0x20);
    classes[2] = _mm256_permute2f128_pd(even_ab, even_cd, 0x31);
    classes[3] = _mm256_permute2f128_pd(odd_ab, odd_cd, 0x31);
    for (int s = 0; s < 4; s++) {
        __m256d part = _mm256_mul_pd(factor, _mm256_cvtps_pd(_mm_loadu_ps(less + s * stride)));
        _mm_storeu_ps(out + s * stride, _mm256_cvtpd_ps(_mm256_sub_pd(classes[s], part)));
    }
}

static inline void sbp_scatter_tile(float *kept, double *const *rows, ptrdiff_t first, const float *values,
                                    ptrdiff_t stride) {
    __m128 tile[4];
    for (int s = 0; s < 4; s++) {
        tile[s] = _mm_permute_ps(_mm_loadu_ps(values + s * stride), _MM_SHUFFLE(2, 3, 0, 1));
        _mm_storeu_ps(kept + s * stride, tile[s]);
    }
    _MM_TRANSPOSE4_PS(tile[0], tile[1], tile[2], tile[3]);
    for (int j = 0; j < 4; j++) { /* one by one, since two rows may be the same */
        double *row = rows[j] + first;
        _mm256_storeu_pd(row, _mm256_add_pd(_mm256_loadu_pd(row), _mm256_cvtps_pd(tile[j])));
    }
}

#endif
