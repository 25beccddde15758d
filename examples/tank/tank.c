/* Fills the tank from the low mark to the high one. A lost sensor or an overflow stops the pump. */
#include <plc/app.h>

struct tank {
    float level, low, high;
    bool level_good, overflow, pump, alarm;
    struct plc_rs filling;
    struct plc_tof trouble;
    struct plc_ctu starts;
};

static const struct plc_member variables[] = {
    {PLC_INPUT(struct tank, level, "level")},
    {PLC_QUALITY(struct tank, level_good, "level")},
    {PLC_INPUT(struct tank, overflow, "overflow_switch")},
    {PLC_OUTPUT(struct tank, pump, "pump")},
    {PLC_OUTPUT(struct tank, alarm, "alarm_lamp")},
    {PLC_VAR(struct tank, low)},
    {PLC_VAR(struct tank, high)},
    {PLC_VAR(struct tank, filling)},
    {PLC_VAR(struct tank, trouble)},
    {PLC_VAR(struct tank, starts)},
};

static void cycle(struct plc_task *task, void *state)
{
    struct tank *tank = state;
    /* The alarm outlasts its cause by a second, so that a loose wire cannot rattle the pump. */
    bool alarm = plc_tof(task, &tank->trouble, tank->overflow || !tank->level_good, 1000);
    if (alarm && !tank->alarm)
        plc_log(task, PLC_WARNING, "%s at %.0f %%", tank->overflow ? "overflow" : "sensor lost",
                tank->level);
    tank->alarm = alarm;
    bool is_low = tank->level < tank->low;
    bool is_high = tank->level > tank->high;
    tank->pump = plc_rs(&tank->filling, is_low, is_high || alarm);
    plc_ctu(&tank->starts, tank->pump, false, INT32_MAX);
}

static const struct tank initial = {.low = 30, .high = 80};

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Tank", struct tank, variables, cycle), .initial = &initial},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
