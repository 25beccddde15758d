/* Turns results into text and tables. */
#include "plcctl/display.h"

#include "base/literal.h"
#include "base/memory.h"
#include "base/units.h"
#include "plcctl/facts.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    SERVICE_COLUMN_LIMIT = 12
};

static void show_summary(json_t *status)
{
    struct table table = {0};
    table_cell(&table, "mode");
    const json_t *debugger = json_object_get(status, "debugger");
    add_fact(&table, "%s%s%s", json_text_at(status, "mode"),
             truth_at(debugger, "halted") ? ", HALTED by a debugger" : "",
             truth_at(status, "simulated") ? " (simulated)" : "");
    if (json_is_object(debugger)) {
        table_cell(&table, "debugger");
        add_fact(&table, "process %.0f; in a halt the outputs are %s", number_at(debugger, "pid"),
                 json_text_at(debugger, "outputs"));
    }
    static const char *const texts[] = {"cause", "project"};
    for (size_t i = 0; i < PLC_COUNT(texts); i++) {
        if (json_is_string(json_object_get(status, texts[i]))) {
            table_cell(&table, "%s", texts[i]);
            add_fact(&table, "%s", json_text_at(status, texts[i]));
        }
    }
    table_cell(&table, "scheduling");
    add_fact(&table, "%s",
             !truth_at(status, "realtime")       ? "normal, NOT real-time"
             : truth_at(status, "memory_locked") ? "real-time, memory locked"
                                                 : "real-time, memory NOT locked");
    add_retain_facts(&table, json_object_get(status, "retain"));
    add_fitting_facts(&table, json_object_get(status, "fittings"));
    add_trial_facts(&table, status);
    add_pair_facts(&table, json_object_get(status, "standby"));
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(status, "forced"), name, value) {
        table_cell(&table, "FORCED");
        add_fact(&table, "%s = %s", name, json_string_value(value));
    }
    table_print(&table);
}

static void add_percentiles(struct table *table, const json_t *figures)
{
    table_cell(table, "%.1f / %.1f / %.1f", number_at(figures, "p50"), number_at(figures, "p99"),
               number_at(figures, "max"));
}

static void show_tasks(const json_t *tasks)
{
    struct table table = {0};
    table_heading(
        &table,
        "TASK\tRUNS\tPRIORITY\tCYCLES\tOVERRUNS\tLATENCY us (p50/p99/max)\tEXEC us (p50/p99/max)");
    for (size_t i = 0; i < json_array_size(tasks); i++) {
        const json_t *task = json_array_get(tasks, i);
        table_cell(&table, "%s", json_text_at(task, "name"));
        if (number_at(task, "period_us") > 0)
            table_cell(
                &table, "every %s",
                format_duration((uint64_t)llround(number_at(task, "period_us") * 1000)).text);
        else
            table_cell(&table, "on %s", json_text_at(task, "event"));
        table_cell(&table, "%.0f %s", number_at(task, "priority"), json_text_at(task, "policy"));
        table_cell(&table, "%.0f", number_at(task, "cycles"));
        table_cell(&table, "%.0f", number_at(task, "overruns"));
        add_percentiles(&table, json_object_get(task, "latency_us"));
        add_percentiles(&table, json_object_get(task, "exec_us"));
        table_end_row(&table);
    }
    table_print(&table);
}

static void add_modules(struct table *table, const json_t *modules)
{
    struct buffer lost = {0};
    size_t present = 0;
    for (size_t i = 0; i < json_array_size(modules); i++) {
        const json_t *module = json_array_get(modules, i);
        present += truth_at(module, "present");
        if (!truth_at(module, "present"))
            buffer_printf(&lost, "%s%zu (%s)", lost.size == 0 ? "; lost: " : ", ", i + 1,
                          json_text_at(module, "type"));
    }
    table_cell(table, "%zu of %zu%s", present, json_array_size(modules), buffer_text(&lost));
    buffer_free(&lost);
}

