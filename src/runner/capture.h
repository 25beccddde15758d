/* Turns the ways in which an application can end into a FAULT message with its place. */
#ifndef RUNNER_CAPTURE_H
#define RUNNER_CAPTURE_H

#include "runner/runner.h"

/* Before any application code runs. */
void capture_install(void);
/* Tells which code is the application's, by any address in its file. */
void capture_set_application(const void *address);
/* On each thread that will run application code. `task` is NULL on the main thread. */
void capture_thread(struct task *task);

/* Reports the fault and ends the process. `task` and `text` may be NULL. */
_Noreturn void capture_fault(struct task *task, enum fault_kind kind, const char *text);

#endif
