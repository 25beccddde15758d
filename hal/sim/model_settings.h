/* Reads the entries of `wires:` and `models:`. */
#ifndef SIM_MODEL_SETTINGS_H
#define SIM_MODEL_SETTINGS_H

#include "directory.h"

/* Each adds one entry to the directory's plant, or reports all its faults and returns false. The
 * resting values must have been set. `number` is the entry's place in its list, from 1. */
bool settings_read_wire(struct directory *directory, const struct plc_node *node);
bool settings_read_model(struct directory *directory, const struct plc_node *node, uint32_t number);

#endif
