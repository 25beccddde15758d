/* Looks at each line alone, so an include that a condition leaves out is found too. */
#include "base/c_headers.h"

#include "base/file.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* The name in a line `#include "name"`, for the caller to free; or NULL. */
static char *included_name(const char *line)
{
    line += strspn(line, " \t");
    if (*line != '#')
        return NULL;
    line += 1 + strspn(line + 1, " \t");
    if (strncmp(line, "include", strlen("include")) != 0)
        return NULL;
    line += strlen("include");
    line += strspn(line, " \t");
    return *line == '"' ? duplicate(line + 1, strcspn(line + 1, "\"\n")) : NULL;
}

char *c_header_next(const char **cursor, const char *includer)
{
    char *path = NULL;
    while (path == NULL && **cursor != '\0') {
        char *name = included_name(*cursor);
        if (name != NULL && name[0] != '/') {
            char *home = path_folder(includer);
            char *joined = path_join(home, name);
            path = path_simplify(joined);
            free(joined);
            free(home);
        }
        free(name);
        *cursor += strcspn(*cursor, "\n");
        *cursor += **cursor == '\n';
    }
    return path;
}
