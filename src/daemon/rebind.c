/* Tells all who hold on to names that these now stand for something else. */
#include "daemon/controller.h"
#include "daemon/monitor.h"
#include "daemon/pair/pair.h"
#include "daemon/subscriptions.h"

void controller_rebind(struct controller *controller)
{
    controller->bindings++;
    pair_rebind(controller);
    subscriptions_bind(controller->subscriptions);
    monitors_unbind(controller->monitors);
}
