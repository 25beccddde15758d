/* The world behind all simulated buses: their modules' bytes, and the models that join them.
 * It has no lock and no clock of its own; the caller lets in one thread at a time. */
#ifndef SIM_PLANT_H
#define SIM_PLANT_H

#include "model.h"

#include "base/memory.h"

struct point_list {
    struct point **points;
    size_t count;
};

struct plant_bus {
    /* These do not change after plant_prepare(). */
    const struct plc_bus *description;
    int64_t exchange_time_ns;
    bool is_combined;
    uint64_t all_modules;
    struct point *points; /* one for each channel */
    size_t point_count;
    struct point_list driven_inputs, read_outputs; /* all that an exchange has to convert */

    uint64_t present; /* bit n: module n answers */
    uint8_t *inputs;  /* as the plant has them */
    bool has_inputs_set_by_hand;
    uint8_t *hand_mask, *hand_bytes;
    uint8_t *merged_inputs; /* room for the two together */
};

struct plant {
    struct arena arena; /* holds the buses, points and models */
    struct plant_bus *buses;
    size_t bus_count;
    struct point_list driven; /* each after the points that its wires read */
    bool has_started;
    int64_t origin_ns; /* the clock's reading at the plant's time 0 */
    int64_t time_ns;
};

/* Begins with every module present, every input at physical 0 and every output at its safe value.
 * The descriptions must outlive the plant. */
void plant_init(struct plant *plant, const struct plc_bus *const *buses, size_t bus_count);
void plant_free(struct plant *plant);

/* Building, between plant_init() and plant_prepare(). */
void plant_set_resting_value(struct point *input, double value);
void plant_add_model(struct plant *plant, const struct model *model);
/* False, and reported, if wires form a loop. Nothing allocates after this. */
bool plant_prepare(struct plant *plant, struct plc_reporter *reporter);

/* Brings the plant to a reading of the clock. The first call fixes time 0, and a reading that
 * another thread has overtaken changes nothing. The functions below act at that time. */
void plant_advance(struct plant *plant, int64_t now_ns);

/* Both skip the modules that are not in `modules`. */
void plant_read_inputs(struct plant_bus *bus, uint64_t modules, uint8_t *inputs);
void plant_write_outputs(struct plant *plant, struct plant_bus *bus, uint64_t modules,
                         const uint8_t *outputs);

/* `mask` and `bytes` are as long as the bus's inputs. */
void plant_set_by_hand(struct plant *plant, struct plant_bus *bus, const uint8_t *mask,
                       const uint8_t *bytes);
void plant_release(struct plant *plant, struct plant_bus *bus, const uint8_t *mask);

#endif
