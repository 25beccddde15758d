/* Decides what each event does in each mode. */
#include "daemon/mode.h"

enum {
    LEAVE_RUN = DRIVE_SAFE_OUTPUTS | HALT_TASKS | NOTIFY_STOP | AWAIT_SAFE_OUTPUTS,
    DROP_APPLICATION = END_RUNNER | RECORD_FAULT | DISCARD_RUNNER,
    NEW_APPLICATION = END_BUSES | INSTALL | STORE_MODE | NOTIFY_INIT | FILL_VIEWS,
    ENTER_RUN = STORE_MODE | NOTIFY_START | ARM_EVENTS | START_TASKS,
};

const char *mode_name(enum plc_mode mode)
{
    return mode == PLC_MODE_RUN ? "RUN" : mode == PLC_MODE_STOP ? "STOP" : "SAFE";
}

static struct mode_step go(enum plc_mode mode, uint32_t actions)
{
    return (struct mode_step){mode, actions, NULL};
}

static struct mode_step operate(enum plc_mode mode, enum mode_event event)
{
    bool runs = mode == PLC_MODE_RUN;
    if (mode == PLC_MODE_SAFE)
        return (struct mode_step){mode, 0, "the controller is in SAFE"};
    if (event == EVENT_START)
        return go(PLC_MODE_RUN, runs ? 0 : ENTER_RUN);
    if (event == EVENT_STOP)
        return go(PLC_MODE_STOP, STORE_MODE | (runs ? LEAVE_RUN | FILL_VIEWS : 0));
    return runs ? (struct mode_step){mode, 0, "the controller is in RUN; stop it before a step"}
                : go(PLC_MODE_STOP, STEP_TASKS | FILL_VIEWS);
}

struct mode_step mode_next(enum plc_mode mode, enum mode_event event, bool may_start)
{
    uint32_t leave = (mode == PLC_MODE_RUN ? LEAVE_RUN : 0) | DROP_APPLICATION;
    uint32_t load = STORE_PROJECT | NOTIFY_DOWNLOAD | NOTIFY_CHANGE | leave | NEW_APPLICATION;
    switch (event) {
    case EVENT_RESTORE_IO:
        return go(PLC_MODE_SAFE, INSTALL);
    case EVENT_POWER_ON:
    case EVENT_LOAD:
        load |= event == EVENT_POWER_ON ? NOTIFY_POWER_ON : 0;
        return may_start && mode != PLC_MODE_STOP ? go(PLC_MODE_RUN, load | ENTER_RUN)
                                                  : go(PLC_MODE_STOP, load);
    case EVENT_RESET:
        return go(PLC_MODE_STOP, NOTIFY_RESET | leave | NEW_APPLICATION);
    case EVENT_FAULT:
        return go(PLC_MODE_SAFE, DRIVE_SAFE_OUTPUTS | AWAIT_SAFE_OUTPUTS | DROP_APPLICATION);
    case EVENT_SHUTDOWN:
        /* The mode is not stored, so that the next start resumes it. */
        return go(PLC_MODE_SAFE, leave | END_BUSES);
    default:
        return operate(mode, event);
    }
}
