/* Programs that compute for `busy_us` in each of their next `busy_cycles` cycles. */
#include <plc/app.h>

#include <time.h>

struct busy {
    uint32_t busy_us, busy_cycles;
};

static const struct plc_member variables[] = {
    {PLC_VAR(struct busy, busy_us)},
    {PLC_VAR(struct busy, busy_cycles)},
};

static int64_t now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void cycle(struct plc_task *task, void *state)
{
    (void)task;
    struct busy *busy = state;
    if (busy->busy_cycles == 0)
        return;
    busy->busy_cycles--;
    for (int64_t end_us = now_us() + busy->busy_us; now_us() < end_us;)
        continue;
}

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Main", struct busy, variables, cycle)},
    {PLC_PROGRAM("Other", struct busy, variables, cycle)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
