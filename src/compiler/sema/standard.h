/* The standard functions that no declaration could describe, since they take many types. */
#ifndef COMPILER_SEMA_STANDARD_H
#define COMPILER_SEMA_STANDARD_H

#include "compiler/sema/code.h"

struct standard_call {
    const struct standard_function *function;
    const char *name;
    struct place place;
    const struct node **arguments; /* in the order of the parameters */
    uint32_t count;
    struct type *hint;
};

struct standard_function {
    const char *name;
    struct expression *(*check)(struct checker *checker, const struct standard_call *call);
    /* Separated by blanks, with "|" between the names of one. "IN1..." stands for IN1, IN2 and
     * any number more. */
    const char *parameters;
    int variant;
    const char *helper;
};

/* Each ends with an entry that has no name. */
extern const struct standard_function standard_numbers[], standard_strings[], standard_memory[];

/* Reports that argument `index`, of that value, is not `wanted`. */
struct expression *refuse_argument(struct checker *checker, const struct standard_call *call,
                                   uint32_t index, const struct expression *value,
                                   const char *wanted);

#endif
