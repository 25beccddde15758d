/* What a service's name stands for: a target, or a range of addresses such as %MW0..%MW9, which is
 * an array made of the targets that lie there. A place is valid as long as its targets are. */
#ifndef DAEMON_PLACE_H
#define DAEMON_PLACE_H

#include "daemon/target.h"

/* `width` bits, at bit `from` of the target's value and at bit `at` of the place. */
struct place_part {
    struct target target;
    uint32_t from, at, width;
};

struct place {
    struct plc_type type;
    bool is_bits;     /* each of its bits is a BOOL of the value, in a byte of its own */
    bool is_writable; /* some part is */
    struct place_part *parts;
    size_t part_count;
    struct plc_type *bus_type; /* of the one part of a range of the buses, or NULL */
};

/* The caller frees the place whatever the result. */
bool place_find(const struct linkage *linkage, const char *name, struct place *place,
                struct error *error);
void place_free(struct place *place);

/* Copies a part into the place's value. `bytes` begins with the byte that holds bit `from`. */
void place_take(const struct place *place, const struct place_part *part, const uint8_t *bytes,
                uint8_t *value);
/* Copies a part out of the place's value into its target's. */
void place_give(const struct place *place, const struct place_part *part, const uint8_t *value,
                uint8_t *bytes);

/* Whether a service may write it, as far as the whole of it tells. */
bool target_is_writable(const struct linkage *linkage, const struct target *target);

#endif
