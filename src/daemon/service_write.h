/* Turns the raw bytes that a service writes into assignments. They come from a network peer, so
 * they are held to the same rules as the values that a user types. */
#ifndef DAEMON_SERVICE_WRITE_H
#define DAEMON_SERVICE_WRITE_H

#include "daemon/access.h"

#include <plc/service.h>

/* A zeroed one is an empty one. */
struct service_write {
    struct assignments list;
    struct arena arena; /* for the types of its targets */
};

/* PLC_WRITTEN if the value was added. */
enum plc_outcome service_write_add(struct service_write *write, const struct linkage *linkage,
                                   const char *name, const struct plc_value *value,
                                   struct error *error);
void service_write_free(struct service_write *write);

#endif
