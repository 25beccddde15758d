/* Finds the file that a path written on Windows means. */
#ifndef BASE_RESPELL_H
#define BASE_RESPELL_H

/* The existing path that differs from `path` only in letter case, in "\" for "/", or in a
 * last ".txt" that an editor has added; or else a copy of `path`. The caller frees it. */
char *path_respell(const char *path);

#endif