static void show_buses(const json_t *buses)
{
    struct table table = {0};
    table_heading(&table, "BUS\tDRIVER\tSTATE\tTRANSACTIONS\tERRORS\tMODULES");
    for (size_t i = 0; i < json_array_size(buses); i++) {
        const json_t *bus = json_array_get(buses, i);
        table_cell(&table, "%s", json_text_at(bus, "name"));
        table_cell(&table, "%s", json_text_at(bus, "driver"));
        table_cell(&table, "%s", json_text_at(bus, "state"));
        table_cell(&table, "%.0f", number_at(bus, "transactions"));
        table_cell(&table, "%.0f", number_at(bus, "errors"));
        add_modules(&table, json_object_get(bus, "modules"));
        table_end_row(&table);
    }
    table_print(&table);
}

/* The heading if `value` is NULL. */
static void add_service_cell(struct table *table, const char *key, const json_t *value)
{
    struct buffer text = {0};
    for (const char *at = key; value == NULL && *at != '\0'; at++)
        buffer_printf(&text, "%c", *at == '_' ? ' ' : toupper((unsigned char)*at));
    if (json_is_string(value))
        buffer_add_text(&text, json_string_value(value));
    else if (json_is_number(value))
        buffer_printf(&text, "%.15g", json_number_value(value));
    else if (value != NULL && !json_is_null(value))
        json_write(value, &text);
    table_cell(table, "%s", buffer_text(&text));
    buffer_free(&text);
}

static void add_service_row(struct table *table, json_t *row, bool is_heading)
{
    const char *key = NULL;
    json_t *value = NULL;
    size_t count = 0;
    json_object_foreach(row, key, value) {
        if (count++ < SERVICE_COLUMN_LIMIT)
            add_service_cell(table, key, is_heading ? NULL : value);
    }
    table_end_row(table);
}

/* A service chooses the columns of its tables. */
static void show_service_table(const char *name, const json_t *rows)
{
    struct table table = {0};
    print_lines(stdout, name);
    if (json_array_size(rows) > 0)
        add_service_row(&table, json_array_get(rows, 0), true);
    for (size_t i = 0; i < json_array_size(rows); i++)
        add_service_row(&table, json_array_get(rows, i), false);
    table_print(&table);
}

void show_maps(json_t *result)
{
    const char *name = NULL;
    json_t *rows = NULL;
    size_t count = 0;
    if (json_object_size(result) == 0)
        puts("no service of this project has a map");
    json_object_foreach(result, name, rows) {
        if (count++ > 0)
            putchar('\n');
        show_service_table(name, rows);
    }
}

static void show_services(const json_t *services)
{
    for (size_t i = 0; i < json_array_size(services); i++) {
        const json_t *service = json_array_get(services, i);
        const json_t *links = json_object_get(service, "links");
        putchar('\n');
        show_service_table(json_text_at(service, "name"), links);
        if (!truth_at(service, "started"))
            puts("did NOT start");
        else if (json_array_size(links) == 0)
            puts("started");
    }
}

void show_status(json_t *result)
{
    show_summary(result);
    if (json_array_size(json_object_get(result, "tasks")) > 0) {
        putchar('\n');
        show_tasks(json_object_get(result, "tasks"));
    }
    if (json_array_size(json_object_get(result, "buses")) > 0) {
        putchar('\n');
        show_buses(json_object_get(result, "buses"));
    }
    show_services(json_object_get(result, "services"));
}

void show_io(json_t *result)
{
    struct table table = {0};
    table_heading(&table, "CHANNEL\tTERMINAL\tADDRESS\tVALUE");
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *channel = json_array_get(result, i);
        const char *unit = json_text_at(channel, "unit");
        table_cell(&table, "%s", json_text_at(channel, "name"));
        table_cell(&table, "%s", json_text_at(channel, "terminal"));
        table_cell(&table, "%s", json_text_at(channel, "address"));
        table_cell(&table, "%s%s%s", json_text_at(channel, "value"), unit[0] != '\0' ? " " : "",
                   unit);
        table_cell(&table, "%s", truth_at(channel, "good") ? "" : "BAD");
        table_cell(&table, "%s", truth_at(channel, "forced") ? "FORCED" : "");
        table_end_row(&table);
    }
    table_print(&table);
}

