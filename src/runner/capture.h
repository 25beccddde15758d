/* Turns the ways in which an application can end into a FAULT message with its place. */
#ifndef RUNNER_CAPTURE_H
#define RUNNER_CAPTURE_H

#include "runner/runner.h"

/* Before any application code runs. */
void capture_install(void);
/* Once it is loaded: notes which code is the application's. */
void capture_find_application(void);
/* On each thread that will run application code. `task` is NULL on the main thread. */
void capture_thread(struct task *task);

/* Reports the fault and ends the process. `task` and `text` may be NULL. */
_Noreturn void capture_fault(struct task *task, enum fault_kind kind, const char *text);

#endif
