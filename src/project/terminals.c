/* Turns each group into its terminals, with their places and scalings. */
#include "project/terminals.h"

#include "base/name_index.h"
#include "base/schema.h"
#include "base/units.h"
#include "project/parameters.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#define AREA_LIMIT ((int64_t)KIB(256))

const char *const number_type_choices[] = {"SINT",  "INT",   "DINT",  "LINT",  "USINT",
                                           "UINT",  "UDINT", "ULINT", "BYTE",  "WORD",
                                           "DWORD", "LWORD", "REAL",  "LREAL", NULL};

static const char *const encodings[] = {"bit", "u8",  "i8",  "u16", "i16", "u32", "i32",
                                        "f32", "u64", "i64", "f64", "u24", NULL};

/* For 64 bits, the last codes that a double holds. */
static const double raw_limits[][2] = {
    {0, 1},
    {0, UINT8_MAX},
    {INT8_MIN, INT8_MAX},
    {0, UINT16_MAX},
    {INT16_MIN, INT16_MAX},
    {0, UINT32_MAX},
    {INT32_MIN, INT32_MAX},
    {-FLT_MAX, FLT_MAX},
    {0, 0x1p64 - 2048},
    {-0x1p63, 0x1p63 - 1024},
    {-DBL_MAX, DBL_MAX},
    {0, 0xFFFFFF},
};

struct meaning {
    double raw[2], range[2], step, zero;
    const char *unit;
};

/* Terminals that are alike and evenly spaced. */
struct group {
    struct meaning meaning; /* first, as the keys of a scaling are read into it too */
    const char *terminal, *by, *of;
    int64_t count, first, offset, bit, stride, bit_stride;
    int encoding, type;
    const struct plc_node *scalings, *on_loss;
    double below, above;
};

#define GROUP(member) offsetof(struct group, member)

static const struct field group_fields[] = {
    {"terminal", FIELD_NAME, GROUP(terminal), .required = true},
    {"count", FIELD_INTEGER, GROUP(count), .min = 1, .max = TERMINAL_LIMIT},
    {"first", FIELD_INTEGER, GROUP(first), .min = 0, .max = 1000000},
    {"offset", FIELD_INTEGER, GROUP(offset), .min = 0, .max = AREA_LIMIT},
    {"bit", FIELD_INTEGER, GROUP(bit), .min = 0, .max = 7},
    {"stride", FIELD_INTEGER, GROUP(stride), .min = 1, .max = AREA_LIMIT},
    {"bit_stride", FIELD_INTEGER, GROUP(bit_stride), .min = 1, .max = 64},
    {"encoding", FIELD_CHOICE, GROUP(encoding), .choices = encodings},
    {"type", FIELD_CHOICE, GROUP(type), .choices = number_type_choices},
    {"on_loss", FIELD_NODE, GROUP(on_loss), .required = false},
    {"by", FIELD_NAME, GROUP(by), .required = false},
    {"scalings", FIELD_MAP, GROUP(scalings), .required = false},
    {"of", FIELD_NAME, GROUP(of), .required = false},
    {"below", FIELD_REAL, GROUP(below), .required = false},
    {"above", FIELD_REAL, GROUP(above), .required = false},
    {"raw", FIELD_RANGE, GROUP(meaning.raw), .required = false},
    {"range", FIELD_RANGE, GROUP(meaning.range), .required = false},
    {"step", FIELD_REAL, GROUP(meaning.step), .required = false},
    {"zero", FIELD_REAL, GROUP(meaning.zero), .required = false},
    {"unit", FIELD_TEXT, GROUP(meaning.unit), .required = false},
    {0},
};

/* The last five above, and the end. */
static const struct field *const meaning_fields = group_fields + PLC_COUNT(group_fields) - 6;

/* Where the device has a group, which is for the Modbus drivers to read. */
static const char *const driver_keys[] = {"coil",
                                          "discrete_input",
                                          "input_register",
                                          "holding_register",
                                          "register_bit",
                                          "register_stride",
                                          "word_order",
                                          "period",
                                          NULL};

struct reader {
    struct module_type *type;
    struct arena *arena;
    struct plc_reporter *reporter;
    struct terminal *terminals;
    size_t count;
    struct name_index names;
    int64_t end_bits[2]; /* of the inputs and of the outputs so far */
};

