/* Reads `simulation:`, with its bus timing and resting values. */
#include "settings.h"

#include "model_settings.h"

#include "base/schema.h"
#include "base/units.h"

enum {
    LIST_LIMIT = 16384 /* of wires, and of models */
};

struct sections {
    const struct plc_node *buses, *inputs, *wires, *models;
};

static const struct field section_fields[] = {
    {"buses", FIELD_MAP, .offset = offsetof(struct sections, buses)},
    {"inputs", FIELD_MAP, .offset = offsetof(struct sections, inputs)},
    {"wires", FIELD_LIST, .offset = offsetof(struct sections, wires), .max = LIST_LIMIT},
    {"models", FIELD_LIST, .offset = offsetof(struct sections, models), .max = LIST_LIMIT},
    {0},
};

enum exchange_style {
    EXCHANGE_COMBINED,
    EXCHANGE_SPLIT,
};

static const char *const exchange_styles[] = {"combined", "split", NULL};

struct timing {
    int64_t exchange_time_ns;
    int style; /* enum exchange_style */
};

static const struct field timing_fields[] = {
    {"exchange_time", FIELD_DURATION, .offset = offsetof(struct timing, exchange_time_ns),
     .max = SECONDS(10)},
    {"exchange", FIELD_CHOICE, .offset = offsetof(struct timing, style),
     .choices = exchange_styles},
    {0},
};

/* FBUS is the one family whose transaction carries both directions. */
static bool is_all_fbus(const struct plc_bus *bus)
{
    for (size_t i = 0; i < bus->module_count; i++) {
        if (strcasecmp(bus->modules[i]->family, "fbus") != 0)
            return false;
    }
    return bus->module_count > 0;
}

static bool read_timing(struct directory *directory, const struct plc_node *name,
                        const struct plc_node *node)
{
    struct plant_bus *bus = directory_find_bus(directory, name);
    struct timing timing = {
        .style = bus != NULL && bus->is_combined ? EXCHANGE_COMBINED : EXCHANGE_SPLIT,
    };
    bool ok = schema_read(node, "a simulated bus", timing_fields, &timing, directory->reporter);
    if (!ok || bus == NULL)
        return false;
    bus->exchange_time_ns = timing.exchange_time_ns;
    bus->is_combined = timing.style == EXCHANGE_COMBINED;
    return true;
}

static bool read_resting_value(struct directory *directory, const struct plc_node *name,
                               const struct plc_node *node)
{
    struct point *input = directory_find_input(directory, name);
    if (input == NULL)
        return false;
    if (input->has_resting_value) {
        REPORT(directory->reporter, name,
               "\"%.60s\" already has a resting value under its other name; remove one",
               name->text);
        return false;
    }
    bool is_digital = point_is_digital(input);
    const struct field field = {.key = name->text, .kind = is_digital ? FIELD_BOOL : FIELD_REAL};
    union {
        bool truth;
        double number;
    } value = {0};
    if (!schema_read_value(node, &field, &value, directory->reporter))
        return false;
    plant_set_resting_value(input, is_digital ? value.truth : value.number);
    return true;
}

static bool read_sections(struct directory *directory, const struct sections *sections)
{
    const struct plc_node *buses = sections->buses;
    const struct plc_node *inputs = sections->inputs;
    bool ok = true;
    for (uint32_t i = 0; buses != NULL && i < buses->count; i++)
        ok &= read_timing(directory, buses->keys[i], buses->items[i]);
    for (uint32_t i = 0; inputs != NULL && i < inputs->count; i++)
        ok &= read_resting_value(directory, inputs->keys[i], inputs->items[i]);
    for (uint32_t i = 0; i < list_length(sections->wires); i++)
        ok &= settings_read_wire(directory, list_item(sections->wires, i));
    for (uint32_t i = 0; i < list_length(sections->models); i++)
        ok &= settings_read_model(directory, list_item(sections->models, i), i + 1);
    return ok;
}

bool settings_read_simulation(struct plant *plant, const struct plc_node *simulation,
                              struct plc_reporter *reporter)
{
    for (size_t i = 0; i < plant->bus_count; i++)
        plant->buses[i].is_combined = is_all_fbus(plant->buses[i].description);
    if (simulation == NULL)
        return true;

    struct sections sections = {0};
    bool ok = schema_read(simulation, "the simulation", section_fields, &sections, reporter);
    struct directory directory = directory_new(plant, reporter);
    ok &= read_sections(&directory, &sections);
    directory_free(&directory);
    return ok;
}
