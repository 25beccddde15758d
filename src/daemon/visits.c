/* Calls the handler for one change at a time. */
#include "daemon/visits.h"

#include "daemon/calls.h"
#include "daemon/operation.h"
#include "daemon/pair/pair.h"

static void finish_telling(void *context, const uint8_t *reply)
{
    (void)reply;
    ((struct controller *)context)->is_telling = false;
}

/* Never inside an operation, where it could come before init or after the last call. */
void visits_tell(struct controller *controller)
{
    if (controller->untold_changes == 0 || controller->is_telling ||
        (controller->operations != NULL && controller->operations->stage != STAGE_QUEUED))
        return;
    struct instance *instance = controller_instance(controller);
    if (instance == NULL || !pair_runs_handlers(controller)) {
        controller->untold_changes = 0;
        return;
    }
    /* They alternate, and the last one gives the present state. */
    bool is_login = (controller->clients > 0) == (controller->untold_changes-- % 2 == 1);
    struct event_request event = {.event = is_login ? PLC_EVENT_LOGIN : PLC_EVENT_LOGOUT};
    controller->is_telling = true;
    call_task(instance, instance->linkage.plan.handler_task, REQUEST_EVENT, &event, sizeof event,
              finish_telling, controller);
}

void visits_count(struct controller *controller, int change)
{
    controller->clients += (unsigned)change;
    if (controller->clients != (change > 0))
        return;
    /* Visits that come faster than the application hears of them count as one. */
    controller->untold_changes =
        controller->untold_changes < 3 ? controller->untold_changes + 1 : 2;
    visits_tell(controller);
}
