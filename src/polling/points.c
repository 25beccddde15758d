/* A type gives its defaults under its family's name, and a module's entry overrides them. */
#include "polling/points.h"

#include "base/schema.h"
#include "base/units.h"

struct options {
    struct abilities abilities;
    const struct plc_node *functions;
    int order, write;
    int64_t period_ns, start, count;
};

enum {
    WRITE_PERIODIC,
    WRITE_ON_CHANGE,
};

static const char *const write_choices[] = {"periodic", "on_change", NULL};

#define OPTION(member) offsetof(struct options, member)

static const struct field option_fields[] = {
    {"word_order", FIELD_CHOICE, OPTION(order), .choices = WORD_ORDER_CHOICES},
    {"functions", FIELD_LIST, OPTION(functions), .max = 16},
    {"max_registers", FIELD_INTEGER, OPTION(abilities.max_registers), .min = 1,
     .max = READ_REGISTERS_LIMIT},
    {"max_bits", FIELD_INTEGER, OPTION(abilities.max_bits), .min = 1, .max = READ_BITS_LIMIT},
    {"max_gap", FIELD_INTEGER, OPTION(abilities.max_gap), .min = 0, .max = READ_BITS_LIMIT},
    {"period", FIELD_DURATION, OPTION(period_ns), .min = MS(1), .max = HOURS(24)},
    {"write", FIELD_CHOICE, OPTION(write), .choices = write_choices},
    {"start", FIELD_INTEGER, OPTION(start), .min = 0, .max = UINT16_MAX},
    {"count", FIELD_INTEGER, OPTION(count), .min = 1, .max = UINT16_MAX},
    {0},
};

struct group {
    int64_t addresses[TABLE_COUNT], register_bit, stride;
    int order;
    const struct plc_node *period;
};

#define GROUP(member) offsetof(struct group, member)

static const struct field group_fields[] = {
    {"coil", FIELD_INTEGER, GROUP(addresses[TABLE_COILS]), .max = UINT16_MAX},
    {"discrete_input", FIELD_INTEGER, GROUP(addresses[TABLE_DISCRETE_INPUTS]), .max = UINT16_MAX},
    {"holding_register", FIELD_INTEGER, GROUP(addresses[TABLE_HOLDING_REGISTERS]),
     .max = UINT16_MAX},
    {"input_register", FIELD_INTEGER, GROUP(addresses[TABLE_INPUT_REGISTERS]), .max = UINT16_MAX},
    {"register_bit", FIELD_INTEGER, GROUP(register_bit), .min = 0, .max = 15},
    {"register_stride", FIELD_INTEGER, GROUP(stride), .min = 1, .max = UINT16_MAX},
    {"word_order", FIELD_CHOICE, GROUP(order), .choices = WORD_ORDER_CHOICES},
    {"period", FIELD_NODE, GROUP(period), .required = false},
    {0},
};

static const uint32_t usual_functions =
    0x7E | 1U << FUNCTION_WRITE_COILS | 1U << FUNCTION_WRITE_REGISTERS;

static bool read_functions(const struct plc_node *list, uint32_t *functions,
                           struct plc_reporter *reporter)
{
    static const struct field field = {"functions", FIELD_INTEGER, .min = 1,
                                       .max = FUNCTION_READ_WRITE_REGISTERS};
    *functions = list != NULL ? 0 : usual_functions;
    for (uint32_t i = 0; i < list_length(list); i++) {
        int64_t function = 0;
        if (!schema_read_value(list_item(list, i), &field, &function, reporter))
            return false;
        if (function != FUNCTION_READ_WRITE_REGISTERS && !(usual_functions >> function & 1)) {
            REPORT(reporter, list_item(list, i), "functions: use 1 to 6, 15, 16 or 23");
            return false;
        }
        *functions |= 1U << function;
    }
    return true;
}

static bool read_options(const struct plc_module *module, struct options *options,
                         struct plc_reporter *reporter)
{
    *options = (struct options){
        .abilities = {.max_registers = READ_REGISTERS_LIMIT, .max_bits = READ_BITS_LIMIT},
        .start = -1,
        .count = UINT16_MAX,
    };
    const struct plc_node *defaults = plc_node_find(module->definition, module->family);
    return (defaults == NULL ||
            schema_read(defaults, "a device's settings", option_fields, options, reporter)) &&
           schema_read_some(module->settings, "a module", option_fields, options, reporter) &&
           read_functions(options->functions, &options->abilities.functions, reporter);
}

