/* Random numbers that are the same in every run, for property tests. */
#ifndef UNIT_SEEDED_H
#define UNIT_SEEDED_H

#include <stddef.h>
#include <stdint.h>

/* SplitMix64. */
static inline uint64_t seeded_bits(uint64_t *seed)
{
    uint64_t bits = *seed += UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

static inline uint32_t seeded_below(uint64_t *seed, size_t limit)
{
    return (uint32_t)(seeded_bits(seed) % limit);
}

static inline void seeded_fill(uint64_t *seed, void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)seeded_bits(seed);
}

#endif
