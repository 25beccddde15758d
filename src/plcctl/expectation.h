/* What a scenario expects of one name. An output is judged by what the bus last drove. */
#ifndef PLCCTL_EXPECTATION_H
#define PLCCTL_EXPECTATION_H

#include "daemon/access.h"

struct expectation {
    const struct plc_node *name;
    struct target target;
    uint8_t *bytes, *mask; /* the value, unless it is a range */
    bool is_range;
    struct range_end {
        bool is_given;
        uint8_t bytes[8];
    } low, high;
    double tolerance;
    struct buffer wording;
    uint8_t *actual;
};

/* `value` is a value, or for a number {min: , max: }. A negative tolerance asks for the default.
 * The caller frees the expectation whatever the result. */
bool expectation_create(struct expectation *expectation, const struct controller *controller,
                        const struct plc_node *name, const struct plc_node *value, double tolerance,
                        struct error *error);
void expectation_free(struct expectation *expectation);

/* Both look at `actual`, which the caller fills. */
bool expectation_holds(const struct expectation *expectation);
/* Adds "pump is FALSE, expected TRUE". */
void expectation_describe(const struct expectation *expectation, struct buffer *text);

#endif
