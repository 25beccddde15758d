/* Binds an application's variables to channels and addresses. */
#ifndef PROJECT_PORTS_H
#define PROJECT_PORTS_H

#include "project/linkage.h"

/* Fills in the plan's ports and transfers, and the linkage's bindings and masks. The programs
 * must have been given to their tasks. */
void ports_link(struct linkage *linkage, struct plc_reporter *reporter);

#endif
