/* Reads module types. */
#include "project/catalogue.h"

#include "base/file.h"
#include "base/name_index.h"
#include "base/paths.h"
#include "base/schema.h"
#include "base/suggest.h"
#include "base/yaml.h"

#include <float.h>
#include <stdlib.h>

enum {
    TERMINAL_LIMIT = 4096
};

struct definition {
    struct module_type type;
    const struct plc_node *inputs, *outputs;
};

#define TYPE(member) offsetof(struct definition, member)

static const struct field type_fields[] = {
    {"type", FIELD_TEXT, TYPE(type.name), .required = true},
    {"description", FIELD_TEXT, TYPE(type.description), .required = false},
    {"family", FIELD_NAME, TYPE(type.family), .required = false},
    {"input_bytes", FIELD_INTEGER, TYPE(type.input_size), .min = 0, .max = KIB(256)},
    {"output_bytes", FIELD_INTEGER, TYPE(type.output_size), .min = 0, .max = KIB(256)},
    {"watchdog", FIELD_BOOL, TYPE(type.has_watchdog), .required = false},
    {"inputs", FIELD_LIST, TYPE(inputs), .max = TERMINAL_LIMIT},
    {"outputs", FIELD_LIST, TYPE(outputs), .max = TERMINAL_LIMIT},
    {0},
};

/* Terminals that are alike and evenly spaced. */
struct group {
    const char *terminal, *unit;
    int64_t count, first, offset, bit, stride;
    int encoding;
    double raw[2], range[2];
};

static const char *const encodings[] = {"bit", "u8", "i8", "u16", "i16", "u32", "i32", "f32", NULL};

static const double raw_limits[][2] = {
    {0, 1},
    {0, UINT8_MAX},
    {INT8_MIN, INT8_MAX},
    {0, UINT16_MAX},
    {INT16_MIN, INT16_MAX},
    {0, UINT32_MAX},
    {INT32_MIN, INT32_MAX},
    {-FLT_MAX, FLT_MAX},
};

#define GROUP(member) offsetof(struct group, member)

static const struct field group_fields[] = {
    {"terminal", FIELD_NAME, GROUP(terminal), .required = true},
    {"count", FIELD_INTEGER, GROUP(count), .min = 1, .max = TERMINAL_LIMIT},
    {"first", FIELD_INTEGER, GROUP(first), .min = 0, .max = 1000000},
    {"offset", FIELD_INTEGER, GROUP(offset), .min = 0, .max = KIB(256)},
    {"bit", FIELD_INTEGER, GROUP(bit), .min = 0, .max = 7},
    {"stride", FIELD_INTEGER, GROUP(stride), .min = 1, .max = KIB(256)},
    {"encoding", FIELD_CHOICE, GROUP(encoding), .choices = encodings},
    {"raw", FIELD_RANGE, GROUP(raw), .required = false},
    {"range", FIELD_RANGE, GROUP(range), .required = false},
    {"unit", FIELD_TEXT, GROUP(unit), .required = false},
    {0},
};

struct reader {
    struct arena *arena;
    struct plc_reporter *reporter;
    struct terminal *terminals;
    size_t count;
    struct name_index names;
};

static bool read_scaling(struct reader *reader, const struct plc_node *node, struct group *group,
                         struct plc_signal *signal)
{
    const double *limits = raw_limits[group->encoding];
    bool has_raw = group->raw[0] != group->raw[1];
    bool has_range = group->range[0] != group->range[1];
    if (!has_raw)
        memcpy(group->raw, limits, sizeof group->raw);
    *signal = (struct plc_signal){.encoding = (uint16_t)group->encoding,
                                  .gain = 1,
                                  .raw_min = MIN(group->raw[0], group->raw[1]),
                                  .raw_max = MAX(group->raw[0], group->raw[1])};
    const char *fault = NULL;
    if (signal->raw_min < limits[0] || signal->raw_max > limits[1])
        fault = "raw goes beyond what this encoding can hold";
    else if (group->encoding == PLC_ENCODING_BIT && has_range)
        fault = "a bit has no range; name an encoding such as u16";
    else if (group->encoding == PLC_ENCODING_F32 && has_range && !has_raw)
        fault = "with f32, range needs raw to say what it maps from";
    if (fault != NULL)
        REPORT(reader->reporter, node, "%s", fault);
    if (has_range) {
        signal->gain = (group->range[1] - group->range[0]) / (group->raw[1] - group->raw[0]);
        signal->bias = group->range[0] - group->raw[0] * signal->gain;
    }
    return fault == NULL;
}

