/* Reads the top level of plc.yaml, its tasks and its links. */
#include "project/project.h"

#include "base/schema.h"
#include "base/source.h"
#include "base/suggest.h"
#include "base/thread.h"
#include "base/yaml.h"
#include "project/buses.h"
#include "project/places.h"

#include <stdio.h>
#include <stdlib.h>

struct top_level {
    struct project project;
    const struct plc_node *tasks, *links, *buses, *retain, *online_change;
    int addressing;
};

const char *const addressing_choices[] = {"byte", "word", NULL};
const char *const real_division_choices[] = {"ieee", "fault", NULL};

#define TOP(member) offsetof(struct top_level, member)

static const struct field project_fields[] = {
    {"name", FIELD_TEXT, TOP(project.name), .required = true},
    {"version", FIELD_TEXT, TOP(project.version), .required = false},
    {"author", FIELD_TEXT, TOP(project.author), .required = false},
    {"description", FIELD_TEXT, TOP(project.description), .required = false},
    {"assets", FIELD_LIST, TOP(project.assets), .max = 16384},
    {"include_sources", FIELD_BOOL, TOP(project.includes_sources), .required = false},
    {"sources", FIELD_LIST, TOP(project.sources), .max = 16384},
    {"application", FIELD_NODE, TOP(project.application), .required = false},
    {"libraries", FIELD_LIST, TOP(project.libraries), .max = 16},
    {"ports", FIELD_MAP, TOP(project.ports), .required = false},
    {"tasks", FIELD_LIST, TOP(tasks), .max = TASK_LIMIT},
    {"links", FIELD_LIST, TOP(links), .max = 16384},
    {"buses", FIELD_LIST, TOP(buses), .max = BUS_LIMIT},
    {"services", FIELD_MAP, TOP(project.services), .required = false},
    {"simulation", FIELD_MAP, TOP(project.simulation), .required = false},
    {"tests", FIELD_LIST, TOP(project.scenarios), .max = 16384},
    {"retain", FIELD_MAP, TOP(retain), .required = false},
    {"online_change", FIELD_MAP, TOP(online_change), .required = false},
    {"timer", FIELD_DURATION, TOP(project.timer_ns), .min = MS(1), .max = HOURS(24)},
    {"handler_watchdog", FIELD_DURATION, TOP(project.handler_watchdog_ns), .min = MS(1),
     .max = HOURS(1)},
    {"autostart", FIELD_BOOL, TOP(project.autostart), .required = false},
    {"realtime", FIELD_CHOICE, TOP(project.realtime), .choices = realtime_choices},
    {"encoding", FIELD_TEXT, TOP(project.encoding), .required = false},
    {"addressing", FIELD_CHOICE, TOP(addressing), .choices = addressing_choices},
    {"real_division", FIELD_CHOICE, TOP(project.real_division), .choices = real_division_choices},
    {0},
};

#define TASK(member) offsetof(struct task_config, member)

static const struct field task_fields[] = {
    {"name", FIELD_NAME, TASK(name), .required = true},
    {"period", FIELD_DURATION, TASK(period_ns), .min = US(250), .max = HOURS(1)},
    {"event", FIELD_NODE, TASK(event), .required = false},
    {"priority", FIELD_INTEGER, TASK(priority), .min = 1, .max = 32},
    {"watchdog", FIELD_DURATION, TASK(watchdog_ns), .min = MS(1), .max = HOURS(1)},
    {"cpu", FIELD_INTEGER, TASK(cpu), .min = 0, .max = 1023},
    {"stack", FIELD_SIZE, TASK(stack_size), .min = KIB(128), .max = MIB(64)},
    {"programs", FIELD_LIST, TASK(programs), .max = 16384},
    {0},
};

static const struct field link_fields[] = {
    {"from", FIELD_NODE, offsetof(struct link_config, from), .required = true},
    {"to", FIELD_NODE, offsetof(struct link_config, to), .required = true},
    {0},
};

static const char *const probation_choices[] = {"safe", "resume", NULL};

#define CHANGE(member) offsetof(struct change_config, member)

static const struct field change_fields[] = {
    {"timeout", FIELD_DURATION, CHANGE(timeout_ns), .min = MS(1), .max = HOURS(1)},
    {"probation", FIELD_DURATION, CHANGE(probation_ns), .min = MS(1), .max = HOURS(24)},
    {"on_fault", FIELD_CHOICE, CHANGE(on_fault), .choices = probation_choices},
    {0},
};

static const struct task_config default_task = {
    .name = "main",
    .priority = 16,
    .watchdog_ns = MS(500),
    .cpu = ANY_CPU,
    .stack_size = KIB(256),
};

