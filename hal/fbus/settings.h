/* Reads an FBUS bus's keys, and what the modules' types say to this driver. */
#ifndef FBUS_SETTINGS_H
#define FBUS_SETTINGS_H

#include "rack.h"

#include "base/memory.h"

/* The slots live in `arena`. Opens nothing, whatever the result. */
bool rack_read_settings(struct rack *rack, const struct plc_hal_host *host,
                        const struct plc_bus *bus, struct arena *arena,
                        struct plc_reporter *reporter);

#endif
