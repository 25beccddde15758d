/* Module types: the project's own, and those that are installed. */
#ifndef PROJECT_CATALOGUE_H
#define PROJECT_CATALOGUE_H

#include "base/diagnostics.h"
#include "base/memory.h"
#include "project/bundle.h"
#include "project/module_type.h"

struct catalogue {
    struct arena *arena; /* where the types live */
    struct bundle *bundle;
    struct diagnostics *diagnostics;
    const char *code_page; /* the project's, or NULL */
    struct module_type *types;
    bool has_unread_file; /* whose type has no known name */
};

/* Reads the types in the bundle. Messages place them beside `project_path`, which may be NULL. */
void catalogue_open(struct catalogue *catalogue, const char *project_path);
/* The type that `name` holds, or NULL with the reason reported. An installed type that the bundle
 * lacks is added to it, so that the project keeps its meaning on any machine and in any release. */
const struct module_type *catalogue_find(struct catalogue *catalogue, const struct plc_node *name);

#endif
