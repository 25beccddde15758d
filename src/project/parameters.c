/* Reads parameters, and packs them into bytes. */
#include "project/parameters.h"

#include "base/literal.h"
#include "base/schema.h"
#include "base/units.h"

#include <stdlib.h>

struct entry {
    struct parameter parameter;
    int64_t offset, bit, stride;
    const char *preset;
};

#define ENTRY(member) offsetof(struct entry, member)

static const struct field entry_fields[] = {
    {"name", FIELD_NAME, ENTRY(parameter.name), .required = true},
    {"count", FIELD_INTEGER, ENTRY(parameter.count), .min = 1, .max = 256},
    {"offset", FIELD_INTEGER, ENTRY(offset), .required = true, .max = UINT16_MAX},
    {"bit", FIELD_INTEGER, ENTRY(bit), .min = 0, .max = 7},
    {"bits", FIELD_INTEGER, ENTRY(parameter.width), .min = 1, .max = 32},
    {"stride", FIELD_INTEGER, ENTRY(stride), .min = 1, .max = UINT16_MAX},
    {"values", FIELD_MAP, ENTRY(parameter.values), .required = false},
    {"min", FIELD_INTEGER, ENTRY(parameter.min), .min = 0, .max = UINT32_MAX},
    {"max", FIELD_INTEGER, ENTRY(parameter.max), .min = 0, .max = UINT32_MAX},
    {"default", FIELD_TEXT, ENTRY(preset), .required = false},
    {0},
};

/* "50 Hz" is 50Hz. */
static bool is_same_word(const char *given, const char *word)
{
    for (;; given++, word++) {
        given += strspn(given, " ");
        word += strspn(word, " ");
        if (*given == '\0' || strncasecmp(given, word, 1) != 0)
            return *given == '\0' && *word == '\0';
    }
}

static const char *word_of_truth(const char *text)
{
    struct error ignored;
    bool truth = false;
    return !parse_bool(text, &truth, &ignored) ? text : truth ? "on" : "off";
}

bool parameter_parse(const struct parameter *parameter, const char *text, int64_t *code,
                     struct error *error)
{
    const struct plc_node *values = parameter->values;
    if (values == NULL)
        return parse_integer(text, code, error) &&
               ((*code >= parameter->min && *code <= parameter->max) ||
                FAIL(error, "%.60s is out of range; use %lld to %lld", text,
                     (long long)parameter->min, (long long)parameter->max));
    error_set(error, "\"%.60s\" is not one of", text);
    for (uint32_t i = 0; i < values->count; i++) {
        const char *word = values->keys[i]->text;
        if (is_same_word(text, word) || is_same_word(word_of_truth(text), word))
            return parse_integer(values->items[i]->text, code, error);
        error_set(error, "%s%s %s", error->text, i > 0 ? "," : "", word);
    }
    return false;
}

static bool check_entry(struct entry *entry, int64_t size, struct error *error)
{
    struct parameter *parameter = &entry->parameter;
    int64_t highest = (INT64_C(1) << parameter->width) - 1;
    parameter->max = MIN(parameter->max, highest);
    parameter->first_bit = 8 * entry->offset + entry->bit;
    parameter->step = entry->stride > 0 ? 8 * entry->stride : parameter->width;
    parameter->preset = parameter->min;
    int64_t last_bit = parameter->first_bit + (MAX(parameter->count, 1) - 1) * parameter->step;
    if (last_bit + parameter->width > 8 * size)
        return FAIL(error, "this parameter needs %lld bytes, but parameter_bytes is %lld",
                    (long long)(last_bit + parameter->width + 7) / 8, (long long)size);
    if (parameter->min > parameter->max)
        return FAIL(error, "min is above max, or above what %lld bits hold",
                    (long long)parameter->width);
    /* Backwards, to leave the first one as the default. */
    for (uint32_t i = parameter->values != NULL ? parameter->values->count : 0; i-- > 0;) {
        if (!parse_integer(parameter->values->items[i]->text, &parameter->preset, error) ||
            parameter->preset < 0 || parameter->preset > highest)
            return FAIL(error, "the code of %.60s must be a number from 0 to %lld",
                        parameter->values->keys[i]->text, (long long)highest);
    }
    return entry->preset == NULL ||
           parameter_parse(parameter, entry->preset, &parameter->preset, error);
}

const struct parameter *parameter_named(const struct module_type *type, const char *name)
{
    for (size_t i = 0; i < type->parameter_count; i++) {
        if (strcasecmp(type->parameters[i].name, name) == 0)
            return &type->parameters[i];
    }
    return NULL;
}