static bool make_scaling(struct meaning meaning, int encoding, struct scaling *scaling,
                         struct error *error)
{
    const double *limits = raw_limits[encoding];
    bool has_raw = meaning.raw[0] != meaning.raw[1];
    bool has_range = meaning.range[0] != meaning.range[1];
    if (!has_raw)
        memcpy(meaning.raw, limits, sizeof meaning.raw);
    struct plc_signal *signal = &scaling->signal;
    *signal = (struct plc_signal){.encoding = (uint16_t)encoding,
                                  .gain = 1,
                                  .raw_min = MIN(meaning.raw[0], meaning.raw[1]),
                                  .raw_max = MAX(meaning.raw[0], meaning.raw[1])};
    scaling->unit = meaning.unit;
    if (signal->raw_min < limits[0] || signal->raw_max > limits[1])
        return FAIL(error, "raw goes beyond what this encoding can hold");
    bool has_step = meaning.step != 1 || meaning.zero != 0;
    if (encoding == PLC_ENCODING_BIT && (has_range || has_step))
        return FAIL(error, "a bit has no range; name an encoding such as u16");
    if (has_step && (has_range || !isnormal(meaning.step)))
        return FAIL(error, "give either a range, or a step other than 0 and perhaps a zero");
    signal->gain = meaning.step;
    signal->bias = 0 - meaning.zero * meaning.step;
    if (!has_range)
        return true;
    if (plc_encoding_is_real((unsigned)encoding) && !has_raw)
        return FAIL(error, "with %s, range needs raw to say what it maps from",
                    encodings[encoding]);
    signal->gain = (meaning.range[1] - meaning.range[0]) / (meaning.raw[1] - meaning.raw[0]);
    signal->bias = meaning.range[0] - meaning.raw[0] * signal->gain;
    return true;
}

static bool read_scalings(struct reader *reader, const struct group *group,
                          struct terminal *terminal, struct error *error)
{
    if (!make_scaling(group->meaning, group->encoding, &terminal->scaling, error))
        return false;
    if (group->by == NULL && group->scalings == NULL)
        return true;
    terminal->chooser = group->by != NULL ? parameter_named(reader->type, group->by) : NULL;
    if (terminal->chooser == NULL || group->scalings == NULL)
        return FAIL(error, "scalings and by go together, and by names one of the parameters");
    if (terminal->chooser->count > 0 && terminal->chooser->count < group->count)
        return FAIL(error, "the parameter %s has fewer channels than this group", group->by);
    struct scaling *others = arena_allocate(reader->arena, group->scalings->count, sizeof *others);
    terminal->others = others;
    terminal->other_count = group->scalings->count;
    for (uint32_t i = 0; i < group->scalings->count; i++) {
        struct meaning meaning = group->meaning;
        const char *word = group->scalings->keys[i]->text;
        schema_read(group->scalings->items[i], "a scaling", meaning_fields, &meaning,
                    reader->reporter);
        if (!parameter_parse(terminal->chooser, word, &others[i].code, error) ||
            !make_scaling(meaning, group->encoding, &others[i], error))
            return FAIL(error, "scalings: %s", error->text);
    }
    return true;
}

static bool read_limit(const struct group *group, struct terminal *terminal, struct error *error)
{
    int limit_count = !isnan(group->below) + !isnan(group->above);
    terminal->is_computed = group->of != NULL;
    terminal->is_upper_limit = !isnan(group->above);
    terminal->limit = terminal->is_upper_limit ? group->above : group->below;
    if (group->of == NULL && limit_count == 0)
        return true;
    return (group->of != NULL && limit_count == 1 && !terminal->is_output &&
            group->encoding == PLC_ENCODING_BIT) ||
           FAIL(error, "a flag is a digital input that has of, and either below or above");
}

static char *numbered(const struct group *group, const char *stem, uint32_t index)
{
    return group->count > 0 ? text_format("%s%lld", stem, (long long)group->first + index)
                            : text_copy(stem);
}

static bool find_source(const struct reader *reader, const struct group *group,
                        struct terminal *flag, struct error *error)
{
    char *name = numbered(group, group->of, flag->index);
    flag->source = name_index_find(&reader->names, 0, name);
    bool ok =
        (flag->source < reader->count && reader->terminals[flag->source].kind != PLC_KIND_BOOL) ||
        FAIL(error, "of: no analogue input %s stands before this group", name);
    free(name);
    return ok;
}

static bool add_terminal(struct reader *reader, const struct group *group, struct terminal terminal,
                         struct error *error)
{
    if (reader->count == TERMINAL_LIMIT)
        return FAIL(error, "more channels than the limit of %d", TERMINAL_LIMIT);
    if (terminal.is_computed && !find_source(reader, group, &terminal, error))
        return false;
    char *name = numbered(group, group->terminal, terminal.index);
    terminal.name = arena_text(reader->arena, name);
    free(name);
    if (name_index_add(&reader->names, 0, terminal.name, (uint32_t)reader->count) != NAME_ABSENT)
        return FAIL(error, "there is a terminal named %s already", terminal.name);
    reader->terminals = array_grow(reader->terminals, reader->count, sizeof terminal);
    reader->terminals[reader->count++] = terminal;
    return true;
}

