/* Finds the simulated buses and channels by the names that plc.yaml uses for them. */
#ifndef SIM_DIRECTORY_H
#define SIM_DIRECTORY_H

#include "plant.h"

#include "base/name_index.h"

struct directory {
    struct plant *plant;
    struct plc_reporter *reporter;
    struct directory_entry *entries;
    uint32_t entry_count;
    struct name_index index;
    size_t unknown_count;
};

/* The plant and the reporter must outlive the directory. */
struct directory directory_new(struct plant *plant, struct plc_reporter *reporter);
void directory_free(struct directory *directory);

/* Each reports why not and returns NULL. A channel goes by its name or by BUS.POSITION.TERMINAL. */
struct plant_bus *directory_find_bus(struct directory *directory, const struct plc_node *name);
struct point *directory_find_channel(struct directory *directory, const struct plc_node *name);
struct point *directory_find_input(struct directory *directory, const struct plc_node *name);

#endif
