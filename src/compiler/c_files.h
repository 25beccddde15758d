/* The user's C files, however they were saved, and the headers that they include. */
#ifndef COMPILER_C_FILES_H
#define COMPILER_C_FILES_H

#include "base/diagnostics.h"
#include "base/error.h"

struct c_file {
    char *name, *real_path;
    struct buffer text; /* UTF-8 */
};

struct c_files {
    struct c_file *items; /* the listed ones first */
    size_t count;
    bool are_plain; /* the C compiler can read all of them as they are */
};

/* `code_page` may be NULL. The caller frees the files whatever the result. */
bool c_files_read(struct c_files *files, const char *const *names, size_t count,
                  const char *code_page, struct plc_reporter *reporter);
/* The copy lies at the file's own path below `scratch`, so that the copies include each other.
 * Returns that path, or NULL. */
char *c_file_write_copy(const struct c_file *file, const char *scratch, struct error *error);
void c_files_free(struct c_files *files);

#endif
