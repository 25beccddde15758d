/* Why something failed, on its way up to the one place that prints it. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <plc/types.h>

struct error {
    char text[512];
};

/* The values may include `error->text` itself, to put a cause in context. */
void error_set(struct error *error, const char *format, ...) PLC_PRINTF(2, 3);

/* For `return FAIL(error, ...)`. A macro, so that compilers and linters see the false. */
#define FAIL(...) (error_set(__VA_ARGS__), false)

#endif
