/* Turns the bytes of a YAML file into text that libyaml takes. */
#ifndef BASE_YAML_TEXT_H
#define BASE_YAML_TEXT_H

#include "base/diagnostics.h"
#include "base/source.h"

/* The result lives in `arena`. Reports a file that is no text, and returns NULL. `code_page` is as
 * for yaml_read_in(). */
const struct plc_source *yaml_decode(struct arena *arena, const char *name, const void *bytes,
                                     size_t size, const char *code_page,
                                     struct plc_reporter *reporter);

#endif
