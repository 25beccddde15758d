/* The settings that a module stores: their description in its type, and their values in plc.yaml.
 */
#ifndef PROJECT_PARAMETERS_H
#define PROJECT_PARAMETERS_H

#include "base/error.h"
#include "base/memory.h"
#include "project/module_type.h"

#include <plc/hal.h>

/* `list` may be NULL. */
void parameters_read(struct module_type *type, const struct plc_node *list, struct arena *arena,
                     struct plc_reporter *reporter);
/* Gives the module its parameter bytes, from the type's defaults and `map`, which may be NULL. */
void parameters_encode(const struct module_type *type, const struct plc_node *map,
                       struct plc_module *module, struct arena *arena,
                       struct plc_reporter *reporter);

const struct parameter *parameter_named(const struct module_type *type, const char *name);
/* The code of one of its words or numbers. */
bool parameter_parse(const struct parameter *parameter, const char *text, int64_t *code,
                     struct error *error);
/* Its code for channel `index`, from 0. */
int64_t parameter_get(const struct parameter *parameter, uint32_t index, const uint8_t *bytes);

#endif
