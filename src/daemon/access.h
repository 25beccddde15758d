/* Reads and writes by name. For the loop's thread. Each handler runs exactly once, perhaps before
 * the call returns. */
#ifndef DAEMON_ACCESS_H
#define DAEMON_ACCESS_H

#include "base/json.h"
#include "daemon/errand.h"
#include "daemon/target.h"

enum {
    ACCESS_SIZE_LIMIT = REPLY_LIMIT, /* of the values in one request */
};

/* As target_find(), in what is loaded now. */
bool access_find(const struct controller *controller, const char *name, struct target *target,
                 struct error *error);
/* Counts the target towards ACCESS_SIZE_LIMIT. */
bool access_add_size(size_t *total, const char *name, const struct target *target,
                     struct error *error);
/* What the buses last read or drove. */
void access_peek(const struct controller *controller, const struct target *target, uint8_t *bytes);

struct named_value {
    const char *name;
    const struct plc_type *type;
    const uint8_t *bytes;
};

/* `values` is NULL after an error, and otherwise valid during the call. */
typedef void read_handler(void *context, const struct named_value *values, size_t count,
                          const char *error);

/* `names` is a JSON list. The values of one task are from the same cycle. */
void access_read(struct controller *controller, json_t *names, read_handler *handler,
                 void *context);

/* A zeroed list is an empty one. */
struct assignments {
    struct assignment *items;
    size_t count, size;
};

/* Adds one whose bytes and mask are zeroed, or returns NULL. */
struct assignment *assignments_add(struct assignments *list, const struct controller *controller,
                                   const char *name, struct error *error);
/* Adds a JSON object from names to values. */
bool assignments_parse(struct assignments *list, const struct controller *controller,
                       json_t *values, struct error *error);
void assignments_free(struct assignments *list);

/* Writes all or nothing. The values of one task land together, between two cycles. */
void access_write(struct controller *controller, const struct assignments *list,
                  done_handler *handler, void *context);

/* Has the simulator hold an input at `bytes`, or with NULL hands it back to the simulation. */
bool access_can_simulate(const struct controller *controller, const struct target *target);
void access_simulate(struct errand *errand, const struct controller *controller,
                     const struct target *target, const uint8_t *bytes);

#endif
