/* What a corrupt runner could tell its shadow. The input is records: a byte for the task, and a
 * chunk. One that is not raw is cut or filled up to the size of a cycle's. The shadow may fault,
 * but the live program must keep running. */
#include "base/memory.h"
#include "daemon/blocking.h"
#include "daemon/change/following.h"
#include "fuzz/plant.h"

#include <signal.h>

enum {
    MOST_TURNS = 50
};

static struct plant *plant;

void target_begin(void)
{
    plant = plant_start("");
}

static void start_shadow(void)
{
    struct order order = {.event = EVENT_SHADOW};
    struct buffer messages = {0};
    buffer_add(&order.bundle, plant->bundle.bytes, plant->bundle.size);
    REQUIRE(blocking_order(plant->controller, order, &messages));
    buffer_free(&messages);
}

static void leave_records(const struct instance *instance, struct input input)
{
    const struct plan *plan = &instance->linkage.plan;
    while (input.size > 0) {
        uint32_t task = take_byte(&input) % plan->task_count;
        bool is_raw = false;
        struct input chunk = take_chunk(&input, &is_raw);
        uint32_t size = is_raw ? (uint32_t)chunk.size : image_trail_size(plan, task);
        uint8_t *record = memcpy(allocate(size + 1, 1), chunk.bytes, MIN(chunk.size, size));
        ring_put(&instance->image.tasks[task].trail, record, size);
        free(record);
    }
}

static bool is_replaying(const struct controller *controller)
{
    return controller->shadow != NULL && !following_has_caught_up(controller->shadow->following);
}

void target_try(struct input input)
{
    struct controller *controller = plant->controller;
    if (controller->shadow == NULL)
        start_shadow();
    const struct instance *instance = controller_instance(controller);
    REQUIRE(plant_freeze());
    leave_records(instance, input);
    for (int turn = 0; turn < MOST_TURNS && is_replaying(controller); turn++) {
        bell_ring(&controller->gate.commons->usher_bell);
        plant_turn();
    }
    kill(instance->process, SIGCONT);
    plant_ask(is_replaying(controller) ? "{\"command\": \"shadow\", \"action\": \"discard\"}"
                                       : "{\"command\": \"shadow\"}");
    while (controller->operations != NULL)
        plant_turn();
    REQUIRE(controller->mode == PLC_MODE_RUN);
}