/* Reports and drops a value that is not a single text. */
static void require_text(const struct plc_node **node, const char *key,
                         struct plc_reporter *reporter)
{
    const char *text = NULL;
    struct field field = {.key = key, .kind = FIELD_TEXT};
    if (*node != NULL && !schema_read_value(*node, &field, &text, reporter))
        *node = NULL;
}

static void require_texts(const struct plc_node **list, const char *key,
                          struct plc_reporter *reporter)
{
    bool ok = true;
    for (uint32_t i = 0; i < list_length(*list); i++) {
        const struct plc_node *item = list_item(*list, i);
        require_text(&item, key, reporter);
        ok &= item != NULL;
    }
    *list = ok ? *list : NULL;
}

static void read_task(const struct plc_node *node, struct task_config *task,
                      struct plc_reporter *reporter)
{
    *task = default_task;
    task->node = node;
    task->name = "";
    bool ok = schema_read(node, "a task", task_fields, task, reporter);
    if (ok && (task->period_ns == 0) == (task->event == NULL))
        REPORT(reporter, node, "the task %s needs either a period or an event%s", task->name,
               task->event != NULL ? ", not both" : "");
    require_text(&task->event, "event", reporter);
    require_texts(&task->programs, "programs", reporter);
    if (task->event != NULL)
        task->period_ns = 0;
    else if (task->period_ns == 0)
        task->period_ns = MS(10);
}

static void read_tasks(struct project *project, const struct plc_node *list,
                       struct plc_reporter *reporter)
{
    project->task_count = MAX(list_length(list), 1);
    project->tasks = arena_allocate(&project->arena, project->task_count, sizeof *project->tasks);
    project->tasks[0] = default_task;
    project->tasks[0].node = project->root;
    project->tasks[0].period_ns = MS(10);
    uint32_t cyclic = 0;
    for (uint32_t i = 0; i < list_length(list); i++) {
        struct task_config *task = &project->tasks[i];
        read_task(list_item(list, i), task, reporter);
        for (uint32_t other = 0; other < i && task->name[0] != '\0'; other++) {
            if (strcasecmp(project->tasks[other].name, task->name) == 0)
                REPORT(reporter, place_of_key(task->node, "name"),
                       "there is a task named %s already", task->name);
        }
        if (task->period_ns > 0 &&
            (cyclic++ == 0 || task->period_ns < project->tasks[project->fastest_task].period_ns))
            project->fastest_task = i;
    }
    if (list_length(list) > 0 && cyclic == 0)
        REPORT(reporter, list, "at least one task needs a period");
    if (cyclic > CYCLIC_TASK_LIMIT || list_length(list) - cyclic > EVENT_TASK_LIMIT)
        REPORT(reporter, list,
               "there are more tasks than the limit of %d cyclic and %d event tasks",
               CYCLIC_TASK_LIMIT, EVENT_TASK_LIMIT);
    if (project->handler_watchdog_ns == 0)
        project->handler_watchdog_ns = project->tasks[project->fastest_task].watchdog_ns;
}

static const struct plc_node *tasks_of_sources(struct project *project, const struct bundle *bundle,
                                               struct plc_reporter *reporter)
{
    const struct bundle_file *file = bundle_find(bundle, BUNDLE_TASKS);
    const struct plc_node *list =
        file != NULL ? yaml_read(&project->arena, "", file->bytes, file->size, reporter) : NULL;
    if (list == NULL || (list->kind == PLC_NODE_LIST && list->count <= TASK_LIMIT))
        return list;
    REPORT(reporter, NULL,
           "the CONFIGURATION has more tasks than the limit of %d cyclic and %d event tasks",
           CYCLIC_TASK_LIMIT, EVENT_TASK_LIMIT);
    return NULL;
}

static void read_links(struct project *project, const struct plc_node *list,
                       struct plc_reporter *reporter)
{
    project->links = arena_allocate(&project->arena, list_length(list), sizeof *project->links);
    for (uint32_t i = 0; i < list_length(list); i++) {
        struct link_config link = {0};
        schema_read(list_item(list, i), "a link", link_fields, &link, reporter);
        require_text(&link.from, "from", reporter);
        require_text(&link.to, "to", reporter);
        if (link.from != NULL && link.to != NULL)
            project->links[project->link_count++] = link;
    }
}

