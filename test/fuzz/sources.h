/* For the targets that compile their input. */
#ifndef FUZZ_SOURCES_H
#define FUZZ_SOURCES_H

#include "fuzz/fuzz.h"

/* As far as C. A source is refused exactly if there is an error to show for it. */
void compile_source(const char *name, struct input input);

#endif
