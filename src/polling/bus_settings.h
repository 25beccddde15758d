/* Reads a Modbus bus's keys, and makes its lines and units. */
#ifndef POLLING_BUS_SETTINGS_H
#define POLLING_BUS_SETTINGS_H

#include "polling/master.h"
#include "polling/poller.h"

struct bus_settings {
    struct link link;            /* not yet initialised; on TCP, with no endpoint */
    const struct plc_node *host; /* or NULL */
    struct health_rules rules;
};

bool bus_settings_read(struct bus_settings *settings, const struct plc_hal_host *host,
                       const struct plc_bus *bus, const struct dialect *dialect,
                       struct plc_reporter *reporter);
bool endpoint_read(const struct plc_node *node, struct endpoint *endpoint,
                   struct plc_reporter *reporter);

/* Fills in a poller whose host and bus are set. The caller frees its links whatever the result. */
bool poller_configure(struct poller *poller, const struct dialect *dialect, struct arena *arena,
                      struct plc_reporter *reporter);

#endif
