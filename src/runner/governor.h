/* Keeps busy tasks from shutting out everything that is not real-time, plcctl included. */
#ifndef RUNNER_GOVERNOR_H
#define RUNNER_GOVERNOR_H

#include "runner/runner.h"

/* What the tasks did with the machine for a while. */
struct cpu_usage {
    int cpus;
    int64_t window_ns;
    int64_t used_ns[TASK_LIMIT];
};

/* Adds to `resting`, the tasks on normal scheduling, those that fill a CPU. False if there are no
 * more. Performs nothing. */
bool governor_pick(const struct plan *plan, const struct cpu_usage *usage, bool *resting);

/* Takes over the calling thread for good. */
_Noreturn void governor_run(const struct runner *runner);

#endif
