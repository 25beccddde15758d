/* A controller with all its parts. It never blocks and knows no event loop: whoever owns it calls
 * controller_poll() when its wake descriptor is readable, and every CONTROLLER_TICK. */
#ifndef DAEMON_ASSEMBLY_H
#define DAEMON_ASSEMBLY_H

#include "daemon/controller.h"

/* It starts in SAFE with nothing loaded. NULL on failure. */
struct controller *controller_create(const struct controller_options *options, struct error *error);
/* After an EVENT_SHUTDOWN has been answered. */
void controller_destroy(struct controller *controller);
void controller_poll(struct controller *controller);

#endif
