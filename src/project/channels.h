/* The `channels:` of a module in plc.yaml: names, scaling, safe values. */
#ifndef PROJECT_CHANNELS_H
#define PROJECT_CHANNELS_H

#include "project/catalogue.h"
#include "project/project.h"

/* Gives a module one unnamed channel for each terminal of its type. */
void channels_create(struct project *project, uint32_t bus, uint32_t position,
                     const struct module_type *type, struct plc_reporter *reporter);
/* `map` may be NULL. */
void channels_configure(struct project *project, struct module *module, const struct plc_node *map,
                        struct plc_reporter *reporter);
/* Whether an analogue channel's range includes `value`. */
bool channel_can_hold(const struct channel *channel, double value, struct error *error);
/* Writes the safe values and the values for lost inputs as the bus's bytes. */
void channels_encode_fallbacks(struct project *project, struct bus_config *bus);

#endif
