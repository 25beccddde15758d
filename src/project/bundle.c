/* The format, in little-endian: the magic, a u32 version, a u32 count; for each file a u32 name
 * length, a u32 size, the name and the bytes; last, the checksum of all that came before. */
#include "project/bundle.h"

#include "base/checksum.h"
#include "base/file.h"
#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Like PNG's, it fails after a transfer in text mode. */
static const char magic[8] = {'\x89', 'P', 'L', 'C', 'B', '\r', '\n', '\x1A'};

enum {
    FORMAT_VERSION = 1,
    FILE_LIMIT = 20000,
};

const struct bundle_file *bundle_find(const struct bundle *bundle, const char *name)
{
    for (size_t i = 0; i < bundle->count; i++) {
        if (strcmp(bundle->files[i].name, name) == 0)
            return &bundle->files[i];
    }
    return NULL;
}

static void append(struct bundle *bundle, struct bundle_file file)
{
    bundle->files = array_grow(bundle->files, bundle->count, sizeof *bundle->files);
    bundle->files[bundle->count++] = file;
}

void bundle_add(struct bundle *bundle, const char *name, const void *bytes, size_t size)
{
    if (bundle_find(bundle, name) == NULL)
        append(bundle, (struct bundle_file){text_copy(name), duplicate(bytes, size), size});
}

bool bundle_add_file(struct bundle *bundle, const char *name, const char *path, size_t limit,
                     struct error *error)
{
    struct buffer contents = {0};
    bool ok = file_read(path, limit, &contents, error);
    if (ok)
        bundle_add(bundle, name, contents.bytes, contents.size);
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
    *bundle = (struct bundle){0};
}

void bundle_pack(const struct bundle *bundle, struct buffer *bytes)
{
    size_t start = bytes->size;
    buffer_add(bytes, magic, sizeof magic);
    uint32_t header[2] = {FORMAT_VERSION, (uint32_t)bundle->count};
    buffer_add(bytes, header, sizeof header);
    for (size_t i = 0; i < bundle->count; i++) {
        const struct bundle_file *file = &bundle->files[i];
        uint32_t sizes[2] = {(uint32_t)strlen(file->name), (uint32_t)file->size};
        buffer_add(bytes, sizes, sizeof sizes);
        buffer_add_text(bytes, file->name);
        buffer_add(bytes, file->bytes, file->size);
    }
    struct checksum checksum = checksum_of(bytes->bytes + start, bytes->size - start);
    buffer_add(bytes, &checksum, sizeof checksum);
}

static bool unpack_files(const char *at, const char *end, uint32_t count, struct bundle *bundle)
{
    uint32_t sizes[2];
    for (uint32_t i = 0; i < count; i++) {
        if ((size_t)(end - at) < sizeof sizes)
            return false;
        memcpy(sizes, at, sizeof sizes);
        at += sizeof sizes;
        if ((uint64_t)sizes[0] + sizes[1] > (uint64_t)(end - at))
            return false;
        append(bundle, (struct bundle_file){duplicate(at, sizes[0]),
                                            duplicate(at + sizes[0], sizes[1]), sizes[1]});
        at += sizes[0] + sizes[1];
    }
    return at == end;
}

bool bundle_unpack(const void *bytes, size_t size, struct bundle *bundle, struct error *error)
{
    uint32_t header[2];
    if (size < sizeof magic + sizeof header + sizeof(struct checksum) ||
        memcmp(bytes, magic, sizeof magic) != 0)
        return FAIL(error, "this is not a bundle; make one with plcctl build");
    const char *body = (const char *)bytes + sizeof magic;
    const char *end = (const char *)bytes + size - sizeof(struct checksum);
    if (!checksum_matches(end, sizeof(struct checksum), bytes, size - sizeof(struct checksum)))
        return FAIL(error, "the bundle is damaged or incomplete: its checksum is wrong");
    memcpy(header, body, sizeof header);
    if (header[0] != FORMAT_VERSION)
        return FAIL(error, "the bundle has format %u, from a later release; this one reads %d",
                    header[0], FORMAT_VERSION);
    if (header[1] > FILE_LIMIT)
        return FAIL(error, "the bundle has more files than the limit of %d", FILE_LIMIT);
    if (unpack_files(body + sizeof header, end, header[1], bundle) &&
        bundle_find(bundle, BUNDLE_PROJECT) != NULL)
        return true;
    bundle_free(bundle);
    return FAIL(error, "the bundle is malformed; make it anew with plcctl build");
}

bool bundle_is_file(const char *path)
{
    char start[sizeof magic] = {0};
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (file == NULL)
        return false;
    bool found = fread(start, sizeof start, 1, file) == 1 && memcmp(start, magic, 5) == 0;
    fclose(file);
    return found || path_has_suffix(path, ".plcb");
}
