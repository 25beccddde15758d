/* Wires, signal sources, integrators and lags. */
#include "model.h"

#include "base/units.h"

#include <math.h>

bool model_has_state(const struct model *model)
{
    return model->kind == MODEL_INTEGRATOR || model->kind == MODEL_LAG;
}

bool point_is_digital(const struct point *point)
{
    return point->channel->signal.encoding == PLC_ENCODING_BIT;
}

static double wire_value(const struct wire *wire)
{
    double value = wire->from->value;
    if (!isnan(wire->threshold))
        value = value >= wire->threshold;
    if (wire->invert)
        value = 1 - value;
    return value * wire->gain + wire->offset;
}

/* The phase is found in whole nanoseconds, so that edges never drift. */
static double wave_value(enum model_kind kind, const struct wave *wave, int64_t time_ns)
{
    int64_t phase_ns = MAX(time_ns - wave->delay_ns, 0) % wave->period_ns;
    if (kind == MODEL_SQUARE) {
        int64_t high_ns = llround(wave->duty * (double)wave->period_ns);
        return time_ns >= wave->delay_ns && phase_ns < high_ns ? wave->high : wave->low;
    }
    double phase = (double)phase_ns / (double)wave->period_ns;
    double height = kind == MODEL_SINE ? (1 + sin(2 * M_PI * phase)) / 2 : phase;
    return wave->low + (wave->high - wave->low) * height;
}

/* One round of SplitMix64. */
static uint64_t scramble(uint64_t bits)
{
    bits += UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

/* A function of time, not a sequence: it is the same however often the buses look. */
static double noise_value(const struct noise *noise, int64_t time_ns)
{
    uint64_t step = (uint64_t)(time_ns / noise->period_ns);
    uint64_t bits = scramble(scramble((uint64_t)noise->seed) + step);
    return noise->amplitude * ((double)(bits >> 11) * 0x1p-52 - 1);
}

static double model_value(const struct model *model, int64_t time_ns)
{
    switch (model->kind) {
    case MODEL_WIRE:
        return wire_value(&model->wire);
    case MODEL_NOISE:
        return noise_value(&model->noise, time_ns);
    case MODEL_INTEGRATOR:
    case MODEL_LAG:
        return model->store.state;
    default:
        return wave_value(model->kind, &model->wave, time_ns);
    }
}

/* A NaN, such as a broken sensor that is played by hand, would otherwise stay for good. */
static void store_set(struct store *store, double state)
{
    if (!isnan(state))
        store->state = MIN(MAX(state, store->min), store->max);
}

/* Solves the equation exactly. A term that reads the model's own input, like a tank's outflow,
 * moves with the state and so belongs in the exponent. The solution is monotonic, so applying the
 * limits at the end is exact too. */
static void store_integrate(struct store *store, const struct point *to, int64_t duration_ns)
{
    double slope = store->bias - store->leak * store->state;
    double feedback = -store->leak;
    for (size_t i = 0; i < store->term_count; i++) {
        const struct term *term = &store->terms[i];
        slope += term->gain * term->from->value;
        if (term->from == to && !point_is_digital(to))
            feedback += term->gain;
    }
    double span = (double)duration_ns / (double)store->time_constant_ns;
    if (feedback != 0)
        span = expm1(feedback * span) / feedback;
    store_set(store, store->state + slope * span);
}

void point_integrate(struct point *point, int64_t duration_ns)
{
    if (point->is_set_by_hand)
        return;
    for (struct model *model = point->models; model != NULL; model = model->next) {
        if (model_has_state(model))
            store_integrate(&model->store, point, duration_ns);
    }
}

/* Gives the first state whatever the other models leave to explain. Noise is left out, as it
 * belongs to the measurement and not to the plant. */
static void follow_hand(struct point *point, int64_t time_ns)
{
    struct store *first = NULL;
    double others = 0;
    for (struct model *model = point->models; model != NULL; model = model->next) {
        if (first == NULL && model_has_state(model))
            first = &model->store;
        else if (model->kind != MODEL_NOISE)
            others += model_value(model, time_ns);
    }
    if (first != NULL)
        store_set(first, point->value - others);
}

void point_evaluate(struct point *point, int64_t time_ns)
{
    if (point->is_set_by_hand) {
        follow_hand(point, time_ns);
        return;
    }
    double value = 0;
    bool is_resting = true;
    for (const struct model *model = point->models; model != NULL; model = model->next) {
        value += model_value(model, time_ns);
        is_resting = is_resting && model->kind == MODEL_NOISE;
    }
    if (is_resting)
        value += point->resting_value;
    point->value = point_is_digital(point) ? value >= 0.5 : value;
}
