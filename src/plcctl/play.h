/* Runs one scenario. */
#ifndef PLCCTL_PLAY_H
#define PLCCTL_PLAY_H

#include "plcctl/scenario.h"
#include "plcctl/simulation.h"

/* On a simulation that has just been opened. The application starts at the first step that lets
 * time pass or expects something. Ends at the first step that fails, and reports what differed. */
void play_scenario(struct controller *controller, const struct scenario *scenario,
                   struct plc_reporter *reporter);

#endif
