/* Reads a YAML file from the disk. */
#ifndef PROJECT_YAML_FILE_H
#define PROJECT_YAML_FILE_H

#include "base/file.h"
#include "base/yaml.h"

/* As yaml_read_in(), and reports a file that cannot be read. */
static inline const struct plc_node *yaml_read_file(struct arena *arena, const char *path,
                                                    const char *code_page,
                                                    struct plc_reporter *reporter)
{
    struct buffer contents = {0};
    struct error error;
    const struct plc_node *root = NULL;
    if (file_read(path, YAML_SIZE_LIMIT, &contents, &error))
        root =
            yaml_read_in(arena, path, buffer_text(&contents), contents.size, code_page, reporter);
    else
        REPORT(reporter, NULL, "%s", error.text);
    buffer_free(&contents);
    return root;
}

#endif
