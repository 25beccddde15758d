#include "bench.h"
typedef struct {
    uint32_t start, et;
    bool m, q;
} timer;
typedef struct {
    timer on, off;
    int16_t cv;
    bool up_m, down_m, cu_m, started, full;
    int32_t score;
} channel;
static channel c[100];
static bool di[128];
static uint32_t rng = SEED, checksum;
static void ton(timer *t, bool in, uint32_t pt, uint32_t now)
{
    if (!in) {
        t->q = false;
        t->et = 0;
    } else if (!t->m)
        t->start = now;
    else if (!t->q && (t->et = now - t->start) >= pt) {
        t->q = true;
        t->et = pt;
    }
    t->m = in;
}
static void tof(timer *t, bool in, uint32_t pt, uint32_t now)
{
    if (in) {
        t->q = true;
        t->et = 0;
    } else if (t->m)
        t->start = now;
    else if (t->q && (t->et = now - t->start) >= pt) {
        t->q = false;
        t->et = pt;
    }
    t->m = in;
}
static bool rise(bool *m, bool clk)
{
    bool q = clk & !*m;
    *m = clk;
    return q;
}
void bench_init(void)
{
}
void bench_scan(uint32_t now)
{
    for (int i = 0; i < 4; i++)
        di[next(&rng) & 127] ^= 1;
    int32_t k = 0;
    for (int i = 0; i < 100; i++) {
        channel *p = &c[i];
        ton(&p->on, di[i], 50 + 5 * i, now);
        tof(&p->off, p->on.q, 150, now);
        bool up = rise(&p->up_m, p->on.q), down = rise(&p->down_m, !p->off.q),
             cu = rise(&p->cu_m, up);
        if (p->full)
            p->cv = 0;
        else if (cu && p->cv < INT16_MAX)
            p->cv++;
        p->full = p->cv >= 7;
        p->score = p->cv + 8 * p->off.q + 16 * (down & p->started) + 32 * (p->on.et >= 40);
        p->started = true;
        k += p->score * (i + 1);
    }
    checksum = fold(checksum, k);
}
uint32_t bench_checksum(void)
{
    return checksum;
}
