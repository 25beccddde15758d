/* Keeps the plant's points, and moves values between them and the buses' bytes. */
#include "plant.h"

#include "order.h"

#include "base/units.h"

#include <stdlib.h>

static void add_points(struct plant_bus *bus, uint32_t position)
{
    const struct plc_module *module = bus->description->modules[position];
    for (size_t i = 0; i < module->channel_count; i++) {
        const struct plc_channel *channel = module->channels[i];
        struct point *point = &bus->points[bus->point_count++];
        *point = (struct point){.channel = channel, .bus = bus, .module = position};
        if (channel->is_output)
            point->value = plc_signal_read(&channel->signal, bus->description->safe_outputs);
        else
            plc_signal_write(&channel->signal, bus->inputs, 0);
    }
}

static void bus_init(struct plant_bus *bus, const struct plc_bus *description, struct arena *arena)
{
    size_t channel_count = 0;
    for (size_t i = 0; i < description->module_count; i++) {
        channel_count += description->modules[i]->channel_count;
        bus->all_modules |= UINT64_C(1) << i;
    }
    bus->description = description;
    bus->present = bus->all_modules;
    bus->points = arena_allocate(arena, channel_count, sizeof *bus->points);
    bus->inputs = arena_allocate(arena, description->input_size, 1);
    bus->hand_mask = arena_allocate(arena, description->input_size, 1);
    bus->hand_bytes = arena_allocate(arena, description->input_size, 1);
    bus->merged_inputs = arena_allocate(arena, description->input_size, 1);
    for (uint32_t i = 0; i < description->module_count; i++)
        add_points(bus, i);
}

void plant_init(struct plant *plant, const struct plc_bus *const *buses, size_t bus_count)
{
    *plant = (struct plant){.bus_count = bus_count};
    plant->buses = arena_allocate(&plant->arena, bus_count, sizeof *plant->buses);
    for (size_t i = 0; i < bus_count; i++)
        bus_init(&plant->buses[i], buses[i], &plant->arena);
}

void plant_free(struct plant *plant)
{
    for (size_t i = 0; i < plant->bus_count; i++) {
        free(plant->buses[i].driven_inputs.points);
        free(plant->buses[i].read_outputs.points);
    }
    free(plant->driven.points);
    arena_free(&plant->arena);
}

static void list_add(struct point_list *list, struct point *point)
{
    list->points = array_grow(list->points, list->count, sizeof(struct point *));
    list->points[list->count++] = point;
}

void plant_set_resting_value(struct point *input, double value)
{
    input->has_resting_value = true;
    input->resting_value = value;
    input->value = value;
    plc_signal_write(&input->channel->signal, input->bus->inputs, value);
}

static void note_reader(struct point *point)
{
    if (point->channel->is_output && !point->is_read)
        list_add(&point->bus->read_outputs, point);
    point->is_read = true;
}

void plant_add_model(struct plant *plant, const struct model *model)
{
    struct point *to = model->to;
    if (to->models == NULL) {
        list_add(&plant->driven, to);
        list_add(&to->bus->driven_inputs, to);
    }
    struct model **end = &to->models;
    while (*end != NULL)
        end = &(*end)->next;
    *end = arena_allocate(&plant->arena, 1, sizeof **end);
    **end = *model;

    if (model->kind == MODEL_WIRE)
        note_reader(model->wire.from);
    for (size_t i = 0; model_has_state(model) && i < model->store.term_count; i++)
        note_reader(model->store.terms[i].from);
}

/* Follows every change, so that the values are always those of the plant's present time. */
static void evaluate(struct plant *plant)
{
    for (size_t i = 0; i < plant->driven.count; i++)
        point_evaluate(plant->driven.points[i], plant->time_ns);
}

bool plant_prepare(struct plant *plant, struct plc_reporter *reporter)
{
    if (!order_by_wires(plant->driven.points, plant->driven.count, reporter))
        return false;
    evaluate(plant);
    return true;
}

