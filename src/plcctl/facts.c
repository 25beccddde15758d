/* The rows of a status. */
#include "plcctl/facts.h"

#include "base/literal.h"
#include "base/units.h"

#include <string.h>

double number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

bool truth_at(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

void add_fact(struct table *table, const char *format, ...)
{
    struct buffer text = {0};
    va_list values;
    va_start(values, format);
    buffer_vprintf(&text, format, values);
    va_end(values);
    table_cell(table, "%s", buffer_text(&text));
    table_end_row(table);
    buffer_free(&text);
}

void add_retain_facts(struct table *table, const json_t *retain)
{
    const json_t *nvram = json_object_get(retain, "nvram");
    const char *state = json_text_at(retain, "state");
    if (strcmp(state, "ok") != 0 && state[0] != '\0') {
        table_cell(table, "retained");
        add_fact(table, "%s: %s", strcmp(state, "damaged") == 0 ? "DAMAGED" : "NOT STORED",
                 json_text_at(retain, "error"));
    } else if (number_at(retain, "bytes") > 0) {
        table_cell(table, "retained");
        add_fact(table, "%.0f bytes, stored within %s", number_at(retain, "bytes"),
                 format_duration((uint64_t)MS((int64_t)number_at(retain, "flush_ms"))).text);
    }
    if (json_is_object(nvram)) {
        const char *error = json_text_at(nvram, "error");
        table_cell(table, "nvram");
        add_fact(table, "%s%s", error[0] != '\0' ? "FAILING: " : "ok", error);
    }
}

void add_shadow_facts(struct table *table, const json_t *shadow)
{
    table_cell(table, "shadow");
    if (strcmp(json_text_at(shadow, "state"), "faulted") == 0) {
        add_fact(table, "%s has FAULTED: %s", json_text_at(shadow, "project"),
                 json_text_at(shadow, "cause"));
        return;
    }
    add_fact(table, "%s, for %.0f cycles", json_text_at(shadow, "project"),
             number_at(shadow, "cycles"));
    table_cell(table, "outputs");
    if (number_at(shadow, "differed") > 0)
        add_fact(table, "%.0f DIFFERING now, %.0f so far", number_at(shadow, "differing"),
                 number_at(shadow, "differed"));
    else
        add_fact(table, "none has differed");
    if (number_at(shadow, "missed") > 0) {
        table_cell(table, "MISSED");
        add_fact(table, "%.0f cycles or writes, so its state may be off",
                 number_at(shadow, "missed"));
    }
    if (json_text_at(shadow, "misfit")[0] != '\0') {
        table_cell(table, "MISSED");
        add_fact(table, "a write: %s cannot hold the value in its new type",
                 json_text_at(shadow, "misfit"));
    }
    bool from = truth_at(shadow, "switch_from_allowed");
    bool to = truth_at(shadow, "switch_to_allowed");
    if (!from || !to) {
        table_cell(table, "switch");
        add_fact(table, "held by %s",
                 to     ? "the live program"
                 : from ? "the shadow"
                        : "both programs");
    }
}

void add_fitting_facts(struct table *table, const json_t *fittings)
{
    const char *position = json_text_at(fittings, "run_switch");
    if (position[0] != '\0') {
        table_cell(table, "run switch");
        add_fact(table, "%s",
                 strcmp(position, "run") == 0    ? "at RUN"
                 : strcmp(position, "stop") == 0 ? "at STOP"
                                                 : "LOST: its channel cannot be read");
    }
    const json_t *troubles = json_object_get(fittings, "troubles");
    for (size_t i = 0; i < json_array_size(troubles); i++) {
        table_cell(table, "FAILING");
        add_fact(table, "%s", json_string_value(json_array_get(troubles, i)));
    }
}

void add_trial_facts(struct table *table, const json_t *status)
{
    const json_t *probation = json_object_get(status, "probation");
    if (json_is_object(probation)) {
        table_cell(table, "probation");
        add_fact(table, "for %.1f s more, a fault brings back the program before",
                 number_at(probation, "remaining_ms") / 1000);
    }
    if (json_is_object(json_object_get(status, "shadow")))
        add_shadow_facts(table, json_object_get(status, "shadow"));
}

void add_pair_facts(struct table *table, const json_t *pair)
{
    if (!json_is_object(pair))
        return;
    const json_t *partner = json_object_get(pair, "partner");
    const json_t *links = json_object_get(pair, "links");
    table_cell(table, "unit %s", json_text_at(pair, "unit"));
    add_fact(table, "%s", json_text_at(pair, "role"));
    table_cell(table, "partner");
    if (truth_at(pair, "in_step"))
        add_fact(table, "%s, in step", json_text_at(partner, "role"));
    else
        add_fact(table, "NOT IN STEP: %s", json_text_at(pair, "problem"));
    for (size_t i = 0; i < json_array_size(links); i++) {
        const json_t *link = json_array_get(links, i);
        const char *error = json_text_at(link, "error");
        table_cell(table, "link %zu", i + 1);
        add_fact(table, "%s to %s%s%s",
                 strcmp(json_text_at(link, "state"), "up") == 0 ? "up" : "DOWN",
                 json_text_at(link, "peer"), error[0] != '\0' ? ": " : "", error);
    }
    if (number_at(pair, "switches") > 0) {
        table_cell(table, "switches");
        add_fact(table, "%.0f, the last for this reason: %s", number_at(pair, "switches"),
                 json_text_at(pair, "reason"));
    }
}
