/* The queue of operations, and what their actions share. */
#include "daemon/operation.h"

#include <stdlib.h>

static bool brings_project(enum mode_event event)
{
    return event == EVENT_RESTORE_IO || event == EVENT_POWER_ON || event == EVENT_LOAD ||
           event == EVENT_CHANGE || event == EVENT_SHADOW || event == EVENT_FOLLOW;
}

static struct operation *create(struct controller *controller, struct order order)
{
    struct operation *operation = allocate(1, sizeof *operation);
    *operation = (struct operation){
        .controller = controller,
        .event = order.event,
        .order = order,
        .diagnostics = diagnostics_new(),
        .details = json_object(),
    };
    operation->order.path = order.path != NULL ? text_copy(order.path) : NULL;
    operation->order.bundle = (struct buffer){0};
    if (brings_project(order.event)) {
        operation->candidate = allocate(1, sizeof *operation->candidate);
        operation->candidate->bundle = order.bundle;
    }
    return operation;
}

void controller_order(struct controller *controller, struct order order, operation_handler *handler,
                      void *context)
{
    struct operation *operation = create(controller, order);
    operation->handler = handler;
    operation->context = context;
    struct operation **end = &controller->operations;
    while (*end != NULL && !(order.is_urgent && (*end)->stage == STAGE_QUEUED))
        end = &(*end)->next;
    operation->next = *end;
    *end = operation;
    /* Safe values do not wait in a queue. */
    if (order.event == EVENT_STOP || order.event == EVENT_SHUTDOWN)
        gate_stop(&controller->gate);
    controller_wake(controller);
}

void operation_put_first(struct controller *controller, enum mode_event event)
{
    struct operation *operation = create(controller, (struct order){.event = event});
    operation->next = controller->operations;
    controller->operations = operation;
}

bool operation_is_followed_by_stop(const struct operation *operation)
{
    for (const struct operation *later = operation->next; later != NULL; later = later->next) {
        if (later->event == EVENT_STOP || later->event == EVENT_SHUTDOWN ||
            later->event == EVENT_STAND_DOWN)
            return true;
    }
    return operation->event == EVENT_POWER_ON && operation->order.is_abandoned != NULL &&
           operation->order.is_abandoned(operation->context);
}

void operation_stay_stopped(struct operation *operation)
{
    operation->step.mode = PLC_MODE_STOP;
    operation->step.actions &=
        ~(uint32_t)(AWAIT_RUN_SWITCH | NOTIFY_START | ARM_EVENTS | START_TASKS);
}

static void count_answer(void *context, const char *error)
{
    (void)error;
    ((struct operation *)context)->calls--;
}

done_handler *operation_await(struct operation *operation)
{
    operation->calls++;
    return count_answer;
}

struct errand *operation_errand(struct operation *operation)
{
    return errand_begin(operation->controller, operation_await(operation), operation);
}