static bool add_terminal(struct reader *reader, const struct plc_node *node,
                         struct terminal terminal)
{
    if (reader->count == TERMINAL_LIMIT) {
        REPORT(reader->reporter, node, "more channels than the limit of %d", TERMINAL_LIMIT);
        return false;
    }
    if (name_index_add(&reader->names, 0, terminal.name, 0) != NAME_ABSENT) {
        REPORT(reader->reporter, node, "there is a terminal named %s already", terminal.name);
        return false;
    }
    reader->terminals = array_grow(reader->terminals, reader->count, sizeof terminal);
    reader->terminals[reader->count++] = terminal;
    return true;
}

static void read_group(struct reader *reader, const struct plc_node *node, bool is_output,
                       int64_t area_size)
{
    struct group group = {.first = 1, .unit = ""};
    struct terminal terminal = {.is_output = is_output};
    if (!schema_read(node, "a group of channels", group_fields, &group, reader->reporter) ||
        !read_scaling(reader, node, &group, &terminal.signal))
        return;
    int64_t width = group.encoding == PLC_ENCODING_BIT ? 1 : 8 * plc_encoding_size(group.encoding);
    int64_t step = group.stride > 0 ? 8 * group.stride : width;
    int64_t bit = 8 * group.offset + (width == 1 ? group.bit : 0);
    int64_t needed = (bit + (MAX(group.count, 1) - 1) * step + width + 7) / 8;
    if (needed > area_size) {
        REPORT(reader->reporter, node, "these channels need %lld bytes, but %s_bytes is %lld",
               (long long)needed, is_output ? "output" : "input", (long long)area_size);
        return;
    }
    for (int64_t i = 0; i < MAX(group.count, 1); i++, bit += step) {
        char *name = text_format("%s%lld", group.terminal, (long long)group.first + i);
        terminal.name = group.count > 0 ? arena_text(reader->arena, name) : group.terminal;
        free(name);
        terminal.unit = group.unit;
        terminal.signal.offset = (uint32_t)(bit / 8);
        terminal.signal.bit = (uint16_t)(bit % 8);
        if (!add_terminal(reader, node, terminal))
            return;
    }
}

static void read_terminals(struct catalogue *catalogue, struct definition *definition)
{
    struct module_type *type = &definition->type;
    struct reader reader = {.arena = catalogue->arena,
                            .reporter = &catalogue->diagnostics->reporter};
    for (uint32_t i = 0; i < list_length(definition->inputs); i++)
        read_group(&reader, list_item(definition->inputs, i), false, type->input_size);
    for (uint32_t i = 0; i < list_length(definition->outputs); i++)
        read_group(&reader, list_item(definition->outputs, i), true, type->output_size);
    struct terminal *terminals = arena_allocate(reader.arena, reader.count, sizeof *terminals);
    for (size_t i = 0; i < reader.count; i++)
        terminals[i] = reader.terminals[i];
    type->terminals = terminals;
    type->terminal_count = reader.count;
    free(reader.terminals);
    name_index_free(&reader.names);
}

static const struct module_type *find_known(const struct catalogue *catalogue, const char *name)
{
    const struct module_type *type = catalogue->types;
    while (type != NULL && strcasecmp(type->name, name) != 0)
        type = type->next;
    return type;
}

