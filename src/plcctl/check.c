/* plcctl check, build, map and vars --symbols: all that a daemon would check at a load, with
 * nothing started. */
#include "base/elf.h"
#include "base/file.h"
#include "daemon/deployment.h"
#include "daemon/services.h"
#include "plcctl/actions.h"
#include "plcctl/display.h"
#include "plcctl/output.h"
#include "project/archive.h"
#include "project/symbol_export.h"

#include <ctype.h>
#include <stdlib.h>
#include <unistd.h>

static bool build_paths(const struct invocation *invocation, const struct words *paths,
                        const char *cpu, struct build *build, struct diagnostics *diagnostics)
{
    struct build_options options = {cpu, option_is_given(invocation, OPTION_DEBUG)};
    if (options.is_debug && paths->count == 1 && bundle_is_file(paths->items[0])) {
        REPORT(&diagnostics->reporter, NULL,
               "a bundle is compiled already; give --debug to plcctl build, or name the project");
        *build = (struct build){0};
        return false;
    }
    bool ok =
        paths->count > 1 || (paths->count == 1 && path_is_source(paths->items[0]))
            ? build_sources(paths->items, paths->count, options, build, diagnostics)
            : build_project(paths->count > 0 ? paths->items[0] : ".", options, build, diagnostics);
    return ok && (!option_is_given(invocation, OPTION_NO_SOURCES) ||
                  build_drop_sources(build, diagnostics));
}

bool build_arguments(const struct invocation *invocation, const struct words *paths,
                     struct build *build)
{
    return build_arguments_for(invocation, paths, option_text(invocation, OPTION_CPU), build);
}

bool build_arguments_for(const struct invocation *invocation, const struct words *paths,
                         const char *cpu, struct build *build)
{
    struct diagnostics diagnostics = diagnostics_new();
    bool ok = build_paths(invocation, paths, cpu, build, &diagnostics);
    if (ok)
        print_lines(stderr, buffer_text(&diagnostics.text));
    else
        refuse(invocation, buffer_text(&diagnostics.text));
    diagnostics_free(&diagnostics);
    return ok;
}

static const char *foreign_cpu(const struct buffer *bytes)
{
    struct bundle bundle = {0};
    struct error ignored;
    const struct bundle_file *file =
        bundle_unpack(buffer_text(bytes), bytes->size, &bundle, &ignored)
            ? bundle_find(&bundle, BUNDLE_APPLICATION)
            : NULL;
    const char *cpu = file != NULL ? elf_foreign_cpu(file->bytes, file->size) : NULL;
    bundle_free(&bundle);
    return cpu;
}

/* The caller destroys the result. */
static struct deployment *deploy(const struct build *build, bool is_for_here,
                                 struct diagnostics *diagnostics)
{
    const char *cpu = is_for_here ? NULL : foreign_cpu(&build->bundle);
    if (cpu != NULL)
        WARN(&diagnostics->reporter, NULL,
             "the application is for %s, so its names are checked when it is loaded", cpu);
    /* The runner never gets a plan, and so leaves these descriptors alone. */
    struct deployment_options options = {
        .project = {build->project_path, is_for_here ? DRIVERS_REAL : DRIVERS_BUILT_IN, NULL,
                    build->draft},
        .host = {NULL, STDERR_FILENO, STDERR_FILENO},
        .depth = cpu != NULL ? DEPLOY_IO : DEPLOY_CHECKED,
    };
    struct deployment *deployment = allocate(1, sizeof *deployment);
    buffer_add(&deployment->bundle, build->bundle.bytes, build->bundle.size);
    deployment_prepare(deployment, &options, diagnostics);
    deployment_report_fault(deployment, &diagnostics->reporter);
    return deployment;
}

/* Returns the project, or NULL if it could not be read. `maps` may be NULL. */
static struct project *examine(const struct build *build, bool is_for_here, json_t **maps,
                               struct diagnostics *diagnostics)
{
    struct deployment *deployment = deploy(build, is_for_here, diagnostics);
    struct project *project =
        deployment->project != NULL ? project_retain(deployment->project) : NULL;
    if (maps != NULL)
        *maps = services_describe(deployment->services);
    deployment_destroy(deployment);
    return project;
}

/* An application for another CPU cannot be loaded here to be linked with its project. The same
 * sources, compiled for this one, have the same names and types. */
static struct project *examine_for_elsewhere(const struct invocation *invocation,
                                             const struct build *build,
                                             struct diagnostics *diagnostics)
{
    struct build twin = {0};
    struct diagnostics dropped = diagnostics_new();
    bool has_twin = option_is_given(invocation, OPTION_CPU) &&
                    foreign_cpu(&build->bundle) != NULL &&
                    build_paths(invocation, &invocation->arguments, NULL, &twin, &dropped);
    struct project *project = examine(has_twin ? &twin : build, false, NULL, diagnostics);
    diagnostics_free(&dropped);
    build_free(&twin);
    return project;
}

