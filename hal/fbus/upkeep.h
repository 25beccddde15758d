/* All that a rack needs besides its cyclic exchange: search, configuration and recovery. It goes in
 * steps, so that modules that work are served in between. */
#ifndef FBUS_UPKEEP_H
#define FBUS_UPKEEP_H

#include "rack.h"

/* False if there was nothing to do. `outputs` go to a module as soon as it can read them rightly.
 */
bool upkeep_step(struct rack *rack, const uint8_t *outputs);

/* The modules leave the exchange, and go back to that standing. */
void upkeep_demote(struct rack *rack, uint64_t modules, enum standing standing);

#endif
