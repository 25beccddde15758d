/* Reads the groups of terminals in a module type. */
#ifndef PROJECT_TERMINALS_H
#define PROJECT_TERMINALS_H

#include "base/memory.h"
#include "project/module_type.h"

enum {
    TERMINAL_LIMIT = 4096
};

/* The types that an analogue channel's variable can have, in the order of enum plc_kind. */
extern const char *const number_type_choices[];

static inline enum plc_kind kind_of_number_type(int choice)
{
    return (enum plc_kind)(PLC_KIND_SINT + choice);
}

/* Either list may be NULL. A negative input or output size becomes what the terminals need. The
 * type's parameters must have been read. */
void terminals_read(struct module_type *type, const struct plc_node *inputs,
                    const struct plc_node *outputs, struct arena *arena,
                    struct plc_reporter *reporter);

#endif
