/* Why something failed. */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(struct error *error, const char *format, ...)
{
    struct error next;
    va_list values;
    va_start(values, format);
    vsnprintf(next.text, sizeof next.text, format, values);
    va_end(values);
    *error = next;
}
