/* Gathers a project's files into a bundle. */
#include "project/build.h"

#include "base/c_headers.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/json.h"
#include "base/respell.h"
#include "base/schema.h"
#include "base/yaml.h"
#include "project/archive.h"
#include "project/assets.h"
#include "project/bundle_info.h"
#include "project/compile.h"
#include "project/cross.h"
#include "project/project.h"

#include <stdlib.h>

struct builder {
    struct bundle bundle;
    const char *folder;
    struct build_options options;
    struct plc_reporter *reporter;
    size_t size;
};

bool path_is_source(const char *path)
{
    return source_language(path) != LANGUAGE_UNKNOWN && !folder_exists(path);
}

/* Adds a file of the project's folder as `prefix` and then `name`. */
static bool add_file(struct builder *builder, const struct plc_node *node, const char *file,
                     const char *prefix, const char *name, size_t limit)
{
    struct error error;
    char *path = path_join(builder->folder, file);
    char *entry = text_format("%s%s", prefix, name);
    bool ok = builder->size <= BUNDLE_SIZE_LIMIT &&
              bundle_add_file(&builder->bundle, entry, path, limit, &error);
    if (ok)
        builder->size += bundle_find(&builder->bundle, entry)->size;
    else if (builder->size <= BUNDLE_SIZE_LIMIT)
        REPORT(builder->reporter, node, "%s", error.text);
    free(entry);
    free(path);
    return ok;
}

static bool add_module_types(struct builder *builder)
{
    char *usual = path_join(builder->folder, "modules");
    char *folder = path_respell(usual);
    char **names = folder_list_yaml(folder);
    bool ok = true;
    for (size_t i = 0; names[i] != NULL; i++) {
        char *file = path_join(path_name(folder), names[i]);
        ok &= add_file(builder, NULL, file, BUNDLE_MODULES, names[i], YAML_SIZE_LIMIT);
        free(file);
    }
    folder_list_free(names);
    free(folder);
    free(usual);
    return ok;
}

static bool add_plugin(struct builder *builder, const struct plc_node *name)
{
    return name == NULL || !plugin_is_path(name->text) || name->text[0] == '/' ||
           add_file(builder, name, name->text, BUNDLE_PLUGINS, name->text, BUNDLE_SIZE_LIMIT);
}

static bool add_plugins(struct builder *builder, const struct project *project)
{
    bool ok = true;
    for (uint32_t i = 0; i < project->bus_count; i++)
        ok &= add_plugin(builder, plc_node_find(project->buses[i].hal.settings, "driver"));
    for (uint32_t i = 0; project->services != NULL && i < project->services->count; i++)
        ok &= add_plugin(builder, project->services->keys[i]);
    return ok;
}

static bool add_source(struct builder *builder, const struct plc_node *name)
{
    if (source_language(name->text) == LANGUAGE_UNKNOWN) {
        REPORT(
            builder->reporter, name,
            "cannot compile \"%.60s\": sources are IEC text (.st, .il, .sfc, .exp, .txt), PLCopen "
            "XML (.xml) or C (.c, .h)",
            name->text);
        return false;
    }
    return add_file(builder, name, name->text, BUNDLE_SOURCES, name->text, SOURCE_SIZE_LIMIT);
}

/* What is not beside the file that includes it belongs to the toolchain. */
static bool add_header(struct builder *builder, const char *name)
{
    char *path = path_join(builder->folder, name);
    bool ok = !file_exists(path) || folder_exists(path) ||
              add_file(builder, NULL, name, BUNDLE_SOURCES, name, SOURCE_SIZE_LIMIT);
    free(path);
    return ok;
}

/* Fetched sources need the headers that plc.yaml does not list, too. The bundle grows meanwhile,
 * so their own headers are found as well. */
static bool add_headers(struct builder *builder, const struct project *project)
{
    bool ok = true;
    for (size_t i = 0; ok && i < MIN(builder->bundle.count, bundle_archive.file_limit); i++) {
        struct bundle_file file = builder->bundle.files[i];
        const char *name = bundle_name_after(&file, BUNDLE_SOURCES);
        if (name == NULL || source_language(name) >= LANGUAGE_ST)
            continue;
        /* What is no text, the compiler reports. */
        struct buffer text = {0};
        const char *guessed = NULL;
        text_decode(file.bytes, file.size, project->encoding, &text, &guessed, &(struct error){""});
        const char *cursor = buffer_text(&text);
        for (char *header = NULL; ok && (header = c_header_next(&cursor, name)); free(header))
            ok = add_header(builder, header);
        buffer_free(&text);
    }
    return ok;
}

static bool add_application(struct builder *builder, const struct project *project,
                            struct diagnostics *diagnostics)
{
    if (project->application != NULL)
        return add_file(builder, project->application, project->application->text,
                        BUNDLE_APPLICATION, "", BUNDLE_SIZE_LIMIT);
    bool ok = list_length(project->sources) > 0;
    for (uint32_t i = 0; i < list_length(project->sources); i++)
        ok &= add_source(builder, list_item(project->sources, i));
    return ok && add_headers(builder, project) &&
           compile_sources(builder->folder, project, builder->options, &builder->bundle,
                           diagnostics);
}

