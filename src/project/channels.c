/* Reads channels. */
#include "project/channels.h"

#include "base/literal.h"
#include "base/schema.h"
#include "project/parameters.h"
#include "project/terminals.h"

#include <math.h>

struct channel_entry {
    const char *name, *unit, *at;
    const struct plc_node *scale, *safe, *on_loss;
    int type;
};

#define CHANNEL(member) offsetof(struct channel_entry, member)

static const struct field channel_fields[] = {
    {"name", FIELD_NAME, CHANNEL(name), .required = false},
    {"safe", FIELD_NODE, CHANNEL(safe), .required = false},
    {"on_loss", FIELD_NODE, CHANNEL(on_loss), .required = false},
    {"scale", FIELD_MAP, CHANNEL(scale), .required = false},
    {"unit", FIELD_TEXT, CHANNEL(unit), .required = false},
    {"type", FIELD_CHOICE, CHANNEL(type), .choices = number_type_choices},
    {"at", FIELD_TEXT, CHANNEL(at), .required = false},
    {0},
};

struct scale {
    double from[2], to[2];
};

static const struct field scale_fields[] = {
    {"from", FIELD_RANGE, offsetof(struct scale, from), .required = true},
    {"to", FIELD_RANGE, offsetof(struct scale, to), .required = true},
    {0},
};

/* What the terminal shows when asked for `value`: clamped to its range and rounded to a code. */
static double nearest_possible(struct plc_signal signal, double value)
{
    uint8_t bytes[8] = {0};
    signal.offset = 0;
    plc_signal_write(&signal, bytes, value);
    return plc_signal_read(&signal, bytes);
}

static void apply_scale(struct channel *channel, const struct plc_node *node,
                        struct plc_reporter *reporter)
{
    struct scale scale;
    if (channel_is_digital(channel)) {
        REPORT(reporter, node, "%s is digital, so it cannot be scaled", channel->hal.terminal);
        return;
    }
    if (!schema_read(node, "a scale", scale_fields, &scale, reporter))
        return;
    struct plc_signal scaled = channel->hal.signal;
    double gain = (scale.to[1] - scale.to[0]) / (scale.from[1] - scale.from[0]);
    double bias = scale.to[0] - scale.from[0] * gain;
    scaled.gain *= gain;
    scaled.bias = scaled.bias * gain + bias;
    if (!isnormal(scaled.gain) || !isfinite(scaled.bias)) {
        REPORT(reporter, node, "this scale is too steep or too flat to compute with");
        return;
    }
    channel->hal.signal = scaled;
    /* The default stays the electrical zero, whatever that is called now. */
    channel->fallback = channel->fallback * gain + bias;
    channel->unit = "";
    channel->kind = channel->kind == PLC_KIND_LREAL ? PLC_KIND_LREAL : PLC_KIND_REAL;
}

bool channel_can_hold(const struct channel *channel, double value, struct error *error)
{
    const struct plc_signal *signal = &channel->hal.signal;
    double ends[2] = {signal->raw_min * signal->gain + signal->bias,
                      signal->raw_max * signal->gain + signal->bias};
    double low = MIN(ends[0], ends[1]);
    double high = MAX(ends[0], ends[1]);
    /* An end of the range may have been rounded to a REAL on its way here. */
    double slack = MIN(high - low, fabs(value)) * 1e-7;
    return (value >= low - slack && value <= high + slack) ||
           FAIL(error, "%g is out of this channel's range of %g to %g", value, low, high);
}

static void read_fallback(struct channel *channel, const char *key, const struct plc_node *node,
                          struct plc_reporter *reporter)
{
    if (channel->hal.is_output != (strcmp(key, "safe") == 0)) {
        REPORT(reporter, node, "%s is an %s", channel->hal.terminal,
               channel->hal.is_output ? "output; use safe, as on_loss is for inputs"
                                      : "input; use on_loss, as safe is for outputs");
        return;
    }
    const char *text = NULL;
    if (!schema_read_value(node, &(struct field){.key = key, .kind = FIELD_TEXT}, &text, reporter))
        return;
    channel->holds = strcasecmp(text, "hold") == 0;
    if (channel->holds)
        return;
    struct error error;
    bool level = false;
    double value = 0;
    if (channel_is_digital(channel)
            ? parse_bool(text, &level, &error)
            : parse_real(text, &value, &error) && channel_can_hold(channel, value, &error))
        channel->fallback = channel_is_digital(channel) ? level : value;
    else
        REPORT(reporter, node, "%s: %s; give a value or hold", key, error.text);
}