void plant_advance(struct plant *plant, int64_t now_ns)
{
    if (!plant->has_started) {
        plant->has_started = true;
        plant->origin_ns = now_ns;
    }
    int64_t duration_ns = now_ns - plant->origin_ns - plant->time_ns;
    if (duration_ns <= 0)
        return;
    for (size_t i = 0; i < plant->driven.count; i++)
        point_integrate(plant->driven.points[i], duration_ns);
    plant->time_ns += duration_ns;
    evaluate(plant);
}

/* The bus's input bytes as its modules would send them now. */
static const uint8_t *sample_inputs(struct plant_bus *bus)
{
    for (size_t i = 0; i < bus->driven_inputs.count; i++) {
        const struct point *point = bus->driven_inputs.points[i];
        plc_signal_write(&point->channel->signal, bus->inputs, point->value);
    }
    if (!bus->has_inputs_set_by_hand)
        return bus->inputs;
    for (size_t i = 0; i < bus->description->input_size; i++) {
        uint8_t mask = bus->hand_mask[i];
        bus->merged_inputs[i] = (uint8_t)((bus->inputs[i] & ~mask) | (bus->hand_bytes[i] & mask));
    }
    return bus->merged_inputs;
}

void plant_read_inputs(struct plant_bus *bus, uint64_t modules, uint8_t *inputs)
{
    const uint8_t *sample = sample_inputs(bus);
    for (size_t i = 0; i < bus->description->module_count; i++) {
        const struct plc_module *module = bus->description->modules[i];
        if ((modules >> i & 1) && module->input_size > 0)
            memcpy(inputs + module->input_offset, sample + module->input_offset,
                   module->input_size);
    }
}

void plant_write_outputs(struct plant *plant, struct plant_bus *bus, uint64_t modules,
                         const uint8_t *outputs)
{
    bool has_changed = false;
    for (size_t i = 0; i < bus->read_outputs.count; i++) {
        struct point *point = bus->read_outputs.points[i];
        if (modules >> point->module & 1) {
            double value = plc_signal_read(&point->channel->signal, outputs);
            has_changed |= value != point->value;
            point->value = value;
        }
    }
    if (has_changed)
        evaluate(plant);
}

static bool any_bit_is_set(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] != 0)
            return true;
    }
    return false;
}

static bool is_masked(const struct plc_signal *signal, const uint8_t *mask)
{
    if (signal->encoding == PLC_ENCODING_BIT)
        return mask[signal->offset] >> signal->bit & 1;
    return any_bit_is_set(mask + signal->offset, plc_encoding_size(signal->encoding));
}

/* Turns the bytes that are set by hand into values, for the models to see. */
static void apply_hand(struct plant *plant, struct plant_bus *bus)
{
    bus->has_inputs_set_by_hand = any_bit_is_set(bus->hand_mask, bus->description->input_size);
    const uint8_t *sample = sample_inputs(bus);
    for (size_t i = 0; i < bus->point_count; i++) {
        struct point *point = &bus->points[i];
        if (point->channel->is_output)
            continue;
        const struct plc_signal *signal = &point->channel->signal;
        point->is_set_by_hand = is_masked(signal, bus->hand_mask);
        point->value =
            point->is_set_by_hand ? plc_signal_read(signal, sample) : point->resting_value;
    }
    evaluate(plant);
}

void plant_set_by_hand(struct plant *plant, struct plant_bus *bus, const uint8_t *mask,
                       const uint8_t *bytes)
{
    for (size_t i = 0; i < bus->description->input_size; i++) {
        bus->hand_mask[i] |= mask[i];
        bus->hand_bytes[i] = (uint8_t)((bus->hand_bytes[i] & ~mask[i]) | (bytes[i] & mask[i]));
    }
    apply_hand(plant, bus);
}

void plant_release(struct plant *plant, struct plant_bus *bus, const uint8_t *mask)
{
    for (size_t i = 0; i < bus->description->input_size; i++)
        bus->hand_mask[i] &= (uint8_t)~mask[i];
    apply_hand(plant, bus);
}