void show_vars(json_t *result)
{
    struct table table = {0};
    table_heading(&table, "NAME\tTYPE\tTASK\tVALUE");
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *variable = json_array_get(result, i);
        const char *value = json_text_at(variable, "value");
        table_cell(&table, "%s", json_text_at(variable, "name"));
        table_cell(&table, "%s", json_text_at(variable, "type"));
        table_cell(&table, "%s", json_text_at(variable, "task"));
        table_cell(&table, "%s", value[0] != '\0' ? value : "...");
        table_cell(&table, "%s", truth_at(variable, "retained") ? "retained" : "");
        table_cell(&table, "%s", truth_at(variable, "forced") ? "FORCED" : "");
        table_end_row(&table);
    }
    table_print(&table);
}

static void print_pairs(json_t *values, const char *lead, const char *separator)
{
    struct buffer text = {0};
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(values, name, value)
        buffer_printf(&text, "%s%s = %s", text.size == 0 ? lead : separator, name,
                      json_string_value(value));
    print_lines(stdout, buffer_text(&text));
    buffer_free(&text);
}

void show_values(json_t *result)
{
    print_pairs(result, "", "\n");
}

void show_sample(json_t *result)
{
    char lead[96];
    snprintf(lead, sizeof lead, "%10.3f s  cycle %-7.0f ", number_at(result, "time_us") / 1e6,
             number_at(result, "cycle"));
    print_pairs(json_object_get(result, "values"), lead, "  ");
}

void show_log(json_t *result)
{
    struct buffer text = {0};
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *entry = json_array_get(result, i);
        buffer_printf(&text, "%s  %-7s  %s: %s\n", json_text_at(entry, "time"),
                      json_text_at(entry, "level"), json_text_at(entry, "source"),
                      json_text_at(entry, "text"));
    }
    print_lines(stdout, buffer_text(&text));
    buffer_free(&text);
}

void show_faults(json_t *result)
{
    struct table table = {0};
    if (json_array_size(result) == 0)
        puts("no faults are stored");
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *fault = json_array_get(result, i);
        table_cell(&table, "%s", json_text_at(fault, "time"));
        table_cell(&table, "%s", json_text_at(fault, "project"));
        add_fact(&table, "%s", json_text_at(fault, "cause"));
    }
    table_print(&table);
}

void show_pair(json_t *result)
{
    struct table table = {0};
    const char *tie_breaker = json_text_at(result, "tie_breaker");
    add_pair_facts(&table, result);
    table_cell(&table, "tie-breaker");
    add_fact(&table, "%s", tie_breaker[0] != '\0' ? tie_breaker : "none");
    table_print(&table);
}

void show_mode(json_t *result)
{
    print_lines(stderr, json_text_at(result, "warnings"));
    print_lines(stdout, json_text_at(result, "mode"));
}

void show_bus_frame(const json_t *frame)
{
    const char *kind = json_text_at(frame, "kind");
    int64_t time_us = (int64_t)json_number_value(json_object_get(frame, "time_us"));
    struct tm time = {0};
    localtime_r(&(time_t){(time_t)(time_us / 1000000)}, &time);
    char *line = text_format("%02d:%02d:%02d.%06d %c %s", time.tm_hour, time.tm_min, time.tm_sec,
                             (int)(time_us % 1000000),
                             strcmp(kind, "sent") == 0       ? '>'
                             : strcmp(kind, "received") == 0 ? '<'
                                                             : '?',
                             json_text_at(frame, "bytes"));
    print_lines(stdout, line);
    free(line);
}
