/* Reads a YAML map into a structure by a table of its keys. The table also yields the range
 * checks and the suggestions for misspelt keys and words. */
#ifndef BASE_SCHEMA_H
#define BASE_SCHEMA_H

#include "base/diagnostics.h"

enum field_kind {
    FIELD_TEXT,     /* const char * */
    FIELD_NAME,     /* const char *, an identifier */
    FIELD_INTEGER,  /* int64_t, from min to max */
    FIELD_DURATION, /* int64_t nanoseconds, from min to max */
    FIELD_SIZE,     /* int64_t bytes, from min to max: 4096, 64KiB, 1MiB */
    FIELD_REAL,     /* double */
    FIELD_RANGE,    /* double[2], different from each other */
    FIELD_BOOL,     /* bool */
    FIELD_CHOICE,   /* int, an index into choices */
    FIELD_LIST,     /* const struct plc_node *; a lone text counts as a list of one */
    FIELD_MAP,      /* const struct plc_node * */
    FIELD_NODE,     /* const struct plc_node *, of any kind */
};

/* A table ends with a field that has no key. */
struct field {
    const char *key;
    enum field_kind kind;
    size_t offset;
    bool required;
    int64_t min, max;           /* for a list, `max` limits its length unless it is 0 */
    const char *const *choices; /* ended by NULL */
};

/* Fills the members of `target` whose keys are in `map` and leaves the others as they are, so the
 * caller sets defaults first. Texts and nodes point into the tree. `what` names the map in
 * messages ("a task"). Reports every fault, and returns false if there was one. */
bool schema_read(const struct plc_node *map, const char *what, const struct field *fields,
                 void *target, struct plc_reporter *reporter);

/* The same for a map whose further keys are read by someone else. Their list ends with NULL, and
 * "*" in it allows any key. */
bool schema_read_shared(const struct plc_node *map, const char *what, const struct field *fields,
                        const char *const *other_keys, void *target, struct plc_reporter *reporter);

/* The same for a map whose other keys someone else has checked. A lone text, which is how a module
 * with no settings is written, counts as a map with no keys. */
bool schema_read_some(const struct plc_node *map, const char *what, const struct field *fields,
                      void *target, struct plc_reporter *reporter);

/* Reads one value as `field` describes it, into `value` itself. */
bool schema_read_value(const struct plc_node *node, const struct field *field, void *value,
                       struct plc_reporter *reporter);

/* Walks a FIELD_LIST, which may be NULL. */
uint32_t list_length(const struct plc_node *list);
const struct plc_node *list_item(const struct plc_node *list, uint32_t index);

/* The value under `key` if there is one, else the map: the best place for a message. */
const struct plc_node *place_of_key(const struct plc_node *map, const char *key);

#endif
