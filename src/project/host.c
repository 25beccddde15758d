/* Reads plcd.yaml. */
#include "project/host.h"

#include "base/file.h"
#include "base/schema.h"
#include "base/units.h"
#include "base/yaml.h"
#include "project/places.h"
#include "project/plugin.h"
#include "project/yaml_file.h"

#include <stdlib.h>

const char *const realtime_choices[] = {"auto", "required", "off", NULL};

static const struct field host_fields[] = {
    {"ports", FIELD_MAP, offsetof(struct host_config, ports), .required = false},
    {"mounts", FIELD_MAP, offsetof(struct host_config, mounts), .required = false},
    {"allow", FIELD_MAP, offsetof(struct host_config, allow_map), .required = false},
    {"autostart", FIELD_BOOL, offsetof(struct host_config, autostart), .required = false},
    {"realtime", FIELD_CHOICE, offsetof(struct host_config, realtime), .choices = realtime_choices},
    {"retain", FIELD_MAP, offsetof(struct host_config, retain_map), .required = false},
    {"watchdog", FIELD_MAP, offsetof(struct host_config, watchdog_map), .required = false},
    {"leds", FIELD_MAP, offsetof(struct host_config, leds_map), .required = false},
    {"run_switch", FIELD_MAP, offsetof(struct host_config, switch_map), .required = false},
    {"web", FIELD_MAP, offsetof(struct host_config, web), .required = false},
    {"services", FIELD_MAP, offsetof(struct host_config, services), .required = false},
    {"standby", FIELD_MAP, offsetof(struct host_config, standby_map), .required = false},
    {"safe_start", FIELD_TEXT, offsetof(struct host_config, fittings.safe_start_file),
     .required = false},
    {0},
};

#define FITTING(member) offsetof(struct fittings_config, member)

static const struct field watchdog_fields[] = {
    {"device", FIELD_TEXT, FITTING(watchdog), .required = true},
    {"timeout", FIELD_DURATION, FITTING(watchdog_ns), .min = SECONDS(1), .max = HOURS(1)},
    {0},
};

static const struct field led_fields[] = {
    {"run", FIELD_TEXT, FITTING(leds[LED_RUN]), .required = false},
    {"fault", FIELD_TEXT, FITTING(leds[LED_FAULT]), .required = false},
    {"io", FIELD_TEXT, FITTING(leds[LED_IO]), .required = false},
    {0},
};

static const struct field switch_fields[] = {
    {"channel", FIELD_TEXT, FITTING(switch_channel), .required = true},
    {"run_when", FIELD_BOOL, FITTING(switch_runs_when), .required = false},
    {0},
};

static const struct field retain_fields[] = {
    {"flush", FIELD_DURATION, offsetof(struct retain_config, flush_ns), .min = MS(10),
     .max = HOURS(24)},
    {"nvram", FIELD_TEXT, offsetof(struct retain_config, nvram), .required = false},
    {0},
};

void retain_config_read(const struct plc_node *map, struct retain_config *retain,
                        struct plc_reporter *reporter)
{
    if (map != NULL)
        schema_read(map, "retain", retain_fields, retain, reporter);
}

static void read_fittings(struct host_config *host, struct plc_reporter *reporter)
{
    struct fittings_config *fittings = &host->fittings;
    if (host->watchdog_map != NULL)
        schema_read(host->watchdog_map, "watchdog", watchdog_fields, fittings, reporter);
    if (host->leds_map != NULL)
        schema_read(host->leds_map, "leds", led_fields, fittings, reporter);
    if (host->switch_map != NULL)
        schema_read(host->switch_map, "run_switch", switch_fields, fittings, reporter);
    for (size_t i = 0; i < LED_COUNT; i++) {
        if (fittings->leds[i] == NULL)
            continue;
        char *folder = path_join("/sys/class/leds", fittings->leds[i]);
        fittings->leds[i] = arena_text(&host->arena, folder);
        free(folder);
    }
}

static const struct plc_node *copy_with_source(const struct plc_node *node,
                                               const struct plc_source *source, struct arena *arena)
{
    struct plc_node *copy = arena_allocate(arena, 1, sizeof *copy);
    const struct plc_node **keys = arena_allocate(arena, node->count, sizeof(void *));
    const struct plc_node **items = arena_allocate(arena, node->count, sizeof(void *));
    for (uint32_t i = 0; i < node->count; i++) {
        if (node->kind == PLC_NODE_MAP)
            keys[i] = copy_with_source(node->keys[i], source, arena);
        items[i] = copy_with_source(node->items[i], source, arena);
    }
    *copy = *node;
    copy->keys = keys;
    copy->items = items;
    copy->source = source;
    return copy;
}

/* Messages about these sections reach whoever loads a project, and a line may hold a password. */
static void read_services(struct host_config *host, struct plc_reporter *reporter)
{
    if (host->services == NULL)
        return;
    const struct plc_source *blank = source_create(&host->arena, host->services->source->name, "");
    host->services = copy_with_source(host->services, blank, &host->arena);
    for (uint32_t i = 0; i < host->services->count; i++) {
        const struct plc_node *name = host->services->keys[i];
        struct error error;
        if (!plugin_is_path(name->text) && !plugin_is_installed(PLUGIN_SERVICE, name->text)) {
            plugin_explain_unknown(PLUGIN_SERVICE, name->text, &error);
            REPORT(reporter, name, "%s", error.text);
        }
    }
}

bool host_config_read(const char *path, struct host_config *host, struct diagnostics *diagnostics)
{
    static const char *const read_earlier[] = {"encoding", NULL};
    struct plc_reporter *reporter = &diagnostics->reporter;
    *host = (struct host_config){
        .fittings = {.watchdog_ns = SECONDS(20), .switch_runs_when = true},
        .retain.flush_ns = SECONDS(1),
        .autostart = true,
    };
    if (path == NULL)
        return true;
    size_t errors = diagnostics->errors;
    const struct plc_node *root = yaml_read_file(&host->arena, path, NULL, reporter);
    yaml_check_encoding(root, reporter);
    if (root != NULL)
        schema_read_shared(root, "plcd.yaml", host_fields, read_earlier, host, reporter);
    retain_config_read(host->retain_map, &host->retain, reporter);
    read_fittings(host, reporter);
    places_read(host, reporter);
    read_services(host, reporter);
    standby_config_read(host->standby_map, path, &host->arena, &host->standby, reporter);
    return diagnostics->errors == errors;
}

void host_config_free(struct host_config *host)
{
    arena_free(&host->arena);
}
