/* Reads buses and their modules, and lays out their bytes. */
#include "project/buses.h"

#include "base/schema.h"
#include "base/suggest.h"
#include "project/bus_channels.h"
#include "project/catalogue.h"
#include "project/channels.h"
#include "project/parameters.h"

enum {
    CHANNEL_LIMIT = 1000000
};

struct bus_entry {
    const char *name, *driver, *task, *port;
    int64_t period_ns;
    bool flush;
    const struct plc_node *modules, *channels;
};

#define BUS(member) offsetof(struct bus_entry, member)

static const struct field bus_fields[] = {
    {"name", FIELD_NAME, BUS(name), .required = true},
    {"driver", FIELD_TEXT, BUS(driver), .required = true},
    {"task", FIELD_TEXT, BUS(task), .required = false},
    {"period", FIELD_DURATION, BUS(period_ns), .min = US(250), .max = HOURS(1)},
    {"flush", FIELD_BOOL, BUS(flush), .required = false},
    {"port", FIELD_TEXT, BUS(port), .required = false},
    {"modules", FIELD_LIST, BUS(modules), .max = MODULE_LIMIT},
    {"channels", FIELD_MAP, BUS(channels), .required = false},
    {0},
};

struct module_entry {
    const char *type, *name;
    const struct plc_node *channels, *parameters;
    bool switches_over;
};

static const struct field module_fields[] = {
    {"type", FIELD_TEXT, offsetof(struct module_entry, type), .required = true},
    {"name", FIELD_TEXT, offsetof(struct module_entry, name), .required = false},
    {"channels", FIELD_MAP, offsetof(struct module_entry, channels), .required = false},
    {"parameters", FIELD_MAP, offsetof(struct module_entry, parameters), .required = false},
    {"switch_over", FIELD_BOOL, offsetof(struct module_entry, switches_over), .required = false},
    {0},
};

static const char *const any_key[] = {"*", NULL};

struct reader {
    struct project *project;
    const struct project_options *options;
    struct plc_reporter *reporter;
    struct catalogue catalogue;
    uint64_t input_size, output_size;
};

static const struct plc_driver *open_driver(struct reader *reader, const struct plc_node *node)
{
    if (node == NULL || node->kind != PLC_NODE_TEXT)
        return NULL;
    const char *name = reader->options->drivers == DRIVERS_SIMULATED ? "sim" : node->text;
    if (reader->options->drivers == DRIVERS_BUILT_IN && !plugin_is_installed(PLUGIN_DRIVER, name))
        return NULL;
    struct error error;
    const struct plc_driver *driver = plugins_open(&reader->project->plugins, PLUGIN_DRIVER, name,
                                                   reader->catalogue.bundle, &error);
    if (driver == NULL)
        REPORT(reader->reporter, node, "%s", error.text);
    return driver;
}

/* The simulator cannot know the keys of a plugin that it stands in for. */
static bool knows_keys(const struct reader *reader, const struct bus_config *bus)
{
    const struct plc_node *name = plc_node_find(bus->hal.settings, "driver");
    return bus->driver != NULL &&
           !(reader->options->drivers == DRIVERS_SIMULATED && plugin_is_path(name->text));
}

static bool fits(struct reader *reader, const struct plc_node *node, const struct module_type *type)
{
    reader->input_size += (uint64_t)type->input_size;
    reader->output_size += (uint64_t)type->output_size;
    if (MAX(reader->input_size, reader->output_size) <= IMAGE_SIZE_LIMIT &&
        reader->project->channel_count + type->terminal_count <= CHANNEL_LIMIT)
        return true;
    REPORT(reader->reporter, node,
           "this module goes past the limit of %zu KiB each of inputs and outputs, or %d channels",
           IMAGE_SIZE_LIMIT / 1024, CHANNEL_LIMIT);
    return false;
}

static void add_module(struct reader *reader, struct bus_config *bus, uint32_t position,
                       const struct module_type *type, const struct plc_node *node,
                       const struct module_entry *entry)
{
    struct project *project = reader->project;
    struct module *module = bus_module(bus, position);
    if (!fits(reader, node, type))
        return;
    module->has_watchdog = type->has_watchdog;
    module->hal = (struct plc_module){
        .type = type->name,
        .family = type->family,
        .input_offset = bus->hal.input_size,
        .input_size = (uint32_t)type->input_size,
        .output_offset = bus->hal.output_size,
        .output_size = (uint32_t)type->output_size,
        .settings = node,
        .definition = type->node,
    };
    bus->hal.input_size += module->hal.input_size;
    bus->hal.output_size += module->hal.output_size;
    parameters_encode(type, entry->parameters, &module->hal, &project->arena, reader->reporter);
    channels_create(project, (uint32_t)(bus - project->buses), position, type, reader->reporter);
    channels_configure(project, module, entry->channels, reader->reporter);
}

static void read_module(struct reader *reader, struct bus_config *bus, uint32_t position,
                        const struct plc_node *node)
{
    struct module *module = &bus->modules[position];
    struct module_entry entry = {0};
    if (node->kind == PLC_NODE_TEXT)
        entry.type = node->text;
    else
        schema_read_shared(node, "a module", module_fields,
                           knows_keys(reader, bus) ? bus->driver->module_keys : any_key, &entry,
                           reader->reporter);
    module->hal = (struct plc_module){.type = "", .family = "", .settings = node};
    module->name = entry.name;
    module->switches_over = entry.switches_over;
    const struct module_type *type =
        entry.type != NULL ? catalogue_find(&reader->catalogue, place_of_key(node, "type")) : NULL;
    if (type != NULL)
        add_module(reader, bus, position, type, node, &entry);
}

