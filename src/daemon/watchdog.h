/* Decides whether a task hangs, from what can be seen of it at intervals. It relies on no time
 * that the runner reports. */
#ifndef DAEMON_WATCHDOG_H
#define DAEMON_WATCHDOG_H

#include <stdbool.h>
#include <stdint.h>

struct task_sight {
    uint32_t beat; /* odd while in application code */
    bool in_handler;
    bool should_cycle; /* it is cyclic and the controller runs in real time */
    uint32_t request;  /* the number of the request that it has yet to answer, or 0 */
};

struct task_limits {
    int64_t period_ns, watchdog_ns, handler_watchdog_ns;
};

/* A zeroed watch is a new one. */
struct watch {
    struct task_sight last;
    int64_t still_ns, unanswered_ns;
    bool has_cycled;
};

enum verdict {
    VERDICT_ALIVE,
    VERDICT_RUNS_TOO_LONG,
    VERDICT_DOES_NOT_RUN, /* starved, stopped or stuck outside the application */
};

/* `elapsed_ns` have passed since the last call. */
enum verdict watchdog_check(struct watch *watch, struct task_sight sight,
                            const struct task_limits *limits, int64_t elapsed_ns);

#endif