static bool pack(const struct bundle *bundle, bool with_sources, struct buffer *bytes,
                 struct plc_reporter *reporter)
{
    struct bundle part = {.files = allocate(bundle->count, sizeof *part.files)};
    for (size_t i = 0; i < bundle->count; i++) {
        if (with_sources || !bundle_shows_source(&bundle->files[i]))
            part.files[part.count++] = bundle->files[i];
    }
    struct error error;
    bool ok = archive_pack(&bundle_archive, &part, bytes, &error);
    if (!ok)
        REPORT(reporter, NULL, "%s", error.text);
    free(part.files);
    return ok;
}

/* With plc.yaml in the bundle, adds the rest and packs it. */
static bool complete(struct builder *builder, struct build *build, struct diagnostics *diagnostics)
{
    struct diagnostics of_project = diagnostics_new();
    struct diagnostics of_files = diagnostics_new();
    builder->reporter = &of_files.reporter;
    struct project_options options = {.path = build->project_path, .drivers = DRIVERS_BUILT_IN};
    bool ok = add_module_types(builder);
    struct project *project = project_read(&builder->bundle, &options, &of_project);
    ok &= project != NULL && add_plugins(builder, project);
    ok &= project != NULL &&
          assets_add(&builder->bundle, builder->folder, project, builder->reporter);
    ok &= project != NULL && add_application(builder, project, &of_files);
    if (ok && builder->size <= BUNDLE_SIZE_LIMIT) {
        bundle_add_info(&builder->bundle, project);
        ok = pack(&builder->bundle, project->includes_sources, &build->bundle, builder->reporter) &&
             (builder->options.cpu == NULL ||
              cross_check_bundle(&build->bundle, builder->options.cpu, false, builder->reporter));
    }
    build->draft = options.draft = project;
    if (builder->size > BUNDLE_SIZE_LIMIT) {
        REPORT(builder->reporter, NULL, "the bundle would be larger than the limit of %zu MiB",
               BUNDLE_SIZE_LIMIT / MIB(1));
        ok = false;
    }
    if (!ok && bundle_find(&builder->bundle, BUNDLE_TASKS) != NULL)
        project_release(project_read(&builder->bundle, &options, diagnostics));
    else if (!ok)
        diagnostics_append(diagnostics, &of_project);
    diagnostics_append(diagnostics, &of_files);
    diagnostics_free(&of_project);
    diagnostics_free(&of_files);
    bundle_free(&builder->bundle);
    return ok;
}

static char *find_project_file(const char *path)
{
    if (!folder_exists(path))
        return text_copy(path);
    char **names = folder_list_yaml(path);
    const char *found = BUNDLE_PROJECT;
    for (size_t i = 0; names[i] != NULL; i++) {
        if (strcasecmp(names[i], BUNDLE_PROJECT) == 0 || strcasecmp(names[i], "plc.yml") == 0)
            found = names[i];
        if (strcmp(names[i], BUNDLE_PROJECT) == 0)
            break;
    }
    char *file = path_join(path, found);
    folder_list_free(names);
    return file;
}

bool build_project(const char *path, struct build_options options, struct build *build,
                   struct diagnostics *diagnostics)
{
    struct error error;
    struct builder builder = {.options = options};
    *build = (struct build){0};
    if (bundle_is_file(path)) {
        if (file_read(path, BUNDLE_SIZE_LIMIT, &build->bundle, &error))
            return options.cpu == NULL ||
                   cross_check_bundle(&build->bundle, options.cpu, true, &diagnostics->reporter);
    } else {
        build->project_path = find_project_file(path);
        build->folder = path_folder(build->project_path);
        builder.folder = build->folder;
        if (bundle_add_file(&builder.bundle, BUNDLE_PROJECT, build->project_path, YAML_SIZE_LIMIT,
                            &error))
            return complete(&builder, build, diagnostics);
    }
    REPORT(&diagnostics->reporter, NULL, "%s", error.text);
    return false;
}

bool build_sources(char *const *paths, size_t count, struct build_options options,
                   struct build *build, struct diagnostics *diagnostics)
{
    /* JSON is YAML, and takes care of the quoting. */
    json_t *sources = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(sources, json_text(paths[i]));
    json_t *project =
        json_pack("{s:o, s:o}", "name", json_text(path_name(paths[0])), "sources", sources);
    struct buffer text = {0};
    buffer_add_text(&text, BUNDLE_MADE_UP_PROJECT);
    json_write(project, &text);
    json_decref(project);
    struct builder builder = {.folder = ".", .options = options};
    bundle_add(&builder.bundle, BUNDLE_PROJECT, text.bytes, text.size);
    buffer_free(&text);
    *build = (struct build){0};
    return complete(&builder, build, diagnostics);
}

bool build_drop_sources(struct build *build, struct diagnostics *diagnostics)
{
    struct bundle bundle = {0};
    struct error error;
    bool ok = bundle_unpack(buffer_text(&build->bundle), build->bundle.size, &bundle, &error);
    buffer_free(&build->bundle);
    if (!ok)
        REPORT(&diagnostics->reporter, NULL, "%s", error.text);
    ok = ok && pack(&bundle, false, &build->bundle, &diagnostics->reporter);
    bundle_free(&bundle);
    return ok;
}

void build_free(struct build *build)
{
    buffer_free(&build->bundle);
    project_release(build->draft);
    free(build->project_path);
    free(build->folder);
}
