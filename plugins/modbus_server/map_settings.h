/* Reads the four tables and the packed lists. */
#ifndef MODBUS_SERVER_MAP_SETTINGS_H
#define MODBUS_SERVER_MAP_SETTINGS_H

#include "map.h"

#define MAP_KEYS                                                                                \
    "coils", "discrete_inputs", "holding_registers", "input_registers", "packed", "word_order", \
        "fill_gaps"

/* Reads those keys of the service's settings. With no application, the map stays empty. The caller
 * frees the map whatever the result. */
bool map_read_settings(struct map *map, const struct plc_service_setup *setup);

#endif
