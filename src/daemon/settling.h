/* Waiting until the buses have been written and read. For the loop's thread. */
#ifndef DAEMON_SETTLING_H
#define DAEMON_SETTLING_H

#include "daemon/controller.h"

/* Runs `handler` once the rounds that buses were asked for are done, or have taken too long. In
 * virtual time it waits for nothing. */
void controller_settle(struct controller *controller, void (*handler)(void *context),
                       void *context);

/* Runs the handlers whose wait is over, or `all`. */
void settlings_finish(struct controller *controller, bool all);

#endif
