/* Finds the headers of its own that a C file includes. */
#ifndef BASE_C_HEADERS_H
#define BASE_C_HEADERS_H

/* The next `#include "name"` in the decoded text at `*cursor`, which moves past it. Returns the
 * name as a path beside `includer`, for the caller to free; or NULL at the end. */
char *c_header_next(const char **cursor, const char *includer);

#endif
