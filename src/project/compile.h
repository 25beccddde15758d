/* Runs the system's C compiler. */
#ifndef PROJECT_COMPILE_H
#define PROJECT_COMPILE_H

#include "base/diagnostics.h"
#include "project/bundle.h"

/* Compiles the listed sources, which the bundle holds already, and adds the application to it.
 * Their names and what they include are relative to `folder`. The compiler's messages go to the
 * diagnostics as they are. */
bool compile_sources(const char *folder, const struct plc_node *sources, struct bundle *bundle,
                     struct diagnostics *diagnostics);

#endif
