/* The project's service plugins, in a list. */
#ifndef DAEMON_SERVICES_H
#define DAEMON_SERVICES_H

#include "base/json.h"
#include "daemon/controller.h"
#include "daemon/service_host.h"

/* Lets each service check its settings, and starts none. Any thread. With no linkage, it takes
 * only those that serve without an application. */
struct service *services_create(struct project *project, const struct linkage *linkage,
                                const struct bundle *bundle, const struct project_options *options,
                                struct diagnostics *diagnostics);
/* One that plcd.yaml configures, or NULL after errors. The plugins must outlive it. */
struct service *service_create_for_host(struct plugins *plugins, const char *name,
                                        const struct plc_node *settings,
                                        struct diagnostics *diagnostics);
/* Once one has been started, only on the loop's thread. */
void service_destroy(struct service *service);
void services_destroy(struct service *list);

/* Takes over the list and starts it. A running service stays if its settings are the same, or if it
 * can take over the new ones. */
void services_replace(struct controller *controller, struct service *list);
/* Those that do not run yet. */
void services_start(struct controller *controller, struct service *list);
void services_tell_mode(struct service *list, enum plc_mode mode);

/* Each returns a new reference: a list for `status`, and an object from the name of each service
 * that describes itself to its table. */
json_t *services_status(const struct service *list);
json_t *services_describe(const struct service *list);

#endif
