/* What a user's name stands for: a variable, some bits of the buses, or both when the variable is
 * bound. A target is valid until the application or the buses are replaced. */
#ifndef DAEMON_TARGET_H
#define DAEMON_TARGET_H

#include "project/linkage.h"

struct target {
    const struct plc_type *type;

    uint32_t task; /* that owns the variable; NO_TASK if there is none */
    struct variable variable;

    struct transfer_list transfers; /* between the buses and a value of `type`; may be empty */
    const struct channel *channel;  /* or NULL */
    bool is_output;
    bool reads_bus; /* its value is what the bus has, not what a task has */
};

/* Takes a variable, a channel or an address. `linkage` is NULL if no application is loaded.
 * The caller frees the target whatever the result. */
bool target_find(const struct project *project, const struct linkage *linkage, const char *name,
                 struct target *target, struct error *error);
struct target target_of_channel(const struct channel *channel);
void target_free(struct target *target);

bool targets_overlap(const struct target *a, const struct target *b);
uint64_t target_bits(const struct target *target);

/* A target with a value for it. */
struct assignment {
    char *name;
    struct target target;
    uint8_t *bytes, *mask; /* as value_parse() leaves them */
};

/* Fails if the target is a channel whose range does not include the value. */
bool assignment_fits(const struct assignment *assignment, struct error *error);
/* Adds the bytes that it sets, as a task's request lists them. */
void assignment_pack(const struct assignment *assignment, struct buffer *request);
void assignment_free(struct assignment *assignment);

#endif
