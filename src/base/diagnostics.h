/* Collects everything that is wrong with a user's files, so that one run reports it all. */
#ifndef BASE_DIAGNOSTICS_H
#define BASE_DIAGNOSTICS_H

#include "base/buffer.h"
#include "base/source.h"

#include <plc/settings.h>

struct diagnostics {
    struct plc_reporter reporter; /* first, so that the reporter leads back here */
    size_t errors, warnings;
    struct buffer text; /* ready to print */
};

struct diagnostics diagnostics_new(void);
void diagnostics_append(struct diagnostics *diagnostics, const struct diagnostics *more);
void diagnostics_free(struct diagnostics *diagnostics);

/* True once further errors are only counted, so that no time is spent on their advice. */
bool reporter_is_full(const struct plc_reporter *reporter);

/* "file:line:column: message", then the line and a caret. With no node, just the message. */
#define REPORT(reporter, ...) (reporter)->report((reporter), PLC_ERROR, __VA_ARGS__)
#define WARN(reporter, ...) (reporter)->report((reporter), PLC_WARNING, __VA_ARGS__)

#endif
