/* The inputs that every bus has of its own: which modules answer, and its counters. */
#ifndef PROJECT_BUS_CHANNELS_H
#define PROJECT_BUS_CHANNELS_H

#include "project/module_type.h"

/* Their bytes, which follow those of the modules. */
struct bus_channels {
    uint32_t io_status[2];
    uint32_t transactions, errors;
    uint32_t state; /* enum plc_bus_state */
};

extern const struct module_type bus_channels_type;

#endif