static struct scaling scaling_of(const struct terminal *terminal, const struct plc_module *module)
{
    struct scaling scaling = terminal->scaling;
    for (size_t i = 0; i < terminal->other_count; i++) {
        if (terminal->others[i].code ==
            parameter_get(terminal->chooser, terminal->index, module->parameters))
            scaling = terminal->others[i];
    }
    scaling.signal.offset =
        terminal->offset + (terminal->is_output ? module->output_offset : module->input_offset);
    scaling.signal.bit = (uint16_t)terminal->bit;
    return scaling;
}

static void add_flag(struct bus_config *bus, const struct module *module,
                     const struct terminal *terminal, struct plc_signal flag)
{
    bus->flags = array_grow(bus->flags, bus->flag_count, sizeof *bus->flags);
    bus->flags[bus->flag_count++] =
        (struct limit_flag){flag, module->channels[terminal->source].hal.signal, terminal->limit,
                            terminal->is_upper_limit};
}

void channels_create(struct project *project, uint32_t bus, uint32_t position,
                     const struct module_type *type, struct plc_reporter *reporter)
{
    struct module *module = bus_module(&project->buses[bus], position);
    const struct plc_channel **list =
        arena_allocate(&project->arena, type->terminal_count, sizeof(void *));
    module->channels =
        arena_allocate(&project->arena, type->terminal_count, sizeof(struct channel));
    module->hal.channels = list;
    module->hal.channel_count = type->terminal_count;
    for (size_t i = 0; i < type->terminal_count; i++) {
        const struct terminal *terminal = &type->terminals[i];
        struct scaling scaling = scaling_of(terminal, &module->hal);
        struct channel *channel = &module->channels[i];
        *channel = (struct channel){
            .hal = {terminal->name, NULL, terminal->is_output, scaling.signal, terminal->group,
                    terminal->index, terminal->is_computed},
            .index = project->channel_count,
            .bus = bus,
            .module = position,
            .kind = terminal->kind,
            .unit = scaling.unit,
            .fallback = nearest_possible(scaling.signal, 0),
            .holds = !terminal->is_output,
        };
        if (terminal->on_loss != NULL)
            read_fallback(channel, "on_loss", terminal->on_loss, reporter);
        if (terminal->is_computed)
            add_flag(&project->buses[bus], module, terminal, scaling.signal);
        list[i] = &channel->hal;
        project->channels = array_grow(project->channels, project->channel_count, sizeof(void *));
        project->channels[project->channel_count++] = channel;
    }
}

static void pin(const struct project *project, struct channel *channel, const struct plc_node *node,
                struct plc_reporter *reporter)
{
    struct error error;
    struct address address;
    if (!address_parse(&project->addresses, node->text, &address, &error))
        REPORT(reporter, node, "at: %s", error.text);
    else if (address.is_output != channel->hal.is_output)
        REPORT(reporter, node, "at: %s is an %s", channel->hal.terminal,
               channel->hal.is_output ? "output; use %Q" : "input; use %I");
    else if ((address.width == 1) != channel_is_digital(channel))
        REPORT(reporter, node, "at: %s is %s", channel->hal.terminal,
               channel_is_digital(channel) ? "digital; use a bit, such as %IX0.1"
                                           : "analogue; use a word, such as %IW4");
    else
        channel->is_pinned = true;
    if (channel->is_pinned)
        channel->address = address;
}

