/* A project as one self-contained, checksummed file: what is loaded, stored and run. */
#ifndef PROJECT_BUNDLE_H
#define PROJECT_BUNDLE_H

#include "base/archive_walk.h"
#include "base/buffer.h"
#include "base/error.h"
#include "base/name_index.h"
#include "base/units.h"

#define BUNDLE_SIZE_LIMIT MIB(256)
#define LISTING_SIZE_LIMIT MIB(32) /* a larger one is left out */

/* The names of its files. Sources and plugins follow these prefixes with their names in plc.yaml.
 */
#define BUNDLE_PROJECT "plc.yaml"
#define BUNDLE_APPLICATION "application.so"
#define BUNDLE_TASKS "tasks.yaml"     /* those of the sources' CONFIGURATION, if they have one */
#define BUNDLE_LISTING "listing.json" /* the code for the console; it counts as a source */
#define BUNDLE_INFO "info.json"
#define BUNDLE_MODULES "modules/"
#define BUNDLE_INSTALLED_MODULES BUNDLE_MODULES "installed/"
#define BUNDLE_SOURCES "sources/"
#define BUNDLE_PLUGINS "plugins/"

/* Opens the plc.yaml that is made up for bare sources, which messages must not point into. */
#define BUNDLE_MADE_UP_PROJECT "# Made up by plcctl.\n"

struct bundle_file {
    char *name;
    char *bytes;
    size_t size;
};

/* A zeroed bundle is an empty one. */
struct bundle {
    struct bundle_file *files;
    size_t count;
    struct name_index names; /* where a search begins; empty if the files are borrowed */
};

/* Copies the bytes, unless a file of that name is there already. */
void bundle_add(struct bundle *bundle, const char *name, const void *bytes, size_t size);
bool bundle_add_file(struct bundle *bundle, const char *name, const char *path, size_t limit,
                     struct error *error);
/* Takes over the name and the bytes, which a NUL follows, and does not look for a namesake. */
void bundle_adopt(struct bundle *bundle, struct bundle_file file);
/* The rest of its name, or NULL if that does not begin with `prefix`. */
const char *bundle_name_after(const struct bundle_file *file, const char *prefix);
bool bundle_shows_source(const struct bundle_file *file);
/* NULL if absent. Valid until the next addition. */
const struct bundle_file *bundle_find(const struct bundle *bundle, const char *name);
void bundle_free(struct bundle *bundle);

#endif
