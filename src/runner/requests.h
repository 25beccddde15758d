/* Serves the supervisor's requests to a task. */
#ifndef RUNNER_REQUESTS_H
#define RUNNER_REQUESTS_H

#include "runner/runner.h"

/* On the task's own thread, between two cycles. Does the waiting request, if there is one. */
void requests_serve(struct task *task);

#endif