void parameters_read(struct module_type *type, const struct plc_node *list, struct arena *arena,
                     struct plc_reporter *reporter)
{
    struct parameter *parameters = arena_allocate(arena, list_length(list), sizeof *parameters);
    type->parameters = parameters;
    for (uint32_t i = 0; i < list_length(list); i++) {
        const struct plc_node *node = list_item(list, i);
        struct entry entry = {.parameter = {.width = 8, .max = UINT32_MAX}};
        struct error error;
        if (!schema_read(node, "a parameter", entry_fields, &entry, reporter))
            continue;
        if (parameter_named(type, entry.parameter.name) != NULL)
            REPORT(reporter, node, "there is a parameter named %s already", entry.parameter.name);
        else if (!check_entry(&entry, type->parameter_size, &error))
            REPORT(reporter, node, "%s", error.text);
        else
            parameters[type->parameter_count++] = entry.parameter;
    }
}

int64_t parameter_get(const struct parameter *parameter, uint32_t index, const uint8_t *bytes)
{
    int64_t first = parameter->first_bit + (parameter->count > 0 ? index : 0) * parameter->step;
    int64_t code = 0;
    for (int64_t i = 0; i < parameter->width; i++)
        code |= (int64_t)(bytes[(first + i) / 8] >> (first + i) % 8 & 1) << i;
    return code;
}

/* For channel `number`, from 1; or with 0 for all. */
static void put(const struct parameter *parameter, int64_t number, int64_t code, uint8_t *bytes)
{
    for (int64_t index = 0; index < MAX(parameter->count, 1); index++) {
        for (int64_t i = 0; i < parameter->width && (number == 0 || number == index + 1); i++) {
            int64_t bit = parameter->first_bit + index * parameter->step + i;
            bytes[bit / 8] = (uint8_t)((bytes[bit / 8] & ~(1U << bit % 8)) |
                                       (unsigned)(code >> i & 1) << bit % 8);
        }
    }
}

/* Takes NAME for all channels, or NAME3 for one. */
static const struct parameter *find(const struct module_type *type, const char *key,
                                    int64_t *number)
{
    const struct parameter *found = parameter_named(type, key);
    *number = 0;
    for (size_t i = 0; found == NULL && i < type->parameter_count; i++) {
        const struct parameter *each = &type->parameters[i];
        size_t length = strlen(each->name);
        char *end = NULL;
        if (strncasecmp(key, each->name, length) != 0 || key[length] < '1' || key[length] > '9')
            continue;
        *number = strtoll(key + length, &end, 10);
        found = *end == '\0' && *number <= each->count ? each : NULL;
    }
    return found;
}

static void report_unknown(const struct module_type *type, const struct plc_node *key,
                           struct plc_reporter *reporter)
{
    struct buffer known = {0};
    for (size_t i = 0; i < type->parameter_count; i++) {
        const struct parameter *each = &type->parameters[i];
        buffer_printf(&known, "%s%s", i > 0 ? ", " : "", each->name);
        if (each->count > 0)
            buffer_printf(&known, " (or %s1 to %s%lld)", each->name, each->name,
                          (long long)each->count);
    }
    REPORT(reporter, key, "%s has no parameter \"%.60s\"; it has %s", type->name, key->text,
           known.size > 0 ? known.bytes : "none");
    buffer_free(&known);
}

static void apply(const struct module_type *type, const struct plc_node *map, bool wants_numbered,
                  uint8_t *bytes, struct plc_reporter *reporter)
{
    for (uint32_t i = 0; map != NULL && i < map->count; i++) {
        const struct field field = {.key = map->keys[i]->text, .kind = FIELD_TEXT};
        const char *text = NULL;
        int64_t number = 0;
        int64_t code = 0;
        struct error error;
        const struct parameter *parameter = find(type, field.key, &number);
        if (parameter == NULL && !wants_numbered)
            report_unknown(type, map->keys[i], reporter);
        if (parameter == NULL || (number > 0) != wants_numbered ||
            !schema_read_value(map->items[i], &field, &text, reporter))
            continue;
        if (parameter_parse(parameter, text, &code, &error))
            put(parameter, number, code, bytes);
        else
            REPORT(reporter, map->items[i], "%s: %s", field.key, error.text);
    }
}

void parameters_encode(const struct module_type *type, const struct plc_node *map,
                       struct plc_module *module, struct arena *arena,
                       struct plc_reporter *reporter)
{
    uint8_t *bytes = arena_allocate(arena, (size_t)type->parameter_size, 1);
    uint8_t *mask = arena_allocate(arena, (size_t)type->parameter_size, 1);
    for (size_t i = 0; i < type->parameter_count; i++) {
        put(&type->parameters[i], 0, type->parameters[i].preset, bytes);
        put(&type->parameters[i], 0, UINT32_MAX, mask);
    }
    /* A value for one channel beats that for all, in whatever order they stand. */
    apply(type, map, false, bytes, reporter);
    apply(type, map, true, bytes, reporter);
    module->parameters = bytes;
    module->parameter_mask = mask;
    module->parameter_size = (uint32_t)type->parameter_size;
}
