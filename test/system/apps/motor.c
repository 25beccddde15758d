/* A motor starter: the horn warns for two seconds, and then the motor runs until it is stopped. */
#include <plc/app.h>

struct motor {
    bool start_button, stop_button, horn, contactor;
    struct plc_rs wanted;
    struct plc_ton warning;
};

static const struct plc_member variables[] = {
    {PLC_INPUT(struct motor, start_button, "start_button")},
    {PLC_INPUT(struct motor, stop_button, "stop_button")},
    {PLC_OUTPUT(struct motor, horn, "horn")},
    {PLC_OUTPUT(struct motor, contactor, "contactor")},
    {PLC_VAR(struct motor, wanted)},
    {PLC_VAR(struct motor, warning)},
};

static void cycle(struct plc_task *task, void *state)
{
    struct motor *motor = state;
    bool wanted = plc_rs(&motor->wanted, motor->start_button, motor->stop_button);
    motor->contactor = plc_ton(task, &motor->warning, wanted, 2000);
    motor->horn = wanted && !motor->contactor;
}

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Motor", struct motor, variables, cycle)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
