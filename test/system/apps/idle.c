/* A program that only counts its cycles. */
#include <plc/app.h>

struct idle {
    uint32_t cycles;
};

static const struct plc_member variables[] = {{PLC_VAR(struct idle, cycles)}};

static void cycle(struct plc_task *task, void *state)
{
    ((struct idle *)state)->cycles = (uint32_t)task->cycle;
}

static const struct plc_program programs[] = {{PLC_PROGRAM("Main", struct idle, variables, cycle)}};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
