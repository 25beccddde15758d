/* plcctl test: finds the scenarios, and gives each a fresh controller. */
#include "base/file.h"
#include "base/literal.h"
#include "base/respell.h"
#include "base/schema.h"
#include "plcctl/actions.h"
#include "plcctl/junit.h"
#include "plcctl/output.h"
#include "plcctl/play.h"

#include <stdlib.h>

static void read_in_folder(struct suite *suite, const char *folder, const char *name,
                           struct plc_reporter *reporter)
{
    char *path = path_join(folder, name);
    suite_read(suite, path, reporter);
    free(path);
}

/* The project is the first argument, or all the sources that the arguments start with. */
static size_t first_scenario(const struct words *arguments)
{
    size_t sources = 0;
    while (sources < arguments->count && path_is_source(arguments->items[sources]))
        sources++;
    return MIN(MAX(sources, 1), arguments->count);
}

static void find_scenarios(const struct invocation *invocation, const struct build *build,
                           const struct project *project, struct suite *suite,
                           struct plc_reporter *reporter)
{
    size_t first = first_scenario(&invocation->arguments);
    suite->code_page = project->encoding;
    for (size_t i = first; i < invocation->arguments.count; i++)
        suite_read(suite, invocation->arguments.items[i], reporter);
    if (invocation->arguments.count > first || build->folder == NULL)
        return;
    for (uint32_t i = 0; i < list_length(project->scenarios); i++)
        read_in_folder(suite, build->folder, list_item(project->scenarios, i)->text, reporter);
    char *usual = path_join(build->folder, "tests");
    char *folder = path_respell(usual);
    free(usual);
    char **names = folder_list_yaml(folder);
    for (size_t i = 0; list_length(project->scenarios) == 0 && names[i] != NULL; i++)
        read_in_folder(suite, folder, names[i], reporter);
    folder_list_free(names);
    free(folder);
}

static void show_outcome(const struct scenario *scenario, int64_t time_ns, const char *failure)
{
    char *line = text_format("%s  %s (%s)", failure == NULL ? "ok  " : "FAIL", scenario->name,
                             format_duration((uint64_t)time_ns).text);
    print_lines(stdout, line);
    print_lines(stdout, failure != NULL ? failure : "");
    fflush(stdout);
    free(line);
}

/* Takes over the controller, which is NULL if the scenario needs a new one. */
static json_t *run_one(const struct invocation *invocation, const struct build *build,
                       struct controller *controller, const struct scenario *scenario)
{
    struct diagnostics outcome = diagnostics_new();
    struct buffer messages = {0};
    int64_t time_ns = 0;
    controller = controller != NULL
                     ? controller
                     : simulation_open(build, option_text(invocation, OPTION_FILES), &messages);
    if (controller != NULL) {
        play_scenario(controller, scenario, &outcome.reporter);
        time_ns = clock_now();
        simulation_close(controller);
    } else {
        REPORT(&outcome.reporter, NULL, "%s", buffer_text(&messages));
    }
    const char *failure = outcome.errors > 0 ? buffer_text(&outcome.text) : NULL;
    if (!option_is_given(invocation, OPTION_JSON))
        show_outcome(scenario, time_ns, failure);
    json_t *result =
        json_pack("{s:o, s:o, s:b, s:I, s:o}", "name", json_text(scenario->name), "file",
                  json_text(scenario->file), "passed", failure == NULL, "virtual_time_us",
                  (json_int_t)(time_ns / US(1)), "failure", json_text(failure));
    buffer_free(&messages);
    diagnostics_free(&outcome);
    return result;
}

static enum exit_status run_all(const struct invocation *invocation, const struct build *build,
                                struct controller *controller, const struct suite *suite)
{
    json_t *project = json_text(controller_project(controller)->name);
    json_t *scenarios = json_array();
    int failed = 0;
    for (size_t i = 0; i < suite->count; i++) {
        json_t *result =
            run_one(invocation, build, i == 0 ? controller : NULL, &suite->scenarios[i]);
        failed += !json_is_true(json_object_get(result, "passed"));
        json_array_append_new(scenarios, result);
    }
    int passed = (int)suite->count - failed;
    json_t *results = json_pack("{s:o, s:i, s:i, s:o}", "project", project, "passed", passed,
                                "failed", failed, "scenarios", scenarios);
    struct error error;
    enum exit_status status = failed == 0 ? EXIT_DONE : EXIT_REFUSED;
    if (option_is_given(invocation, OPTION_JUNIT) &&
        !junit_write(option_text(invocation, OPTION_JUNIT), results, &error))
        status = complain(invocation, EXIT_REFUSED, error.text);
    else if (option_is_given(invocation, OPTION_JSON))
        print_json(results);
    else
        printf("%d passed, %d failed\n", passed, failed);
    json_decref(results);
    return status;
}

static enum exit_status test(const struct invocation *invocation, const struct build *build)
{
    struct diagnostics diagnostics = diagnostics_new();
    struct suite suite = {0};
    struct controller *controller =
        simulation_open(build, option_text(invocation, OPTION_FILES), &diagnostics.text);
    if (controller != NULL)
        find_scenarios(invocation, build, controller_project(controller), &suite,
                       &diagnostics.reporter);
    if (controller != NULL && suite.count == 0 && diagnostics.errors == 0)
        REPORT(&diagnostics.reporter, NULL,
               "there is no scenario; put YAML files in the project's tests folder, or name them");
    enum exit_status status = EXIT_REFUSED;
    if (controller != NULL && diagnostics.errors == 0) {
        print_lines(stderr, buffer_text(&diagnostics.text));
        status = run_all(invocation, build, controller, &suite);
    } else {
        refuse(invocation, buffer_text(&diagnostics.text));
        if (controller != NULL)
            simulation_close(controller);
    }
    suite_free(&suite);
    diagnostics_free(&diagnostics);
    return status;
}

enum exit_status do_test(const struct invocation *invocation)
{
    struct words project = {invocation->arguments.items, first_scenario(&invocation->arguments)};
    struct build build;
    enum exit_status status =
        build_arguments(invocation, &project, &build) ? test(invocation, &build) : EXIT_REFUSED;
    build_free(&build);
    return status;
}
