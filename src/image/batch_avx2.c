/* With AVX2, a quad's four doubles or 32 BOOLs fit in one register. gcc does not find that itself.
 */
#include "image/batch_runs.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static void read_quads(const struct quad *quads, size_t count, bool is_signed,
                            const uint8_t *bytes, uint8_t *data)
{
    for (const struct quad *quad = quads; count > 0; quad++, count--) {
        __m128i codes = _mm_loadu_si64(bytes + quad->offset);
        __m256d raw =
            _mm256_cvtepi32_pd(is_signed ? _mm_cvtepi16_epi32(codes) : _mm_cvtepu16_epi32(codes));
        __m128 values =
            _mm256_cvtpd_ps(raw * _mm256_loadu_pd(quad->gain) + _mm256_loadu_pd(quad->bias));
        memcpy(data + quad->data_offset, &values, sizeof values);
    }
}

AVX2 static void write_quads(const struct quad *quads, size_t count, const uint8_t *data,
                             uint8_t *bytes)
{
    const __m128i low_halves = _mm_set_epi64x(0, 0x0D0C090805040100);
    for (const struct quad *quad = quads; count > 0; quad++, count--) {
        __m128 values;
        memcpy(&values, data + quad->data_offset, sizeof values);
        if (_mm_movemask_ps(_mm_cmpunord_ps(values, values)) != 0) {
            transfer_outputs(quad->transfers, LANES, data, bytes);
            continue;
        }
        __m256d raw =
            (_mm256_cvtps_pd(values) - _mm256_loadu_pd(quad->bias)) / _mm256_loadu_pd(quad->gain);
        raw = _mm256_max_pd(raw, _mm256_set1_pd(quad->raw_min));
        raw = _mm256_min_pd(raw, _mm256_set1_pd(quad->raw_max));
        __m256d half = _mm256_or_pd(_mm256_and_pd(raw, _mm256_set1_pd(-0.0)), _mm256_set1_pd(0.5));
        __m128i codes = _mm_shuffle_epi8(_mm256_cvttpd_epi32(raw + half), low_halves);
        memcpy(bytes + quad->offset, &codes, LANES * sizeof(uint16_t));
    }
}

AVX2 static inline void read_word(const uint8_t *bytes, uint8_t *bools)
{
    const int64_t each = 0x0101010101010101;
    const __m256i byte_of_bool = _mm256_setr_epi64x(0, each, 2 * each, 3 * each);
    const __m256i bit_of_bool = _mm256_set1_epi64x((int64_t)0x8040201008040201);
    int32_t word = 0;
    memcpy(&word, bytes, sizeof word);
    __m256i bits = _mm256_shuffle_epi8(_mm256_set1_epi32(word), byte_of_bool) & bit_of_bool;
    _mm256_storeu_si256((void *)bools, _mm256_min_epu8(bits, _mm256_set1_epi8(1)));
}

AVX2 static inline void write_word(const uint8_t *bools, uint8_t *bytes)
{
    __m256i all = _mm256_loadu_si256((const void *)bools);
    int32_t word = ~_mm256_movemask_epi8(_mm256_cmpeq_epi8(all, _mm256_setzero_si256()));
    memcpy(bytes, &word, sizeof word);
}

/* A run's last word may overlap the one before, and moves the same values again. */
AVX2 static void read_octets(const struct octets *runs, size_t count, const uint8_t *bytes,
                             uint8_t *data)
{
    for (const struct octets *run = runs; count > 0; run++, count--) {
        const uint8_t *from = bytes + run->offset;
        uint8_t *to = data + run->data_offset;
        size_t last = run->size - WIDE_OCTETS;
        for (size_t i = 0; i < last; i += WIDE_OCTETS)
            read_word(from + i, to + 8 * i);
        read_word(from + last, to + 8 * last);
    }
}

AVX2 static void write_octets(const struct octets *runs, size_t count, const uint8_t *data,
                              uint8_t *bytes)
{
    for (const struct octets *run = runs; count > 0; run++, count--) {
        const uint8_t *from = data + run->data_offset;
        uint8_t *to = bytes + run->offset;
        size_t last = run->size - WIDE_OCTETS;
        for (size_t i = 0; i < last; i += WIDE_OCTETS)
            write_word(from + 8 * i, to + i);
        write_word(from + 8 * last, to + last);
    }
}

const struct wide_movers *wide_movers(void)
{
    static const struct wide_movers movers = {read_quads, write_quads, read_octets, write_octets};
    return __builtin_cpu_supports("avx2") ? &movers : NULL;
}

#else

const struct wide_movers *wide_movers(void)
{
    return NULL;
}

#endif
