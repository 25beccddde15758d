/* Keeps those who wait for the buses. */
#include "daemon/settling.h"

#include <stdlib.h>

#define SETTLING_PATIENCE SECONDS(1)

struct settling {
    struct settling *next;
    int64_t deadline_ns;
    void (*handler)(void *context);
    void *context;
};

void controller_settle(struct controller *controller, void (*handler)(void *context), void *context)
{
    if (controller->options.virtual_time || controller->backplane == NULL ||
        backplane_is_settled(controller->backplane)) {
        handler(context);
        return;
    }
    struct settling settling = {controller->settlings, clock_now() + SETTLING_PATIENCE, handler,
                                context};
    controller->settlings = duplicate(&settling, sizeof settling);
}

void settlings_finish(struct controller *controller, bool all)
{
    all |= controller->backplane == NULL || backplane_is_settled(controller->backplane);
    for (struct settling **link = &controller->settlings; *link != NULL;) {
        struct settling settling = **link;
        if (!all && clock_now() < settling.deadline_ns) {
            link = &(*link)->next;
            continue;
        }
        free(*link);
        *link = settling.next;
        settling.handler(settling.context);
        /* The handler may have asked for another round. */
        all = controller->backplane == NULL || backplane_is_settled(controller->backplane);
    }
}
