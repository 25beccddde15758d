/* plcctl scan: has a driver list what answers on a port, and prints that as a bus for plc.yaml. */
#include "base/clock.h"
#include "base/schema.h"
#include "base/yaml.h"
#include "plcctl/actions.h"
#include "plcctl/output.h"
#include "project/plugin.h"

#include <plc/hal.h>

#include <stdlib.h>

struct search {
    struct plc_scan scan; /* first, so that found() leads back here */
    json_t *settings, *modules;
};

struct span_entry {
    const char *driver, *port;
    int64_t first, last;
};

static const struct field span_fields[] = {
    {"driver", FIELD_TEXT, offsetof(struct span_entry, driver), .required = true},
    {"port", FIELD_TEXT, offsetof(struct span_entry, port), .required = false},
    {"first", FIELD_INTEGER, offsetof(struct span_entry, first), .min = 1, .max = UINT8_MAX},
    {"last", FIELD_INTEGER, offsetof(struct span_entry, last), .min = 1, .max = UINT8_MAX},
    {0},
};

static bool is_never_interrupted(const struct plc_bus *bus)
{
    (void)bus;
    return false;
}

PLC_PRINTF(3, 4)
static void tell(const struct plc_bus *bus, enum plc_level level, const char *format, ...)
{
    (void)bus;
    (void)level;
    struct buffer text = {0};
    va_list values;
    va_start(values, format);
    buffer_add_text(&text, "plcctl: ");
    buffer_vprintf(&text, format, values);
    va_end(values);
    print_lines(stderr, text.bytes);
    buffer_free(&text);
}

static void ignore_frame(const struct plc_bus *bus, enum plc_frame_kind kind, const uint8_t *bytes,
                         size_t size)
{
    (void)bus;
    (void)kind;
    (void)bytes;
    (void)size;
}

static void show_frame(const struct plc_bus *bus, enum plc_frame_kind kind, const uint8_t *bytes,
                       size_t size)
{
    (void)bus;
    fputc("><?"[MIN(kind, PLC_FRAME_DISCARDED)], stderr);
    for (size_t i = 0; i < size; i++)
        fprintf(stderr, " %02X", bytes[i]);
    fputc('\n', stderr);
}

static void add_finding(struct plc_scan *scan, const struct plc_finding *finding)
{
    json_array_append_new(
        ((struct search *)scan)->modules,
        json_pack("{s:o, s:o, s:o}", "type", json_text(finding->type), "address",
                  finding->address >= 0 ? json_integer(finding->address) : json_null(), "comment",
                  json_text(finding->comment)));
}

/* Quoted unless it is plain, since a device or a path may hold any character. */
static void add_scalar(struct buffer *text, const json_t *value)
{
    const char *word = json_string_value(value);
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_/.-:";
    size_t length = strlen(word);
    if (length > 0 && word[strspn(word, plain)] == '\0' && word[0] != '-' && word[0] != ':' &&
        word[length - 1] != ':')
        buffer_add_text(text, word);
    else
        json_write(value, text);
}

static void add_module(struct buffer *text, const json_t *module)
{
    const json_t *type = json_object_get(module, "type");
    const json_t *address = json_object_get(module, "address");
    const char *comment = json_string_value(json_object_get(module, "comment"));
    buffer_add_text(text, "      - {type: ");
    if (json_is_string(type))
        add_scalar(text, type);
    else
        buffer_add_text(text, "UNKNOWN");
    if (json_is_integer(address))
        buffer_printf(text, ", address: %d", (int)json_integer_value(address));
    buffer_printf(text, "}%s%.*s\n", comment != NULL ? "  # " : "",
                  comment != NULL ? (int)strcspn(comment, "\r\n") : 0,
                  comment != NULL ? comment : "");
}

static void print_bus(const struct search *search)
{
    struct buffer text = {0};
    const char *key = NULL;
    json_t *value = NULL;
    buffer_add_text(&text, "buses:\n  - name: field\n");
    json_object_foreach(search->settings, key, value) {
        if (strcasecmp(key, "first") == 0 || strcasecmp(key, "last") == 0)
            continue;
        buffer_printf(&text, "    %s: ", key);
        add_scalar(&text, value);
        buffer_add_text(&text, "\n");
    }
    buffer_add_text(&text, "    period: 100ms\n    modules:\n");
    for (size_t i = 0; i < json_array_size(search->modules); i++)
        add_module(&text, json_array_get(search->modules, i));
    print_lines(stdout, text.bytes);
    buffer_free(&text);
}

