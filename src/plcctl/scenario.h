/* The YAML files that `plcctl test` runs. */
#ifndef PLCCTL_SCENARIO_H
#define PLCCTL_SCENARIO_H

#include "base/diagnostics.h"
#include "base/json.h"
#include "base/memory.h"

/* Exactly one of the members from `set` to `advance_ns` is given. */
struct step {
    const struct plc_node *node;
    const struct plc_node *set, *force, *expect; /* maps from names to values */
    const struct plc_node *unforce, *release;    /* lists of names */
    const struct plc_node *lose, *restore;       /* struct module_place */
    int64_t advance_ns;

    int64_t within_ns, during_ns; /* with `expect` */
    double tolerance;             /* likewise; negative for the default */
    struct module_place {
        const char *bus;
        int64_t position;
    } module;
};

struct scenario {
    const char *name, *file;
    struct step *steps;
    uint32_t step_count;
};

/* A zeroed suite is an empty one. */
struct suite {
    struct arena arena;
    struct scenario *scenarios;
    size_t count;
    const char *code_page; /* the project's, or NULL */
};

/* Adds the scenario, or the list of scenarios, that a file holds. */
void suite_read(struct suite *suite, const char *path, struct plc_reporter *reporter);
void suite_free(struct suite *suite);

/* Every scalar becomes a text. Returns a new reference. */
json_t *node_to_json(const struct plc_node *node);

#endif
