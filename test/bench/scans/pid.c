/* Build with -ffp-contract=off on targets that have fused multiply-add. */
#include "bench.h"
typedef struct {
    float y, kp, ki, kd, alpha, beta, lo, hi, filt, last, acc, u;
} regulator;
static regulator r[64];
static float goal[64], hist[32];
static uint32_t rng = SEED, checksum;
void bench_init(void)
{
    for (int i = 0; i < 64; i++) {
        r[i] = (regulator){.y = 10,
                           .kp = 1.5f,
                           .ki = 0.0625f,
                           .kd = 0.25f,
                           .alpha = 0.375f,
                           .beta = 0.03125f,
                           .lo = 1,
                           .hi = 100};
        goal[i] = 50;
    }
}
void bench_scan(uint32_t now)
{
    (void)now;
    uint32_t x = next(&rng);
    goal[x & 63] = (float)((x >> 8 & 63) + 20);
    float noise = (float)((int32_t)(x >> 16 & 255) - 128) * 0.0078125f, total = 0, fir = 0;
    for (int i = 0; i < 64; i++) {
        regulator *p = &r[i];
        p->filt += p->alpha * (p->y + noise - p->filt);
        float err = goal[i] - p->filt, raw = p->kp * err + p->acc + p->kd * (err - p->last);
        p->last = err;
        p->u = raw > p->lo ? (raw < p->hi ? raw : p->hi) : p->lo;
        if (raw > p->lo && raw < p->hi)
            p->acc += p->ki * err;
        p->y += p->beta * (p->u - p->y);
        total += p->y;
    }
    for (int i = 31; i > 0; i--)
        hist[i] = hist[i - 1];
    hist[0] = total;
    for (int i = 0; i < 32; i++)
        fir += hist[i] * (float)(32 - i);
    checksum = fold(checksum, (int32_t)fir);
}
uint32_t bench_checksum(void)
{
    return checksum;
}
