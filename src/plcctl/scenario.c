/* Reads and checks scenarios. */
#include "plcctl/scenario.h"

#include "base/schema.h"
#include "project/yaml_file.h"

#include <stdlib.h>
#include <string.h>

#define LONGEST_WAIT HOURS(24 * 366)

struct heading {
    const char *name, *encoding;
    const struct plc_node *steps;
};

static const struct field scenario_fields[] = {
    {"name", FIELD_TEXT, offsetof(struct heading, name), .required = false},
    {"steps", FIELD_LIST, offsetof(struct heading, steps), .required = true},
    {"encoding", FIELD_TEXT, offsetof(struct heading, encoding), .required = false},
    {0},
};

#define STEP(member) offsetof(struct step, member)

enum {
    ACTION_COUNT = 8
}; /* the first fields of the table */

static const struct field step_fields[] = {
    {"set", FIELD_MAP, STEP(set), .required = false},
    {"force", FIELD_MAP, STEP(force), .required = false},
    {"expect", FIELD_MAP, STEP(expect), .required = false},
    {"unforce", FIELD_LIST, STEP(unforce), .required = false},
    {"release", FIELD_LIST, STEP(release), .required = false},
    {"lose", FIELD_MAP, STEP(lose), .required = false},
    {"return", FIELD_MAP, STEP(restore), .required = false},
    {"advance", FIELD_DURATION, STEP(advance_ns), .min = 1, .max = LONGEST_WAIT},
    {"within", FIELD_DURATION, STEP(within_ns), .min = 1, .max = LONGEST_WAIT},
    {"during", FIELD_DURATION, STEP(during_ns), .min = 1, .max = LONGEST_WAIT},
    {"tolerance", FIELD_REAL, STEP(tolerance), .required = false},
    {0},
};

static const struct field module_fields[] = {
    {"bus", FIELD_TEXT, offsetof(struct module_place, bus), .required = true},
    {"position", FIELD_INTEGER, offsetof(struct module_place, position), .required = true, .min = 1,
     .max = 64},
    {0},
};

static void read_step(const struct plc_node *node, struct step *step, struct plc_reporter *reporter)
{
    *step = (struct step){.node = node, .tolerance = -1};
    if (!schema_read(node, "a step", step_fields, step, reporter))
        return;
    uint32_t actions = 0;
    for (size_t i = 0; i < ACTION_COUNT; i++) {
        const struct plc_node *value = plc_node_find(node, step_fields[i].key);
        actions += value != NULL;
        if (value != NULL && value->kind != PLC_NODE_TEXT && value->count == 0)
            REPORT(reporter, value, "%s is empty", step_fields[i].key);
    }
    if (actions != 1)
        REPORT(reporter, node,
               "a step has exactly one of set, force, unforce, release, lose, return, advance "
               "and expect; begin each with a dash");
    else if (step->expect == NULL && node->count > 1)
        REPORT(reporter, node, "within, during and tolerance go with expect");
    else if (step->within_ns > 0 && step->during_ns > 0)
        REPORT(reporter, node, "give either within or during, not both");
    else if (plc_node_find(node, "tolerance") != NULL && step->tolerance < 0)
        REPORT(reporter, place_of_key(node, "tolerance"), "a tolerance cannot be negative");
    else if (step->lose != NULL || step->restore != NULL)
        schema_read(step->lose ? step->lose : step->restore, "a module", module_fields,
                    &step->module, reporter);
}

static void read_scenario(struct suite *suite, const char *path, const struct plc_node *node,
                          struct plc_reporter *reporter)
{
    struct heading heading = {.name = path_name(path)};
    bool is_sound = schema_read(node, "a scenario", scenario_fields, &heading, reporter);
    yaml_check_encoding(node, reporter);
    struct scenario scenario = {heading.name, path, NULL, list_length(heading.steps)};
    scenario.steps = arena_allocate(&suite->arena, scenario.step_count, sizeof *scenario.steps);
    bool expects = false;
    for (uint32_t i = 0; i < scenario.step_count; i++) {
        read_step(list_item(heading.steps, i), &scenario.steps[i], reporter);
        expects |= plc_node_find(scenario.steps[i].node, "expect") != NULL;
    }
    if (is_sound && !expects)
        REPORT(reporter, node,
               "this scenario expects nothing; add a step such as \"- expect: {pump: true}\"");
    suite->scenarios = array_grow(suite->scenarios, suite->count, sizeof scenario);
    suite->scenarios[suite->count++] = scenario;
}

void suite_read(struct suite *suite, const char *path, struct plc_reporter *reporter)
{
    path = arena_text(&suite->arena, path);
    const struct plc_node *root = yaml_read_file(&suite->arena, path, suite->code_page, reporter);
    if (root != NULL && (root->kind != PLC_NODE_LIST || root->count == 0))
        read_scenario(suite, path, root, reporter);
    for (uint32_t i = 0; root != NULL && root->kind == PLC_NODE_LIST && i < root->count; i++)
        read_scenario(suite, path, root->items[i], reporter);
}

void suite_free(struct suite *suite)
{
    free(suite->scenarios);
    arena_free(&suite->arena);
}

json_t *node_to_json(const struct plc_node *node)
{
    if (node->kind == PLC_NODE_EMPTY || node->kind == PLC_NODE_TEXT)
        return node->kind == PLC_NODE_TEXT ? json_text(node->text) : json_null();
    json_t *parts = node->kind == PLC_NODE_LIST ? json_array() : json_object();
    for (uint32_t i = 0; i < node->count; i++) {
        if (node->kind == PLC_NODE_LIST)
            json_array_append_new(parts, node_to_json(node->items[i]));
        else
            json_object_set_new(parts, node->keys[i]->text, node_to_json(node->items[i]));
    }
    return parts;
}
