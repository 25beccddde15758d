/* Starts services, and keeps those running whose settings allow it. */
#include "daemon/services.h"

static bool are_twins(const struct service *running, const struct service *fresh)
{
    return buffers_match(&running->fingerprint, &fresh->fingerprint);
}

/* Settings point to the constants and functions of the code that made them, and each project loads
 * its own copy of a bundled plugin. So it takes the same addresses, and not just the same file. */
static bool may_reconfigure(const struct service *running, const struct service *fresh)
{
    return running->table->reconfigure != NULL &&
           running->table->reconfigure == fresh->table->reconfigure &&
           strcmp(running->name, fresh->name) == 0;
}

static struct service *take_predecessor(struct service **list, const struct service *fresh)
{
    while (*list != NULL &&
           !((*list)->is_started && (are_twins(*list, fresh) || may_reconfigure(*list, fresh))))
        list = &(*list)->next;
    struct service *running = *list;
    if (running != NULL)
        *list = running->next;
    return running;
}

/* The name and the table belong to the project, so they change places with it. */
static bool reconfigure(struct service *running, struct service *fresh)
{
    if (!running->table->reconfigure(running->instance, fresh->instance))
        return false;
    const struct service old = *running;
    running->name = fresh->name;
    running->project = fresh->project;
    running->table = fresh->table;
    running->fingerprint = fresh->fingerprint;
    fresh->name = old.name;
    fresh->project = old.project;
    fresh->table = old.table;
    fresh->fingerprint = old.fingerprint;
    return true;
}

/* Returns the one that goes on, in the place of `fresh` in its list, and destroys the other. */
static struct service *succeed(struct service *fresh)
{
    struct service *running = fresh->predecessor;
    fresh->predecessor = NULL;
    if (running == NULL)
        return fresh;
    if (!are_twins(running, fresh) && !reconfigure(running, fresh)) {
        service_destroy(running);
        return fresh;
    }
    running->next = fresh->next;
    service_destroy(fresh);
    return running;
}

void services_replace(struct controller *controller, struct service *list)
{
    for (struct service *fresh = list; fresh != NULL; fresh = fresh->next)
        fresh->predecessor = take_predecessor(&controller->services, fresh);
    /* The old ones go first, since a new one may want the same port. */
    struct service *old = controller->services;
    controller->services = NULL;
    services_destroy(old);
    for (struct service **link = &list; *link != NULL; link = &(*link)->next)
        *link = succeed(*link);
    controller->services = list;
    services_start(controller, list);
}

void services_start(struct controller *controller, struct service *list)
{
    for (struct service *service = list; service != NULL; service = service->next) {
        if (service->is_started || controller->options.loop == NULL)
            continue;
        service_host_open(service, controller);
        service->is_started = service->table->start(service->instance, &service->host);
        if (!service->is_started)
            logbook_add(&controller->logbook, PLC_ERROR, PLCD, "the service %s did not start",
                        service->name);
    }
}
