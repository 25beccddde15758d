/* Orders the driven points so that a change crosses any chain of wires in one pass. */
#ifndef SIM_ORDER_H
#define SIM_ORDER_H

#include "model.h"

/* `points` are all that have models. Puts each after those that its wires read. False if wires
 * form loops, each of which is reported. An integrator or a lag may close a loop, as its value
 * does not depend on the present instant. */
bool order_by_wires(struct point **points, size_t count, struct plc_reporter *reporter);

#endif
