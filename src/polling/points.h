/* Reads what a device can do, and where it has each channel. */
#ifndef POLLING_POINTS_H
#define POLLING_POINTS_H

#include "base/memory.h"
#include "polling/block.h"

struct abilities {
    uint32_t functions; /* bit n: function n may be used */
    int64_t max_registers, max_bits, max_gap;
};

struct points {
    struct point *items;
    size_t count;
    struct abilities abilities;
};

/* The points live in `arena`. */
bool points_read(struct points *points, const struct plc_module *module, struct arena *arena,
                 struct plc_reporter *reporter);

#endif
