/* Takes writes to the tasks and buses that they concern. */
#include "daemon/access.h"
#include "daemon/debug/session.h"
#include "daemon/forces.h"
#include "daemon/pair/pair.h"
#include "daemon/views.h"

static bool is_input(const struct target *target)
{
    return target->transfers.count > 0 && !target->is_output;
}

static bool output_is_free(const struct controller *controller, const struct assignment *item,
                           struct error *error)
{
    const struct instance *instance = controller_instance(controller);
    if (instance == NULL)
        return FAIL(error, "%.80s keeps its safe value while no application is running",
                    item->name);
    for (uint32_t i = 0; i < item->target.transfers.count; i++) {
        const struct transfer *transfer = &item->target.transfers.items[i];
        if (transfer_is_marked(transfer, instance->linkage.driven[transfer->bus]))
            return FAIL(error, "the application writes %.80s; set its variable, or force it",
                        item->name);
    }
    return true;
}

static bool may_write(const struct controller *controller, const struct assignment *item,
                      struct error *error)
{
    const struct target *target = &item->target;
    const char *forced = forces_covering(controller, target);
    if (forced != NULL)
        return FAIL(error, "%.80s is forced; unforce it first", forced);
    if (is_input(target))
        return access_can_simulate(controller, target) ||
               FAIL(error, "%.80s is an input of a real bus; force it instead", item->name);
    if (target->task == NO_TASK)
        return output_is_free(controller, item, error);
    const struct plc_member *root = target->variable.root;
    return root == NULL || root->binding == PLC_BIND_NONE || root->binding == PLC_BIND_OUTPUT ||
           controller_project(controller)->bus_count == 0 ||
           FAIL(error, "%.80s is set from %s before each cycle; force it instead", item->name,
                root->channel);
}

static bool plan_write(const struct controller *controller, const struct assignments *list,
                       struct buffer *requests, struct error *error)
{
    for (const struct assignment *item = list->items; item < list->items + list->count; item++) {
        if (!may_write(controller, item, error))
            return false;
        if (is_input(&item->target) || item->target.task == NO_TASK)
            continue;
        if (!debug_admits_writes(controller, error))
            return false;
        assignment_pack(item, &requests[item->target.task]);
        if (requests[item->target.task].size > REQUEST_LIMIT)
            return FAIL(error,
                        "with %.80s, one task's values pass the limit of %d KiB in one write",
                        item->name, REQUEST_LIMIT / 1024);
    }
    return true;
}

/* The outputs of one bus change together. */
static void write_buses(struct errand *errand, const struct controller *controller,
                        const struct assignments *list)
{
    struct bus *buses = controller->backplane->buses;
    struct layer changes[BUS_LIMIT] = {0};
    for (const struct assignment *item = list->items; item < list->items + list->count; item++) {
        const struct target *target = &item->target;
        if (is_input(target)) {
            access_simulate(errand, controller, target, item->bytes);
            continue;
        }
        for (uint32_t i = 0; target->task == NO_TASK && i < target->transfers.count; i++) {
            const struct transfer *transfer = &target->transfers.items[i];
            if (!changes[transfer->bus].is_used)
                changes[transfer->bus] = layer_new(buses[transfer->bus].hal.output_size);
            layer_put(&changes[transfer->bus], transfer, item->bytes);
        }
    }
    for (uint32_t bus = 0; bus < BUS_LIMIT; bus++) {
        if (changes[bus].is_used) {
            bus_set_manual(&buses[bus], &changes[bus]);
            errand_touch_bus(errand, bus);
        }
        layer_free(&changes[bus]);
    }
}

void access_write(struct controller *controller, const struct assignments *list,
                  done_handler *handler, void *context)
{
    struct buffer requests[TASK_LIMIT] = {0};
    struct error error;
    bool ok = pair_leads(controller, &error) && plan_write(controller, list, requests, &error);
    struct errand *errand = ok ? errand_begin(controller, handler, context) : NULL;
    for (uint32_t i = 0; i < TASK_LIMIT; i++) {
        if (ok && requests[i].size > 0) {
            errand_call(errand, i, REQUEST_WRITE, &requests[i]);
            views_refresh(controller, i, errand);
        }
        buffer_free(&requests[i]);
    }
    if (ok && list->count > 0)
        write_buses(errand, controller, list);
    if (ok)
        errand_end(errand);
    else
        handler(context, error.text);
}
