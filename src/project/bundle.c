/* A set of named files. */
#include "project/bundle.h"

#include "base/file.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

bool bundle_shows_source(const struct bundle_file *file)
{
    return bundle_name_after(file, BUNDLE_SOURCES) != NULL ||
           strcmp(file->name, BUNDLE_LISTING) == 0;
}

const struct bundle_file *bundle_find(const struct bundle *bundle, const char *name)
{
    size_t first = bundle->names.count > 0 ? name_index_find(&bundle->names, 0, name) : 0;
    for (size_t i = first; i < bundle->count; i++) {
        if (strcmp(bundle->files[i].name, name) == 0)
            return &bundle->files[i];
    }
    return NULL;
}

const char *bundle_name_after(const struct bundle_file *file, const char *prefix)
{
    return strncmp(file->name, prefix, strlen(prefix)) == 0 ? file->name + strlen(prefix) : NULL;
}

void bundle_adopt(struct bundle *bundle, struct bundle_file file)
{
    bundle->files = array_grow(bundle->files, bundle->count, sizeof *bundle->files);
    name_index_add(&bundle->names, 0, file.name, (uint32_t)bundle->count);
    bundle->files[bundle->count++] = file;
}

void bundle_add(struct bundle *bundle, const char *name, const void *bytes, size_t size)
{
    if (bundle_find(bundle, name) == NULL)
        bundle_adopt(bundle, (struct bundle_file){text_copy(name), duplicate(bytes, size), size});
}

bool bundle_add_file(struct bundle *bundle, const char *name, const char *path, size_t limit,
                     struct error *error)
{
    struct buffer contents = {0};
    bool ok = file_read(path, limit, &contents, error);
    size_t size = contents.size;
    if (ok && bundle_find(bundle, name) == NULL)
        bundle_adopt(bundle,
                     (struct bundle_file){text_copy(name), buffer_release(&contents), size});
    buffer_free(&contents);
    return ok;
}

void bundle_free(struct bundle *bundle)
{
    for (size_t i = 0; i < bundle->count; i++) {
        free(bundle->files[i].name);
        free(bundle->files[i].bytes);
    }
    free(bundle->files);
    name_index_free(&bundle->names);
    *bundle = (struct bundle){0};
}
