/* The supervisor's end of the tasks' mailboxes. For the loop's thread. */
#ifndef DAEMON_CALLS_H
#define DAEMON_CALLS_H

#include "daemon/instance.h"

/* Copies the request. Each task does its requests in order, between cycles. The handler, which
 * may be NULL, runs from a later calls_poll(), exactly once. */
void call_task(struct instance *instance, uint32_t task, enum request_kind kind,
               const void *request, size_t size, call_handler *handler, void *context);

/* Runs the handlers of the requests that are done, or of all if the runner has ended. */
void calls_poll(struct instance *instance);

#endif
