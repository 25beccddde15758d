/* Turns what a user names on the command line into a bundle. */
#ifndef PROJECT_BUILD_H
#define PROJECT_BUILD_H

#include "base/diagnostics.h"
#include "project/bundle.h"
#include "project/compile.h"

/* Each string is NULL for a ready bundle, and for sources that come without a project. */
struct build {
    struct buffer bundle; /* packed */
    char *project_path;   /* of plc.yaml */
    char *folder;
    struct project *draft; /* for struct project_options; NULL for a ready bundle */
};

/* `path` is a folder with a plc.yaml, such a file, or a bundle. If compiling works, errors in
 * plc.yaml are left to whoever reads the bundle, who can report them together with those of
 * linking. The caller frees the build whatever the result. */
bool build_project(const char *path, struct build_options options, struct build *build,
                   struct diagnostics *diagnostics);
/* The same for bare sources, which get the default task and no I/O. */
bool build_sources(char *const *paths, size_t count, struct build_options options,
                   struct build *build, struct diagnostics *diagnostics);
/* Packs the bundle anew without its sources. */
bool build_drop_sources(struct build *build, struct diagnostics *diagnostics);
void build_free(struct build *build);

bool path_is_source(const char *path);

#endif
