/* Takes images and drawings out of the project's assets. */
#include "reading.h"

#include "base/file.h"
#include "base/units.h"

#include <stdlib.h>
#include <string.h>

#define FILE_LIMIT MIB(8)
#define FILES_LIMIT MIB(32)

/* By its first bytes, whatever it is called. */
static const char *type_of_image(const char *name, const char *bytes, size_t size)
{
    static const struct {
        size_t at;
        const char *mark, *type;
    } kinds[] = {{0, "\x89PNG", "image/png"},
                 {0, "\xFF\xD8\xFF", "image/jpeg"},
                 {0, "GIF8", "image/gif"},
                 {0, "BM", "image/bmp"},
                 {8, "WEBP", "image/webp"}};
    for (size_t i = 0; i < PLC_COUNT(kinds); i++) {
        if (size > kinds[i].at &&
            strncmp(bytes + kinds[i].at, kinds[i].mark, strlen(kinds[i].mark)) == 0)
            return kinds[i].type;
    }
    return path_has_suffix(name, ".svg") ? "image/svg+xml" : NULL;
}

static const char *take_asset(struct reading *reading, const struct plc_node *node, size_t *size)
{
    const char *bytes = node != NULL ? reading->setup->asset(reading->setup, node, size) : NULL;
    if (bytes == NULL || *size <= FILE_LIMIT)
        return bytes;
    REPORT(reading->reporter, node, "%.200s is larger than the limit of %zu MiB", node->text,
           FILE_LIMIT / MIB(1));
    return NULL;
}

static bool is_kept(const struct model *model, const char *name)
{
    for (uint32_t i = 0; i < model->file_count; i++) {
        if (strcmp(model->files[i].name, name) == 0)
            return true;
    }
    return false;
}

static json_t *keep(struct reading *reading, const struct plc_node *node, struct screen_file file,
                    const char *bytes, size_t size)
{
    struct model *model = reading->model;
    if (is_kept(model, file.name))
        return json_text(file.name);
    reading->file_bytes += size;
    if (reading->file_bytes > FILES_LIMIT) {
        REPORT(reading->reporter, node, "the images and drawings pass the limit of %zu MiB",
               FILES_LIMIT / MIB(1));
        return NULL;
    }
    file.name = arena_text(reading->arena, file.name);
    buffer_add(&file.bytes, bytes, size);
    model->files = array_grow(model->files, model->file_count, sizeof file);
    model->files[model->file_count++] = file;
    return json_text(file.name);
}

json_t *read_image(struct reading *reading, const struct plc_node *node)
{
    size_t size = 0;
    const char *bytes = take_asset(reading, node, &size);
    const char *type = bytes != NULL ? type_of_image(node->text, bytes, size) : NULL;
    if (bytes != NULL && type == NULL)
        REPORT(reading->reporter, node, "%.200s is no PNG, JPEG, BMP, GIF, WebP or SVG image",
               node->text);
    return type != NULL
               ? keep(reading, node, (struct screen_file){node->text, .type = type}, bytes, size)
               : NULL;
}

json_t *read_drawing(struct reading *reading, const struct plc_node *node)
{
    size_t size = 0;
    const char *bytes = take_asset(reading, node, &size);
    struct error error;
    if (bytes == NULL)
        return NULL;
    if (!drawing_read(&reading->drawing, bytes, size, reading->setup->encoding, &error)) {
        REPORT(reading->reporter, node, "%.200s: %s", node->text, error.text);
        return NULL;
    }
    if (reading->drawing.guessed_code_page != NULL)
        WARN(reading->reporter, node,
             "%.200s is not UTF-8 and is read as %s; to be sure, name the code page in its first "
             "line, as in <?xml version=\"1.0\" encoding=\"windows-1251\"?>",
             node->text, reading->drawing.guessed_code_page);
    if (reading->drawing.left_out.size > 0)
        WARN(reading->reporter, node, "%.200s is shown without %s", node->text,
             reading->drawing.left_out.bytes);
    char *name = text_format("%s.json", node->text);
    char *text = json_to_text(json_incref(reading->drawing.tree));
    json_t *result = keep(reading, node, (struct screen_file){name, .type = "application/json"},
                          text, strlen(text));
    free(text);
    free(name);
    return result;
}
