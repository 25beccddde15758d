/* The three modes, as a pure decision. */
#ifndef DAEMON_MODE_H
#define DAEMON_MODE_H

#include <plc/types.h>

enum mode_event {
    EVENT_RESTORE_IO, /* at start: the stored configuration's buses, with no application */
    EVENT_POWER_ON,   /* at start: the application */
    EVENT_LOAD,
    EVENT_START,
    EVENT_STOP,
    EVENT_STEP,
    EVENT_RESET,
    EVENT_FAULT,
    EVENT_SHUTDOWN,
};

/* They are carried out in this order. */
enum mode_action {
    STORE_PROJECT = 1 << 0,
    NOTIFY_DOWNLOAD = 1 << 1,
    DRIVE_SAFE_OUTPUTS = 1 << 2,
    HALT_TASKS = 1 << 3,
    AWAIT_SAFE_OUTPUTS = 1 << 4,
    NOTIFY_STOP = 1 << 5,
    NOTIFY_RESET = 1 << 6,
    NOTIFY_CHANGE = 1 << 7,
    END_RUNNER = 1 << 8,
    RECORD_FAULT = 1 << 9, /* if the runner has had one */
    DISCARD_RUNNER = 1 << 10,
    END_BUSES = 1 << 11, /* unless the next project can keep them */
    INSTALL = 1 << 12,
    STORE_MODE = 1 << 13,
    NOTIFY_POWER_ON = 1 << 14,
    NOTIFY_INIT = 1 << 15,
    NOTIFY_START = 1 << 16,
    STEP_TASKS = 1 << 17,
    FILL_VIEWS = 1 << 18, /* so that services show the result when the operation is answered */
    ARM_EVENTS = 1 << 19,
    START_TASKS = 1 << 20,
};

struct mode_step {
    enum plc_mode mode;
    uint32_t actions;
    const char *refusal; /* or NULL */
};

/* What the controller does on `event`. Performs nothing: the caller runs the actions.
 * `may_start` tells whether a new application may run by itself. */
struct mode_step mode_next(enum plc_mode mode, enum mode_event event, bool may_start);

const char *mode_name(enum plc_mode mode);

#endif