static bool read_period(const struct plc_node *node, bool is_output, int64_t *period_ns,
                        struct plc_reporter *reporter)
{
    static const struct field field = {"period", FIELD_DURATION, .min = MS(1), .max = HOURS(24)};
    if (strcasecmp(node->text, "on_change") != 0)
        return schema_read_value(node, &field, period_ns, reporter);
    *period_ns = ON_CHANGE;
    if (!is_output)
        REPORT(reporter, node, "period: on_change is for outputs; an input needs a time");
    return is_output;
}

static const char *why_misplaced(const struct point *point, size_t table_count)
{
    unsigned encoding = point->channel->signal.encoding;
    if (table_count != 1)
        return "this group needs one of coil, discrete_input, input_register and "
               "holding_register, with its address from 0";
    if (point->channel->is_output && point->table != TABLE_COILS &&
        point->table != TABLE_HOLDING_REGISTERS)
        return "an output needs a coil or a holding_register";
    if (table_holds_bits(point->table) && encoding != PLC_ENCODING_BIT)
        return "a coil or a discrete input is one bit, so it takes no encoding";
    if (point->register_bit >= 0 &&
        (table_holds_bits(point->table) || encoding != PLC_ENCODING_BIT))
        return "register_bit is for a digital terminal in a register";
    return encoding == PLC_ENCODING_U24 ? "u24 does not fill whole registers; use u32" : NULL;
}

static bool read_point(const struct plc_channel *channel, const struct options *options,
                       struct point *point, struct plc_reporter *reporter)
{
    struct group group = {{-1, -1, -1, -1}, .register_bit = -1, .order = options->order};
    if (!schema_read_some(channel->group, "a group of channels", group_fields, &group, reporter))
        return false;
    *point = (struct point){
        .channel = channel,
        .width = (plc_encoding_size(channel->signal.encoding) + 1) / 2,
        .register_bit = (int)group.register_bit,
        .order = (enum word_order)group.order,
        .period_ns = channel->is_output && options->write == WRITE_ON_CHANGE ? ON_CHANGE
                                                                             : options->period_ns,
    };
    size_t table_count = 0;
    for (enum modbus_table table = 0; table < TABLE_COUNT; table++) {
        point->table = group.addresses[table] >= 0 ? table : point->table;
        table_count += group.addresses[table] >= 0;
    }
    const char *fault = why_misplaced(point, table_count);
    if (fault != NULL) {
        REPORT(reporter, channel->group, "%s", fault);
        return false;
    }
    point->address = (uint32_t)group.addresses[point->table];
    if (point->register_bit >= 0 && group.stride == 0) {
        uint32_t bit = (uint32_t)point->register_bit + channel->index;
        point->address += bit / 16;
        point->register_bit = (int)(bit % 16);
    } else {
        point->address +=
            channel->index * (group.stride > 0 ? (uint32_t)group.stride : point->width);
    }
    return group.period == NULL ||
           read_period(group.period, channel->is_output, &point->period_ns, reporter);
}

static bool move_to_start(struct points *points, const struct plc_module *module, int64_t start,
                          struct plc_reporter *reporter)
{
    uint32_t lowest = UINT32_MAX;
    for (size_t i = 0; i < points->count; i++)
        lowest = MIN(lowest, points->items[i].address);
    for (struct point *point = points->items; point < points->items + points->count; point++) {
        point->address += start >= 0 ? (uint32_t)start - lowest : 0;
        if (point->address + point->width > UINT16_MAX + 1) {
            REPORT(reporter,
                   start >= 0 ? place_of_key(module->settings, "start") : point->channel->group,
                   "%s would lie past the last address, 65535", point->channel->terminal);
            return false;
        }
    }
    return true;
}

bool points_read(struct points *points, const struct plc_module *module, struct arena *arena,
                 struct plc_reporter *reporter)
{
    struct options options;
    if (!read_options(module, &options, reporter))
        return false;
    *points = (struct points){arena_allocate(arena, module->channel_count, sizeof(struct point)), 0,
                              options.abilities};
    const struct plc_node *faulty = NULL; /* its other terminals would repeat the message */
    for (size_t i = 0; i < module->channel_count; i++) {
        const struct plc_channel *channel = module->channels[i];
        bool is_counted = channel->index < options.count;
        if (channel->group == faulty || (is_counted ? channel->is_computed : channel->name == NULL))
            continue;
        if (!is_counted)
            REPORT(reporter, place_of_key(module->settings, "count"),
                   "count: that leaves out %s, which is named %s", channel->terminal,
                   channel->name);
        if (is_counted && read_point(channel, &options, &points->items[points->count], reporter))
            points->count++;
        else
            faulty = channel->group;
    }
    if (faulty == NULL && points->count == 0)
        REPORT(reporter, module->settings, "%s has no terminals to poll", module->type);
    return faulty == NULL && points->count > 0 &&
           move_to_start(points, module, options.start, reporter);
}
