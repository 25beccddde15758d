/* The parts of a simulated plant and their mathematics. Nothing here knows a bus or a clock. */
#ifndef SIM_MODEL_H
#define SIM_MODEL_H

#include <plc/hal.h>

enum model_kind {
    MODEL_SQUARE,
    MODEL_SINE,
    MODEL_RAMP,
    MODEL_NOISE,
    MODEL_INTEGRATOR,
    MODEL_LAG,
    MODEL_WIRE,
};

enum visit {
    VISIT_NOT_BEGUN,
    VISIT_UNDER_WAY,
    VISIT_DONE,
};

/* A channel as the plant sees it. */
struct point {
    const struct plc_channel *channel;
    struct plant_bus *bus;
    uint32_t module;

    double value;         /* physical, and neither rounded nor limited by the module */
    double resting_value; /* counts while nothing but noise drives the point */
    bool has_resting_value;
    bool is_read; /* by some model */
    bool is_set_by_hand;
    struct model *models; /* those that drive it, in the order of the file */
    enum visit visit;     /* for order_by_wires() */
};

struct term {
    struct point *from;
    double gain;
};

/* Contributes to the value of one input. A wire is the simplest kind. */
struct model {
    enum model_kind kind;
    const struct plc_node *node;
    struct point *to;
    struct model *next; /* that drives the same point */
    union {
        struct wire {
            struct point *from;
            double threshold; /* NAN if there is none */
            bool invert;
            double gain, offset;
        } wire;
        struct wave {
            int64_t period_ns, delay_ns;
            double low, high, duty;
        } wave;
        struct noise {
            int64_t period_ns, seed;
            double amplitude;
        } noise;
        /* An integrator or a lag. Both follow one equation:
         * d(state)/dt = (bias + sum of terms - leak * state) / time constant. */
        struct store {
            double state, min, max;
            double bias, leak;
            int64_t time_constant_ns;
            struct term *terms;
            size_t term_count;
        } store;
    };
};

bool model_has_state(const struct model *model);
bool point_is_digital(const struct point *point);

/* Moves the state of the point's models on, with all other points standing still. Changes no
 * point's value, so the order of the calls does not matter. */
void point_integrate(struct point *point, int64_t duration_ns);

/* Works out the value at a time of the plant, from points that must be up to date if a wire reads
 * them. A value that is set by hand stays, and the point's first state follows it. */
void point_evaluate(struct point *point, int64_t time_ns);

#endif
