/* Reads and parses the standard library and the user's Structured Text. */
#ifndef COMPILER_SOURCES_H
#define COMPILER_SOURCES_H

#include "compiler/syntax/tree.h"

struct sources {
    struct arena *arena;
    struct messages *messages;
    const char *encoding; /* of legacy files; NULL to guess it */
    struct syntax syntax;
    uint32_t count;
};

void sources_add_standard(struct sources *sources);
void sources_add_file(struct sources *sources, const char *path);

#endif
