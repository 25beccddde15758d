/* Gives every output byte the same value, a new one in each cycle and never 0. It takes its time
 * over that, so that a kill often lands half-way. With Main.tears, the last byte differs. */
#include <plc/app.h>

struct pattern {
    uint8_t bytes[1024];
    bool tears;
};

static const struct plc_member variables[] = {
    {PLC_ARRAY(struct pattern, bytes), .binding = PLC_BIND_OUTPUT, .channel = "%QB0"},
    {PLC_VAR(struct pattern, tears)},
};

static void cycle(struct plc_task *task, void *state)
{
    volatile struct pattern *pattern = state;
    for (size_t i = 0; i < sizeof pattern->bytes - pattern->tears; i++) {
        for (int again = 0; again < 100; again++)
            pattern->bytes[i] = (uint8_t)(1 + task->cycle % 255);
    }
}

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Main", struct pattern, variables, cycle)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
