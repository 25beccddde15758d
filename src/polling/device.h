/* Works out the requests for a module, from its type and its entry in plc.yaml. */
#ifndef POLLING_DEVICE_H
#define POLLING_DEVICE_H

#include "base/memory.h"
#include "polling/block.h"

struct device {
    struct block *blocks; /* those that write come first */
    size_t block_count;
    struct block marker; /* see health.h */
};

/* The blocks live in `arena`. */
bool device_read(struct device *device, const struct plc_module *module, struct arena *arena,
                 struct plc_reporter *reporter);

#endif
