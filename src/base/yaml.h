/* Reads a YAML file into a tree whose nodes know their place in it. */
#ifndef BASE_YAML_H
#define BASE_YAML_H

#include "base/diagnostics.h"
#include "base/memory.h"
#include "base/units.h"

#define YAML_SIZE_LIMIT MIB(16)
enum {
    YAML_DEPTH_LIMIT = 64,
    YAML_VALUE_LIMIT = 1000000, /* with every alias counted as what it stands for */
};

/* Takes any encoding and line end; a top-level `encoding:` key names a legacy code page. The tree
 * lives in `arena`. Returns NULL if the file cannot be read at all. A repeated key is reported
 * and left out, and so is the key that a decimal comma makes between braces. */
const struct plc_node *yaml_read(struct arena *arena, const char *name, const void *bytes,
                                 size_t size, struct plc_reporter *reporter);
/* The same, with the code page for a legacy file that names none. It may be NULL. */
const struct plc_node *yaml_read_in(struct arena *arena, const char *name, const void *bytes,
                                    size_t size, const char *code_page,
                                    struct plc_reporter *reporter);
/* False, and reported, if the map has an `encoding:` that is no code page. */
bool yaml_check_encoding(const struct plc_node *map, struct plc_reporter *reporter);

/* Adds a form of the tree that ignores layout, comments and the letter case of keys, to tell
 * whether two trees say the same. `node` may be NULL. */
void yaml_fingerprint(const struct plc_node *node, struct buffer *fingerprint);

#endif