/* In the current folder, and safe as a file name whatever the project is called. */
static char *default_bundle_path(const char *name)
{
    char *path = text_format("%.200s.plcb", name);
    for (char *at = path; *at != '\0'; at++) {
        if (*at == '/' || iscntrl((unsigned char)*at) || (at == path && (*at == '.' || *at == '-')))
            *at = '_';
    }
    return path;
}

static void write_bundle(const struct build *build, const char *path,
                         struct diagnostics *diagnostics)
{
    struct error error;
    if (file_exists(path) && !bundle_is_file(path) && !path_has_suffix(path, ".plcb"))
        REPORT(&diagnostics->reporter, NULL,
               "%s is there already and is no bundle; nothing was written", path);
    else if (!file_replace(path, build->bundle.bytes, build->bundle.size, &error))
        REPORT(&diagnostics->reporter, NULL, "%s", error.text);
}

static void announce(const struct invocation *invocation, const struct project *project,
                     const char *bundle, const char *warnings)
{
    json_t *result = json_pack("{s:o, s:i, s:i, s:i, s:o}", "project", json_text(project->name),
                               "tasks", (int)project->task_count, "buses", (int)project->bus_count,
                               "channels", (int)project->channel_names.count, "warnings",
                               json_text(warnings[0] != '\0' ? warnings : NULL));
    if (bundle != NULL)
        json_object_set_new(result, "bundle", json_text(bundle));
    char *line = bundle != NULL ? text_format("built %s", bundle)
                                : text_format("%s is ready to load", project->name);
    print_lines(stderr, warnings);
    print_outcome(invocation, result, line);
    free(line);
    json_decref(result);
}

static enum exit_status run(const struct invocation *invocation, bool writes)
{
    struct diagnostics diagnostics = diagnostics_new();
    struct build build;
    struct project *project = NULL;
    if (build_paths(invocation, &invocation->arguments, option_text(invocation, OPTION_CPU), &build,
                    &diagnostics))
        project = writes ? examine_for_elsewhere(invocation, &build, &diagnostics)
                         : examine(&build, true, NULL, &diagnostics);
    char *path = NULL;
    if (writes && project != NULL && diagnostics.errors == 0) {
        const char *chosen = option_text(invocation, OPTION_OUTPUT);
        path = chosen != NULL ? text_copy(chosen) : default_bundle_path(project->name);
        write_bundle(&build, path, &diagnostics);
    }
    enum exit_status status = EXIT_DONE;
    if (project != NULL && diagnostics.errors == 0)
        announce(invocation, project, path, buffer_text(&diagnostics.text));
    else
        status = refuse(invocation, buffer_text(&diagnostics.text));
    free(path);
    project_release(project);
    build_free(&build);
    diagnostics_free(&diagnostics);
    return status;
}

enum exit_status do_check(const struct invocation *invocation)
{
    return run(invocation, false);
}

enum exit_status do_build(const struct invocation *invocation)
{
    return run(invocation, true);
}

enum exit_status do_map(const struct invocation *invocation)
{
    struct diagnostics diagnostics = diagnostics_new();
    struct build build;
    json_t *maps = NULL;
    if (build_paths(invocation, &invocation->arguments, NULL, &build, &diagnostics))
        project_release(examine(&build, true, &maps, &diagnostics));
    enum exit_status status = EXIT_DONE;
    if (maps == NULL || diagnostics.errors > 0)
        status = refuse(invocation, buffer_text(&diagnostics.text));
    else if (option_is_given(invocation, OPTION_JSON))
        print_json(maps);
    else
        show_maps(maps);
    json_decref(maps);
    build_free(&build);
    diagnostics_free(&diagnostics);
    return status;
}

enum exit_status do_project_symbols(const struct invocation *invocation)
{
    struct diagnostics diagnostics = diagnostics_new();
    struct build build;
    struct deployment *deployment =
        build_paths(invocation, &invocation->arguments, NULL, &build, &diagnostics)
            ? deploy(&build, true, &diagnostics)
            : NULL;
    struct buffer text = {0};
    struct error error;
    enum exit_status status = EXIT_DONE;
    if (deployment == NULL || deployment->instance == NULL || diagnostics.errors > 0)
        status = refuse(invocation, buffer_text(&diagnostics.text));
    else if (!symbol_export(&deployment->instance->linkage,
                            option_is_given(invocation, OPTION_JSON), &text, &error))
        status = complain(invocation, EXIT_REFUSED, error.text);
    else
        print_lines(stdout, buffer_text(&text));
    buffer_free(&text);
    deployment_destroy(deployment);
    build_free(&build);
    diagnostics_free(&diagnostics);
    return status;
}
