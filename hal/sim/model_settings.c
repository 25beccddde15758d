/* The keys, defaults and checks of wires and of each type of model. */
#include "model_settings.h"

#include "base/schema.h"
#include "base/units.h"

#include <float.h>
#include <math.h>

#define LONGEST_NS HOURS(1000)
/* Shorter than any bus period, so that every read brings a new value. */
#define NOISE_PERIOD_NS US(100)

/* An entry of either list, before its channels are looked up. */
struct entry {
    const struct plc_node *to, *from;
    struct wire wire;
    struct wave wave;
    struct noise noise;
    struct store store;
};

static const struct field wire_fields[] = {
    {"from", FIELD_NODE, .offset = offsetof(struct entry, from), .required = true},
    {"to", FIELD_NODE, .offset = offsetof(struct entry, to), .required = true},
    {"threshold", FIELD_REAL, .offset = offsetof(struct entry, wire.threshold)},
    {"invert", FIELD_BOOL, .offset = offsetof(struct entry, wire.invert)},
    {"gain", FIELD_REAL, .offset = offsetof(struct entry, wire.gain)},
    {"offset", FIELD_REAL, .offset = offsetof(struct entry, wire.offset)},
    {0},
};

static const struct field square_fields[] = {
    {"to", FIELD_NODE, .offset = offsetof(struct entry, to), .required = true},
    {"period", FIELD_DURATION, .offset = offsetof(struct entry, wave.period_ns), .required = true,
     .min = US(1), .max = LONGEST_NS},
    {"delay", FIELD_DURATION, .offset = offsetof(struct entry, wave.delay_ns), .max = LONGEST_NS},
    {"low", FIELD_REAL, .offset = offsetof(struct entry, wave.low)},
    {"high", FIELD_REAL, .offset = offsetof(struct entry, wave.high)},
    {"duty", FIELD_REAL, .offset = offsetof(struct entry, wave.duty)},
    {0},
};

static const struct field sine_and_ramp_fields[] = {
    {"to", FIELD_NODE, .offset = offsetof(struct entry, to), .required = true},
    {"period", FIELD_DURATION, .offset = offsetof(struct entry, wave.period_ns), .required = true,
     .min = US(1), .max = LONGEST_NS},
    {"delay", FIELD_DURATION, .offset = offsetof(struct entry, wave.delay_ns), .max = LONGEST_NS},
    {"low", FIELD_REAL, .offset = offsetof(struct entry, wave.low)},
    {"high", FIELD_REAL, .offset = offsetof(struct entry, wave.high)},
    {0},
};

static const struct field noise_fields[] = {
    {"to", FIELD_NODE, .offset = offsetof(struct entry, to), .required = true},
    {"amplitude", FIELD_REAL, .offset = offsetof(struct entry, noise.amplitude), .required = true},
    {"seed", FIELD_INTEGER, .offset = offsetof(struct entry, noise.seed), .max = UINT32_MAX},
    {"period", FIELD_DURATION, .offset = offsetof(struct entry, noise.period_ns), .min = US(1),
     .max = LONGEST_NS},
    {0},
};

static const struct field integrator_fields[] = {
    {"to", FIELD_NODE, .offset = offsetof(struct entry, to), .required = true},
    {"from", FIELD_NODE, .offset = offsetof(struct entry, from)},
    {"initial", FIELD_REAL, .offset = offsetof(struct entry, store.state)},
    {"rate", FIELD_REAL, .offset = offsetof(struct entry, store.bias)},
    {"min", FIELD_REAL, .offset = offsetof(struct entry, store.min)},
    {"max", FIELD_REAL, .offset = offsetof(struct entry, store.max)},
    {0},
};

static const struct field lag_fields[] = {
    {"to", FIELD_NODE, .offset = offsetof(struct entry, to), .required = true},
    {"from", FIELD_NODE, .offset = offsetof(struct entry, from)},
    {"time_constant", FIELD_DURATION, .offset = offsetof(struct entry, store.time_constant_ns),
     .required = true, .min = US(1), .max = LONGEST_NS},
    {"initial", FIELD_REAL, .offset = offsetof(struct entry, store.state)},
    {"rest", FIELD_REAL, .offset = offsetof(struct entry, store.bias)},
    {0},
};

static const char *const type_names[] = {
    [MODEL_SQUARE] = "square",
    [MODEL_SINE] = "sine",
    [MODEL_RAMP] = "ramp",
    [MODEL_NOISE] = "noise",
    [MODEL_INTEGRATOR] = "integrator",
    [MODEL_LAG] = "lag",
    [MODEL_WIRE] = NULL, /* wires have their own list, so the types end here */
};

static const struct {
    const char *what;
    const struct field *fields;
} schemas[] = {
    [MODEL_SQUARE] = {"a square wave", square_fields},
    [MODEL_SINE] = {"a sine wave", sine_and_ramp_fields},
    [MODEL_RAMP] = {"a ramp", sine_and_ramp_fields},
    [MODEL_NOISE] = {"a noise source", noise_fields},
    [MODEL_INTEGRATOR] = {"an integrator", integrator_fields},
    [MODEL_LAG] = {"a lag", lag_fields},
    [MODEL_WIRE] = {"a wire", wire_fields},
};

static struct entry default_entry(uint32_t seed)
{
    return (struct entry){
        .wire = {.threshold = NAN, .gain = 1},
        .wave = {.high = 1, .duty = 0.5},
        .noise = {.period_ns = NOISE_PERIOD_NS, .seed = seed},
        /* The limits of a REAL keep a runaway plant finite. */
        .store = {.state = NAN, .min = -FLT_MAX, .max = FLT_MAX, .time_constant_ns = SECONDS(1)},
    };
}

