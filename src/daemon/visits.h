/* Tells the application when the control socket gets its first client, and loses its last. For the
 * loop's thread. */
#ifndef DAEMON_VISITS_H
#define DAEMON_VISITS_H

#include "daemon/controller.h"

void visits_count(struct controller *controller, int change);
void visits_tell(struct controller *controller);

#endif