/* The settings go through YAML, so that they get the checks and the messages of plc.yaml. */
static const struct plc_node *node_of(json_t *settings, struct arena *arena,
                                      struct plc_reporter *reporter)
{
    struct buffer text = {0};
    json_write(settings, &text);
    const struct plc_node *node = yaml_read(arena, "arguments", text.bytes, text.size, reporter);
    buffer_free(&text);
    return node;
}

static bool run_driver(struct search *search, const struct plc_driver *driver,
                       const struct invocation *invocation, struct diagnostics *diagnostics)
{
    struct plc_hal_host host = {
        .abi = PLC_HAL_ABI,
        .size = sizeof host,
        .now_ns = clock_now,
        .sleep_until = clock_sleep_until,
        .interrupted = is_never_interrupted,
        .log = tell,
        .trace = option_is_given(invocation, OPTION_FRAMES) ? show_frame : ignore_frame,
    };
    struct arena arena = {0};
    struct span_entry entry = {.first = 1, .last = UINT8_MAX};
    struct plc_bus bus = {.name = "field", .period_ns = MS(100)};
    bus.settings = node_of(search->settings, &arena, &diagnostics->reporter);
    bool ok = bus.settings != NULL &&
              schema_read_shared(bus.settings, "a scan", span_fields, driver->bus_keys, &entry,
                                 &diagnostics->reporter);
    bus.port = entry.port;
    struct plc_scan scan = {
        &host,      &diagnostics->reporter, &bus, (uint32_t)entry.first, (uint32_t)entry.last,
        add_finding};
    search->scan = scan;
    ok = ok && driver->scan(&search->scan);
    search->scan = (struct plc_scan){0};
    arena_free(&arena);
    return ok;
}

static enum exit_status report(const struct search *search, const struct invocation *invocation)
{
    if (json_array_size(search->modules) == 0)
        return complain(invocation, EXIT_REFUSED,
                        "nothing answers; check the power, the wiring and the line's settings");
    if (!option_is_given(invocation, OPTION_JSON)) {
        print_bus(search);
        return EXIT_DONE;
    }
    json_t *result = json_pack("{s:O}", "modules", search->modules);
    print_json(result);
    json_decref(result);
    return EXIT_DONE;
}

enum exit_status do_scan(const struct invocation *invocation)
{
    char **words = invocation->arguments.items;
    struct error error;
    json_t *given =
        words_to_values(&(struct words){words + 2, invocation->arguments.count - 2}, &error);
    if (given == NULL)
        return complain(invocation, EXIT_USAGE, error.text);
    struct search search = {
        .settings = json_pack("{s:o, s:o}", "driver", json_text(words[0]),
                              strchr(words[1], '/') != NULL ? "port" : "host", json_text(words[1])),
        .modules = json_array(),
    };
    json_object_update_new(search.settings, given);

    struct plugins plugins = {0};
    struct diagnostics diagnostics = diagnostics_new();
    char *path = plugin_is_path(words[0]) ? realpath(words[0], NULL) : NULL;
    const struct plc_driver *driver = plugins_open(
        &plugins, PLUGIN_DRIVER, path != NULL ? path : words[0], &(struct bundle){0}, &error);
    enum exit_status status = EXIT_REFUSED;
    if (driver == NULL || driver->scan == NULL)
        complain(invocation, status, driver == NULL ? error.text : "this driver cannot scan");
    else if (run_driver(&search, driver, invocation, &diagnostics))
        status = report(&search, invocation);
    else if (diagnostics.errors > 0)
        refuse(invocation, buffer_text(&diagnostics.text));
    else
        complain(invocation, status, "the scan did not finish");
    free(path);
    diagnostics_free(&diagnostics);
    plugins_close(&plugins);
    json_decref(search.settings);
    json_decref(search.modules);
    return status;
}
