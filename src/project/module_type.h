/* A module type, as its file describes it. The format is in docs/modules.md. */
#ifndef PROJECT_MODULE_TYPE_H
#define PROJECT_MODULE_TYPE_H

#include <plc/settings.h>
#include <plc/signal.h>

/* A setting that a module stores, perhaps once for each of its channels. */
struct parameter {
    const char *name;
    int64_t count; /* 0 if there is one, with no number */
    int64_t first_bit, step, width;
    const struct plc_node *values; /* from words to codes, or NULL if it is a number */
    int64_t min, max, preset;
};

/* What a terminal's codes mean. */
struct scaling {
    int64_t code; /* of the parameter that chooses it */
    struct plc_signal signal;
    const char *unit;
};

struct terminal {
    const char *name;
    bool is_output;
    uint32_t offset, bit; /* from the module's first byte */
    enum plc_kind kind;   /* of its variable */
    const struct plc_node *group, *on_loss;
    uint32_t index; /* in its group */

    struct scaling scaling; /* unless `chooser` picks one of the others */
    const struct parameter *chooser;
    const struct scaling *others;
    size_t other_count;

    /* A flag that plcd works out from another input, in the type's own unit. */
    bool is_computed, is_upper_limit;
    uint32_t source;
    double limit;
};

struct module_type {
    const char *name, *description, *family;
    int64_t input_size, output_size, parameter_size;
    bool has_watchdog;
    const struct terminal *terminals;
    const struct parameter *parameters;
    size_t terminal_count, parameter_count;
    const struct plc_node *node;
    bool is_sound;
    struct module_type *next;
};

#endif
