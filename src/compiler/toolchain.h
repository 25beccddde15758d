/* Runs the system's C compiler: $CC, with $PLC_CFLAGS. */
#ifndef COMPILER_TOOLCHAIN_H
#define COMPILER_TOOLCHAIN_H

#include "base/diagnostics.h"
#include "base/error.h"

struct toolchain_job {
    const char *const *sources; /* the user's C files and headers */
    size_t source_count;
    const struct buffer *program,
        *header; /* what the compiler wrote; both NULL if there is no ST */
    const char *output;
    bool is_debug;         /* not optimised, and with every variable described */
    const char *code_page; /* of C files that are not Unicode; NULL to guess */
};

/* What the C compiler says of the user's C files is added to `said` as it is. */
bool toolchain_build(const struct toolchain_job *job, struct plc_reporter *reporter,
                     struct buffer *said, struct error *error);

#endif