static bool finish_wire(struct directory *directory, const struct entry *entry, struct model *model)
{
    struct wire *wire = &model->wire;
    *wire = entry->wire;
    wire->from = entry->from != NULL ? directory_find_channel(directory, entry->from) : NULL;
    if (wire->from == NULL)
        return false;
    if (wire->invert && isnan(wire->threshold) && !point_is_digital(wire->from)) {
        REPORT(directory->reporter, place_of_key(model->node, "invert"),
               "invert: \"%.60s\" is analogue; add a threshold, or use a negative gain",
               entry->from->text);
        return false;
    }
    return true;
}

static bool finish_wave(struct directory *directory, const struct entry *entry, struct model *model)
{
    model->wave = entry->wave;
    if (model->wave.duty >= 0 && model->wave.duty <= 1)
        return true;
    REPORT(directory->reporter, place_of_key(model->node, "duty"),
           "duty: %g is out of range; use 0 to 1", model->wave.duty);
    return false;
}

/* `from` is a map from channels to gains, or one channel with a gain of 1. */
static bool read_terms(struct directory *directory, const struct plc_node *from,
                       struct store *store)
{
    if (from->kind == PLC_NODE_LIST) {
        REPORT(directory->reporter, from, "from: expected channels with gains, as in {pump: 12}");
        return false;
    }
    bool has_gains = from->kind == PLC_NODE_MAP;
    store->term_count = has_gains ? from->count : 1;
    store->terms = arena_allocate(&directory->plant->arena, store->term_count, sizeof(struct term));
    bool ok = true;
    for (size_t i = 0; i < store->term_count; i++) {
        const struct plc_node *name = has_gains ? from->keys[i] : from;
        const struct field gain = {.key = name->text, .kind = FIELD_REAL};
        struct term *term = &store->terms[i];
        *term = (struct term){directory_find_channel(directory, name), 1};
        ok &= term->from != NULL;
        if (has_gains)
            ok &= schema_read_value(from->items[i], &gain, &term->gain, directory->reporter);
    }
    return ok;
}

static bool check_limits(const struct model *model, struct plc_reporter *reporter)
{
    const struct store *store = &model->store;
    if (store->min > store->max) {
        REPORT(reporter, place_of_key(model->node, "min"), "min: %g is above max, which is %g",
               store->min, store->max);
        return false;
    }
    if (store->state < store->min || store->state > store->max) {
        REPORT(reporter, place_of_key(model->node, "initial"),
               "initial: %g is out of range; use %g to %g", store->state, store->min, store->max);
        return false;
    }
    return true;
}

/* Models add up, so only the first on an input may begin at its resting value. */
static double default_state(const struct model *model)
{
    bool takes_resting_value = model->to->has_resting_value;
    for (const struct model *other = model->to->models; other != NULL; other = other->next)
        takes_resting_value = takes_resting_value && !model_has_state(other);
    if (takes_resting_value)
        return model->to->resting_value;
    return model->kind == MODEL_LAG ? model->store.bias : 0;
}

static bool finish_store(struct directory *directory, const struct entry *entry,
                         struct model *model)
{
    struct store *store = &model->store;
    *store = entry->store;
    store->leak = model->kind == MODEL_LAG ? 1 : 0;
    bool ok = entry->from == NULL || read_terms(directory, entry->from, store);
    ok &= check_limits(model, directory->reporter);
    if (isnan(store->state) && model->to != NULL)
        store->state = fmin(fmax(default_state(model), store->min), store->max);
    return ok;
}

/* Fills the part of the model that depends on its kind. */
static bool finish(struct directory *directory, const struct entry *entry, struct model *model)
{
    switch (model->kind) {
    case MODEL_WIRE:
        return finish_wire(directory, entry, model);
    case MODEL_NOISE:
        model->noise = entry->noise;
        return true;
    case MODEL_INTEGRATOR:
    case MODEL_LAG:
        return finish_store(directory, entry, model);
    default:
        return finish_wave(directory, entry, model);
    }
}

static bool read_entry(struct directory *directory, const struct plc_node *node,
                       enum model_kind kind, uint32_t default_seed)
{
    static const char *const type_key[] = {"type", NULL};
    struct entry entry = default_entry(default_seed);
    struct model model = {.kind = kind, .node = node};
    bool ok = schema_read_shared(node, schemas[kind].what, schemas[kind].fields,
                                 kind == MODEL_WIRE ? NULL : type_key, &entry, directory->reporter);
    if (entry.to != NULL)
        model.to = directory_find_input(directory, entry.to);
    ok &= finish(directory, &entry, &model);
    if (!ok || model.to == NULL)
        return false;
    plant_add_model(directory->plant, &model);
    return true;
}

bool settings_read_wire(struct directory *directory, const struct plc_node *node)
{
    return read_entry(directory, node, MODEL_WIRE, 0);
}

bool settings_read_model(struct directory *directory, const struct plc_node *node, uint32_t number)
{
    static const struct field type_field[] = {
        {"type", FIELD_CHOICE, .required = true, .choices = type_names},
        {0},
    };
    static const char *const any_key[] = {"*", NULL};
    int type = 0;
    return schema_read_shared(node, "a model", type_field, any_key, &type, directory->reporter) &&
           read_entry(directory, node, (enum model_kind)type, number);
}
