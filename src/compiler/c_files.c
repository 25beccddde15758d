/* Decodes C files, and writes copies of them in UTF-8. */
#include "compiler/c_files.h"

#include "base/c_headers.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/source.h"

#include <stdlib.h>
#include <string.h>

/* `*is_plain` turns false if the compiler needs the decoded text. */
static bool decode(const char *name, const char *code_page, struct buffer *text, bool *is_plain,
                   struct plc_reporter *reporter)
{
    struct buffer bytes = {0};
    struct error error;
    const char *guessed = NULL;
    bool ok = file_read(name, SOURCE_SIZE_LIMIT, &bytes, &error) &&
              (text_decode(buffer_text(&bytes), bytes.size, code_page, text, &guessed, &error) ||
               FAIL(&error, "%s: %s", name, error.text));
    if (!ok)
        REPORT(reporter, NULL, "%s", error.text);
    else if (guessed != NULL)
        WARN(reporter, NULL,
             "%s is not UTF-8 and was read as %s; if that is wrong, name its code page under "
             "encoding: in plc.yaml",
             name, guessed);
    if (!text_is_utf8(bytes.bytes, bytes.size) || strcspn(buffer_text(&bytes), "\x1A") < bytes.size)
        *is_plain = false;
    buffer_free(&bytes);
    return ok;
}

/* Takes the name. A header that is not there belongs to the toolchain. */
static void add_file(struct c_files *files, char *name, bool is_listed)
{
    char *real_path = folder_exists(name) ? NULL : realpath(name, NULL);
    bool is_new = real_path != NULL;
    for (size_t i = 0; is_new && !is_listed && i < files->count; i++)
        is_new =
            files->items[i].real_path == NULL || strcmp(files->items[i].real_path, real_path) != 0;
    if (!is_listed && !is_new) {
        free(real_path);
        free(name);
        return;
    }
    files->items = array_grow(files->items, files->count, sizeof *files->items);
    files->items[files->count++] = (struct c_file){name, real_path, {0}};
}

bool c_files_read(struct c_files *files, const char *const *names, size_t count,
                  const char *code_page, struct plc_reporter *reporter)
{
    *files = (struct c_files){.are_plain = true};
    for (size_t i = 0; i < count; i++)
        add_file(files, text_copy(names[i]), true);
    bool ok = true;
    for (size_t i = 0; i < files->count; i++) {
        const char *name = files->items[i].name;
        ok &= decode(name, code_page, &files->items[i].text, &files->are_plain, reporter);
        const char *cursor = buffer_text(&files->items[i].text);
        for (char *header = NULL; (header = c_header_next(&cursor, name));)
            add_file(files, header, false);
    }
    return ok;
}

char *c_file_write_copy(const struct c_file *file, const char *scratch, struct error *error)
{
    const char *name = file->name;
    struct buffer copy = {0};
    buffer_add_text(&copy, "#line 1 \"");
    for (const char *at = name; *at != '\0'; at++)
        buffer_printf(&copy, strchr("\"\\\n", *at) != NULL ? "\\%03o" : "%c", *at);
    buffer_add_text(&copy, "\"\n");
    buffer_add(&copy, file->text.bytes, file->text.size);
    char *home = path_folder(name);
    char *absolute = realpath(home, NULL);
    char *mirror = text_format("%s%s", scratch, absolute != NULL ? absolute : "");
    char *path = path_join(mirror, path_name(name));
    if (!folder_create(mirror, error) || !file_replace(path, copy.bytes, copy.size, error)) {
        free(path);
        path = NULL;
    }
    free(mirror);
    free(absolute);
    free(home);
    buffer_free(&copy);
    return path;
}

void c_files_free(struct c_files *files)
{
    for (size_t i = 0; i < files->count; i++) {
        free(files->items[i].name);
        free(files->items[i].real_path);
        buffer_free(&files->items[i].text);
    }
    free(files->items);
}
