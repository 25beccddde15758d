/* Keeps busy tasks from shutting out everything that is not real-time, plcctl included. */
#ifndef RUNNER_GOVERNOR_H
#define RUNNER_GOVERNOR_H

#include "runner/runner.h"

/* Takes over the calling thread for good. */
_Noreturn void governor_run(const struct runner *runner);

#endif
