/* Builds a plant from the `simulation:` of plc.yaml. The keys are listed in docs/simulator.md. */
#ifndef SIM_SETTINGS_H
#define SIM_SETTINGS_H

#include "plant.h"

/* Takes a plant fresh from plant_init(), and leaves it ready for plant_prepare() even if it fails.
 * `simulation` may be NULL. Reports every fault, and returns false if there was one. */
bool settings_read_simulation(struct plant *plant, const struct plc_node *simulation,
                              struct plc_reporter *reporter);

#endif
