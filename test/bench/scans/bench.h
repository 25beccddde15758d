/* What driver.c needs from a benchmark, and the helpers of the twins that are written in C. */
#ifndef BENCH_H
#define BENCH_H

#include <stdbool.h>
#include <stdint.h>

void bench_init(void);
void bench_scan(uint32_t now_ms);
uint32_t bench_checksum(void);

#define SEED 0x2545F491U

static inline uint32_t next(uint32_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 17;
    *state ^= *state << 5;
    return *state;
}

static inline uint32_t fold(uint32_t sum, uint32_t value)
{
    return (sum << 5 | sum >> 27) ^ value;
}

#endif