static void check_code(struct project *project, bool keys_are_sound, struct plc_reporter *reporter)
{
    bool has_sources = list_length(project->sources) > 0;
    if (has_sources && project->application != NULL)
        REPORT(reporter, project->application, "give either sources or an application, not both");
    if (!has_sources && project->application == NULL && keys_are_sound)
        REPORT(reporter, project->root,
               "the project needs \"sources: [main.st]\" or \"application: app.so\"");
    require_texts(&project->sources, "sources", reporter);
    require_texts(&project->assets, "assets", reporter);
    require_texts(&project->scenarios, "tests", reporter);
    require_text(&project->application, "application", reporter);
    for (uint32_t i = 0; i < list_length(project->libraries); i++) {
        static const struct field field = {"libraries", FIELD_CHOICE, .choices = library_choices};
        int library = 0;
        if (schema_read_value(list_item(project->libraries, i), &field, &library, reporter))
            project->library_set |= 1U << library;
        if (strcmp(library_choices[library], "iec104") == 0 &&
            plc_node_find(project->services, "iec104") == NULL)
            WARN(reporter, list_item(project->libraries, i),
                 "this library sends nothing without a station; add iec104 under services:");
    }
}

static void read_state_keys(struct project *project, const struct top_level *top,
                            struct plc_reporter *reporter)
{
    struct retain_config retain = {0};
    retain_config_read(top->retain, &retain, reporter);
    if (retain.nvram != NULL)
        REPORT(reporter, place_of_key(top->retain, "nvram"),
               "the NVRAM belongs to the machine; name it under retain: in plcd.yaml");
    project->flush_ns = retain.flush_ns;
    project->online_change = (struct change_config){SECONDS(10), SECONDS(10), PROBATION_GOES_SAFE};
    if (top->online_change != NULL)
        schema_read(top->online_change, "online_change", change_fields, &project->online_change,
                    reporter);
}

static const char *name_for_messages(const struct bundle_file *file,
                                     const struct project_options *options)
{
    if (options->path != NULL)
        return options->path;
    return strncmp(file->bytes, BUNDLE_MADE_UP_PROJECT, strlen(BUNDLE_MADE_UP_PROJECT)) == 0
               ? ""
               : BUNDLE_PROJECT;
}

static void read_tree(struct project *project, const struct bundle_file *file,
                      const struct project_options *options, struct diagnostics *diagnostics)
{
    size_t messages = diagnostics->errors + diagnostics->warnings;
    if (options->draft != NULL && options->draft->is_well_formed) {
        project->lender = project_retain(options->draft);
        project->root = project->lender->root;
    } else {
        project->root = yaml_read(&project->arena, name_for_messages(file, options), file->bytes,
                                  file->size, &diagnostics->reporter);
    }
    project->is_well_formed = diagnostics->errors + diagnostics->warnings == messages;
}

struct project *project_read(struct bundle *bundle, const struct project_options *options,
                             struct diagnostics *diagnostics)
{
    struct plc_reporter *reporter = &diagnostics->reporter;
    struct top_level top = {
        .project = {.references = 1, .name = "", .autostart = true, .includes_sources = true}};
    read_tree(&top.project, bundle_find(bundle, BUNDLE_PROJECT), options, diagnostics);
    if (top.project.root == NULL) {
        arena_free(&top.project.arena);
        return NULL;
    }
    bool keys_are_sound =
        schema_read(top.project.root, "a project", project_fields, &top, reporter);
    struct project *project = duplicate(&top.project, sizeof top.project);
    /* A finished bundle runs even where the C library has no converter for its code page. */
    if (options->path != NULL && !yaml_check_encoding(project->root, reporter))
        project->encoding = NULL;
    check_code(project, keys_are_sound, reporter);
    project->addresses.addressing = top.addressing;
    project->has_own_tasks = list_length(top.tasks) > 0;
    read_tasks(project,
               project->has_own_tasks ? top.tasks : tasks_of_sources(project, bundle, reporter),
               reporter);
    read_links(project, top.links, reporter);
    read_state_keys(project, &top, reporter);
    places_check_lines(project->ports, reporter);

    size_t errors = diagnostics->errors;
    buses_read(project, top.buses, bundle, options, diagnostics);
    project->has_sound_buses = diagnostics->errors == errors && (keys_are_sound || top.buses);
    return project;
}

struct project *project_retain(struct project *project)
{
    project->references++;
    return project;
}

void project_release(struct project *project)
{
    if (project == NULL || --project->references > 0)
        return;
    for (uint32_t i = 0; i < project->bus_count; i++)
        free(project->buses[i].flags);
    plugins_close(&project->plugins);
    address_map_free(&project->addresses);
    name_index_free(&project->channel_names);
    free(project->channels);
    arena_free(&project->arena);
    project_release(project->lender);
    free(project);
}