static void read_type(struct catalogue *catalogue, const struct bundle_file *file, const char *path)
{
    struct plc_reporter *reporter = &catalogue->diagnostics->reporter;
    size_t errors = catalogue->diagnostics->errors;
    struct definition *definition = arena_allocate(catalogue->arena, 1, sizeof *definition);
    struct module_type *type = &definition->type;
    *type = (struct module_type){.description = "", .family = ""};
    type->node = yaml_read(catalogue->arena, path, file->bytes, file->size, reporter);
    if (type->node == NULL) {
        catalogue->has_unread_file = true;
        return;
    }
    /* What only the family's driver reads stands under the family's name. */
    const struct plc_node *family = plc_node_find(type->node, "family");
    const char *const other_keys[] = {"encoding", family != NULL ? family->text : NULL, NULL};
    if (schema_read_shared(type->node, "a module type", type_fields, other_keys, definition,
                           reporter))
        read_terminals(catalogue, definition);
    if (type->name == NULL) {
        catalogue->has_unread_file = true;
        return;
    }
    if (find_known(catalogue, type->name) != NULL)
        REPORT(reporter, place_of_key(type->node, "type"), "the module type %s is defined twice",
               type->name);
    type->is_sound = catalogue->diagnostics->errors == errors;
    type->next = catalogue->types;
    catalogue->types = type;
}

void catalogue_open(struct catalogue *catalogue, const char *project_path)
{
    char *folder = path_folder(project_path != NULL ? project_path : "");
    for (size_t i = 0; i < catalogue->bundle->count; i++) {
        const struct bundle_file *file = &catalogue->bundle->files[i];
        if (strncmp(file->name, BUNDLE_MODULES, strlen(BUNDLE_MODULES)) != 0)
            continue;
        char *path = path_join(folder, file->name);
        read_type(catalogue, file, path);
        free(path);
    }
    free(folder);
}

static void import_file(struct catalogue *catalogue, const char *folder, const char *file)
{
    struct error error;
    char *path = path_join(folder, file);
    char *name = text_format(BUNDLE_MODULES "installed/%s", file);
    if (bundle_add_file(catalogue->bundle, name, path, YAML_SIZE_LIMIT, &error))
        read_type(catalogue, bundle_find(catalogue->bundle, name), path);
    else
        REPORT(&catalogue->diagnostics->reporter, NULL, "%s", error.text);
    free(name);
    free(path);
}

/* An installed type's file bears its name. */
static void import_installed(struct catalogue *catalogue, const char *name,
                             struct suggestion *suggestion)
{
    char *folder = installed_path("share/plcd/modules");
    char **files = folder_list_yaml(folder);
    for (size_t i = 0; files[i] != NULL; i++) {
        char *stem = duplicate(files[i], (size_t)(strrchr(files[i], '.') - files[i]));
        if (strcasecmp(stem, name) == 0)
            import_file(catalogue, folder, files[i]);
        else
            suggestion_offer(suggestion, stem);
        free(stem);
    }
    folder_list_free(files);
    free(folder);
}

const struct module_type *catalogue_find(struct catalogue *catalogue, const struct plc_node *name)
{
    struct suggestion suggestion = suggestion_for(name->text);
    if (find_known(catalogue, name->text) == NULL)
        import_installed(catalogue, name->text, &suggestion);
    const struct module_type *type = find_known(catalogue, name->text);
    if (type != NULL)
        return type->is_sound ? type : NULL;
    for (type = catalogue->types; type != NULL; type = type->next)
        suggestion_offer(&suggestion, type->name);
    /* It is likely to be in that file, whose error has been reported. */
    if (catalogue->has_unread_file && suggestion.text[0] == '\0')
        return NULL;
    REPORT(&catalogue->diagnostics->reporter, name, "unknown module type \"%.60s\"%s", name->text,
           suggestion.text[0] != '\0' ? suggestion.text
                                      : "; describe it in a file in the project's modules folder");
    return NULL;
}