/* With no offset, a group follows those before it, aligned to the width of its terminals. */
static int64_t first_bit_of(const struct group *group, int64_t width, int64_t end_bit)
{
    int64_t bit = width == 1 ? MAX(group->bit, 0) : 0;
    if (group->offset >= 0)
        return 8 * group->offset + bit;
    return (int64_t)round_up((size_t)end_bit, width == 1 && group->bit >= 0 ? 8 : (size_t)width) +
           bit;
}

static bool lay_out(struct reader *reader, const struct group *group, struct terminal terminal,
                    struct error *error)
{
    bool is_bit = group->encoding == PLC_ENCODING_BIT;
    int64_t width = is_bit ? 1 : 8 * plc_encoding_size((unsigned)group->encoding);
    int64_t step = group->bit_stride > 0 ? group->bit_stride
                   : group->stride > 0   ? 8 * group->stride
                                         : width;
    int64_t *end_bit = &reader->end_bits[terminal.is_output];
    int64_t bit = first_bit_of(group, width, *end_bit);
    int64_t needed_bits = bit + (MAX(group->count, 1) - 1) * step + width;
    int64_t size = terminal.is_output ? reader->type->output_size : reader->type->input_size;
    if (is_bit ? group->type >= 0 : group->bit_stride > 0)
        return FAIL(error, "type is for analogue terminals, and bit_stride for digital ones");
    if (needed_bits > 8 * (size >= 0 ? size : AREA_LIMIT))
        return FAIL(error, "these channels need %lld bytes, but %s%s is %lld",
                    (long long)(needed_bits + 7) / 8,
                    size < 0             ? "the limit"
                    : terminal.is_output ? "output"
                                         : "input",
                    size < 0 ? "" : "_bytes", (long long)(size >= 0 ? size : AREA_LIMIT));
    *end_bit = MAX(*end_bit, needed_bits);
    for (; terminal.index < MAX(group->count, 1); terminal.index++, bit += step) {
        terminal.offset = (uint32_t)(bit / 8);
        terminal.bit = (uint32_t)(bit % 8);
        if (!add_terminal(reader, group, terminal, error))
            return false;
    }
    return true;
}

static void read_group(struct reader *reader, const struct plc_node *node, bool is_output)
{
    struct group group = {.meaning = {.step = 1, .unit = ""},
                          .first = 1,
                          .offset = -1,
                          .bit = -1,
                          .type = -1,
                          .below = NAN,
                          .above = NAN};
    if (!schema_read_shared(node, "a group of channels", group_fields, driver_keys, &group,
                            reader->reporter))
        return;
    struct terminal terminal = {
        .is_output = is_output,
        .kind = group.encoding == PLC_ENCODING_BIT ? PLC_KIND_BOOL
                : group.type >= 0                  ? kind_of_number_type(group.type)
                                                   : PLC_KIND_REAL,
        .group = node,
        .on_loss = group.on_loss,
    };
    struct error error;
    if (!read_scalings(reader, &group, &terminal, &error) ||
        !read_limit(&group, &terminal, &error) || !lay_out(reader, &group, terminal, &error))
        REPORT(reader->reporter, node, "%s", error.text);
}

void terminals_read(struct module_type *type, const struct plc_node *inputs,
                    const struct plc_node *outputs, struct arena *arena,
                    struct plc_reporter *reporter)
{
    struct reader reader = {.type = type, .arena = arena, .reporter = reporter};
    for (uint32_t i = 0; i < list_length(inputs); i++)
        read_group(&reader, list_item(inputs, i), false);
    for (uint32_t i = 0; i < list_length(outputs); i++)
        read_group(&reader, list_item(outputs, i), true);
    if (type->input_size < 0)
        type->input_size = (reader.end_bits[0] + 7) / 8;
    if (type->output_size < 0)
        type->output_size = (reader.end_bits[1] + 7) / 8;
    struct terminal *terminals = arena_allocate(arena, reader.count, sizeof *terminals);
    for (size_t i = 0; i < reader.count; i++)
        terminals[i] = reader.terminals[i];
    type->terminals = terminals;
    type->terminal_count = reader.count;
    free(reader.terminals);
    name_index_free(&reader.names);
}
