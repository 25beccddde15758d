/* Tells why a unit is lost, in words that lead to the cause. */
#ifndef POLLING_ADVICE_H
#define POLLING_ADVICE_H

#include "polling/poller.h"

/* Logs it. `attempt` is the one that failed last. */
void advise(const struct poller *poller, const struct unit *unit, enum outcome outcome,
            const struct attempt *attempt);
/* For an outcome of a serial line other than a reply, an exception or silence. */
const char *advice_for(enum outcome outcome);

#endif
