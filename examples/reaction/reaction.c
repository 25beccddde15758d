/* Copies an input to an output. */
#include <plc/app.h>

struct copy {
    bool stimulus, response;
};

static const struct plc_member variables[] = {
    {PLC_INPUT(struct copy, stimulus, "stimulus")},
    {PLC_OUTPUT(struct copy, response, "response")},
};

static void cycle(struct plc_task *task, void *state)
{
    (void)task;
    struct copy *copy = state;
    copy->response = copy->stimulus;
}

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Copy", struct copy, variables, cycle)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
