/* A private folder for files that nobody needs afterwards. */
#ifndef BASE_SCRATCH_H
#define BASE_SCRATCH_H

#include "base/error.h"

/* Under $TMPDIR or /tmp. Returns its absolute path, or NULL. */
char *scratch_create(struct error *error);
/* Removes it with all that it holds, and frees the path. NULL is allowed. */
void scratch_destroy(char *path);

/* Unlike file_replace(), it does not wait for the disk. */
bool file_write(const char *path, const void *bytes, size_t size, struct error *error);

#endif
