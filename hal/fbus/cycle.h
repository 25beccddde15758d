/* A rack's exchange. */
#ifndef FBUS_CYCLE_H
#define FBUS_CYCLE_H

#include "rack.h"

void rack_exchange(struct rack *rack, struct plc_exchange *exchange);

#endif
