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

static struct octets without_first_word(struct octets run)
{
    return (struct octets){run.offset + 4, run.data_offset + 32, run.size - 4};
}

AVX2 static struct octets read_octets(struct octets run, const uint8_t *bytes, uint8_t *data)
{
    const int64_t each = 0x0101010101010101;
    const __m256i byte_of_bool = _mm256_setr_epi64x(0, each, 2 * each, 3 * each);
    const __m256i bit_of_bool = _mm256_set1_epi64x((int64_t)0x8040201008040201);
    for (; run.size >= 4; run = without_first_word(run)) {
        int32_t word = 0;
        memcpy(&word, bytes + run.offset, sizeof word);
        __m256i bits = _mm256_shuffle_epi8(_mm256_set1_epi32(word), byte_of_bool) & bit_of_bool;
        _mm256_storeu_si256((void *)(data + run.data_offset),
                            _mm256_min_epu8(bits, _mm256_set1_epi8(1)));
    }
    return run;
}

AVX2 static struct octets write_octets(struct octets run, const uint8_t *data, uint8_t *bytes)
{
    for (; run.size >= 4; run = without_first_word(run)) {
        __m256i bools = _mm256_loadu_si256((const void *)(data + run.data_offset));
        int32_t word = ~_mm256_movemask_epi8(_mm256_cmpeq_epi8(bools, _mm256_setzero_si256()));
        memcpy(bytes + run.offset, &word, sizeof word);
    }
    return run;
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