static void configure(struct project *project, struct channel *channel, const struct plc_node *node,
                      struct plc_reporter *reporter)
{
    struct channel_entry entry = {.type = -1};
    channel->node = node;
    if (node->kind == PLC_NODE_TEXT)
        schema_read_value(node, &channel_fields[0], &entry.name, reporter);
    else
        schema_read(node, "a channel", channel_fields, &entry, reporter);
    uint32_t other = entry.name != NULL
                         ? name_index_add(&project->channel_names, 0, entry.name, channel->index)
                         : NAME_ABSENT;
    if (other != NAME_ABSENT)
        REPORT(reporter, place_of_key(node, "name"), "the channel on line %u is named %s already",
               project->channels[other]->node->line, entry.name);
    channel->hal.name = entry.name;
    if (entry.scale != NULL)
        apply_scale(channel, entry.scale, reporter);
    if (entry.type >= 0 && channel_is_digital(channel))
        REPORT(reporter, place_of_key(node, "type"), "%s is digital, so it is always a BOOL",
               channel->hal.terminal);
    else if (entry.type >= 0)
        channel->kind = kind_of_number_type(entry.type);
    if (entry.unit != NULL)
        channel->unit = entry.unit;
    if (entry.safe != NULL)
        read_fallback(channel, "safe", entry.safe, reporter);
    if (entry.on_loss != NULL)
        read_fallback(channel, "on_loss", entry.on_loss, reporter);
    if (entry.at != NULL)
        pin(project, channel, place_of_key(node, "at"), reporter);
}

static void report_unknown(const struct module *module, const struct plc_node *key,
                           struct plc_reporter *reporter)
{
    enum {
        LISTED = 24
    };
    struct buffer known = {0};
    for (size_t i = 0; i < MIN(module->hal.channel_count, LISTED); i++)
        buffer_printf(&known, "%s%s", i > 0 ? ", " : "", module->channels[i].hal.terminal);
    REPORT(reporter, key, "%s has no channel \"%.60s\"; it has %s%s", module->hal.type, key->text,
           known.size > 0 ? known.bytes : "none",
           module->hal.channel_count > LISTED ? ", ..." : "");
    buffer_free(&known);
}

void channels_configure(struct project *project, struct module *module, const struct plc_node *map,
                        struct plc_reporter *reporter)
{
    struct name_index terminals = {0};
    for (uint32_t i = 0; map != NULL && i < module->hal.channel_count; i++)
        name_index_add(&terminals, 0, module->channels[i].hal.terminal, i);
    for (uint32_t i = 0; map != NULL && i < map->count; i++) {
        uint32_t index = name_index_find(&terminals, 0, map->keys[i]->text);
        if (index != NAME_ABSENT)
            configure(project, &module->channels[index], map->items[i], reporter);
        else
            report_unknown(module, map->keys[i], reporter);
    }
    name_index_free(&terminals);
}

void channels_encode_fallbacks(struct project *project, struct bus_config *bus)
{
    uint8_t *safe = arena_allocate(&project->arena, bus->hal.output_size, 1);
    uint8_t *hold_mask = arena_allocate(&project->arena, bus->hal.output_size, 1);
    uint8_t *loss_bytes = arena_allocate(&project->arena, bus->hal.input_size, 1);
    uint8_t *loss_mask = arena_allocate(&project->arena, bus->hal.input_size, 1);
    for (size_t position = 0; position < bus->hal.module_count; position++) {
        const struct module *module = &bus->modules[position];
        for (size_t i = 0; i < module->hal.channel_count; i++) {
            const struct channel *channel = &module->channels[i];
            bool is_output = channel->hal.is_output;
            struct transfer transfer = channel_transfer(channel, PLC_KIND_LREAL, sizeof(double));
            /* Terminals may overlap, and one that holds must not undo another's value. */
            if (is_output || !channel->holds || !transfer_is_marked(&transfer, loss_mask))
                plc_signal_write(&channel->hal.signal, is_output ? safe : loss_bytes,
                                 channel->fallback);
            if (channel->holds == is_output)
                transfer_mark(&transfer, is_output ? hold_mask : loss_mask);
        }
    }
    bus->hal.safe_outputs = safe;
    bus->hold_mask = hold_mask;
    bus->loss_bytes = loss_bytes;
    bus->loss_mask = loss_mask;
}
