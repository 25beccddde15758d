/* The project's service plugins, in a list. */
#ifndef DAEMON_SERVICES_H
#define DAEMON_SERVICES_H

#include "daemon/controller.h"
#include "daemon/service_host.h"

/* Lets each service check its settings, and starts none. Any thread. */
struct service *services_create(struct project *project, const struct linkage *linkage,
                                const struct bundle *bundle, enum driver_use use,
                                struct plc_reporter *reporter);
/* Once one has been started, only on the loop's thread. */
void services_destroy(struct service *list);

/* Takes over the list and starts it. A running service whose settings are the same stays. */
void services_replace(struct controller *controller, struct service *list);
void services_tell_mode(struct service *list, enum plc_mode mode);

#endif