static uint32_t find_task(struct reader *reader, const struct plc_node *name)
{
    const struct project *project = reader->project;
    struct suggestion suggestion = suggestion_for(name->text);
    for (uint32_t i = 0; i < project->task_count; i++) {
        if (strcasecmp(project->tasks[i].name, name->text) != 0) {
            suggestion_offer(&suggestion, project->tasks[i].name);
        } else if (project->tasks[i].period_ns > 0) {
            return i;
        } else {
            REPORT(reader->reporter, name, "%s is an event task; a bus needs one with a period",
                   name->text);
            return project->fastest_task;
        }
    }
    REPORT(reader->reporter, name, "unknown task \"%.60s\"%s", name->text, suggestion.text);
    return project->fastest_task;
}

static void choose_timing(struct reader *reader, struct bus_config *bus,
                          const struct bus_entry *entry)
{
    const struct plc_node *node = bus->hal.settings;
    bus->task = entry->period_ns > 0 ? NO_TASK : reader->project->fastest_task;
    if (entry->task != NULL)
        bus->task = find_task(reader, place_of_key(node, "task"));
    if (entry->task != NULL && entry->period_ns > 0)
        REPORT(reader->reporter, place_of_key(node, "period"),
               "a bus runs either with a task or on its own period, not both");
    if (entry->flush && bus->task == NO_TASK)
        REPORT(reader->reporter, place_of_key(node, "flush"),
               "flush needs a task whose outputs it can send; replace period by task");
    bus->flush = entry->flush;
    bus->hal.period_ns =
        bus->task == NO_TASK ? entry->period_ns : reader->project->tasks[bus->task].period_ns;
}

static const char *resolve_port(const struct reader *reader, const char *port)
{
    const struct host_config *host = reader->options->host;
    const struct plc_node *alias = host && port ? plc_node_find(host->ports, port) : NULL;
    return alias != NULL ? arena_text(&reader->project->arena, alias->text) : port;
}

static void read_bus(struct reader *reader, struct bus_config *bus, const struct plc_node *node)
{
    struct project *project = reader->project;
    struct bus_entry entry = {.name = "", .driver = ""};
    bus->hal.settings = node;
    bus->driver = open_driver(reader, plc_node_find(node, "driver"));
    schema_read_shared(node, "a bus", bus_fields,
                       knows_keys(reader, bus) ? bus->driver->bus_keys : any_key, &entry,
                       reader->reporter);
    struct error error;
    if (entry.name[0] != '\0' && project_bus(project, entry.name, &error) != BUS_LIMIT)
        REPORT(reader->reporter, place_of_key(node, "name"), "there is a bus named %s already",
               entry.name);
    bus->hal.name = entry.name;
    bus->hal.port = resolve_port(reader, entry.port);
    bus->driver_name = entry.driver;
    choose_timing(reader, bus, &entry);

    uint32_t count = list_length(entry.modules);
    const struct plc_module **modules = arena_allocate(&project->arena, count, sizeof(void *));
    bus->modules = arena_allocate(&project->arena, count, sizeof *bus->modules);
    bus->hal.modules = modules;
    bus->hal.module_count = count;
    for (uint32_t i = 0; i < count; i++) {
        read_module(reader, bus, i, list_item(entry.modules, i));
        modules[i] = &bus->modules[i].hal;
    }
    if (entry.channels != NULL)
        add_module(reader, bus, BUS_ITSELF, &bus_channels_type, node,
                   &(struct module_entry){.channels = entry.channels});
    channels_encode_fallbacks(project, bus);
}

static void warn_of_missing_watchdogs(const struct bus_config *bus, struct plc_reporter *reporter)
{
    for (size_t i = 0; i < bus->hal.module_count && strcasecmp(bus->driver_name, "sim") != 0; i++) {
        const struct module *module = &bus->modules[i];
        if (module->hal.output_size > 0 && !module->has_watchdog)
            WARN(reporter, module->hal.settings,
                 "%s has no watchdog of its own: if plcd or its computer dies, these outputs keep "
                 "their last values",
                 module->hal.type);
    }
}

void buses_read(struct project *project, const struct plc_node *list, struct bundle *bundle,
                const struct project_options *options, struct diagnostics *diagnostics)
{
    struct reader reader = {
        .project = project,
        .options = options,
        .reporter = &diagnostics->reporter,
        .catalogue = {&project->arena, bundle, diagnostics, project->encoding},
    };
    catalogue_open(&reader.catalogue, options->path);
    project->buses = arena_allocate(&project->arena, list_length(list), sizeof *project->buses);
    for (uint32_t i = 0; i < list_length(list); i++) {
        read_bus(&reader, &project->buses[i], list_item(list, i));
        warn_of_missing_watchdogs(&project->buses[i], reader.reporter);
        project->bus_count++;
    }
    address_map_build(project, reader.reporter);
}
