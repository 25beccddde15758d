/* Owns the controller's parts and keeps them moving. */
#include "daemon/assembly.h"

#include "base/secret.h"
#include "daemon/calls.h"
#include "daemon/change/trials.h"
#include "daemon/debug/session.h"
#include "daemon/fittings/run_switch.h"
#include "daemon/journal.h"
#include "daemon/monitor.h"
#include "daemon/pair/pair.h"
#include "daemon/retaining.h"
#include "daemon/services.h"
#include "daemon/settling.h"
#include "daemon/stages.h"
#include "daemon/subscriptions.h"
#include "daemon/user_commands.h"
#include "daemon/views.h"
#include "daemon/visits.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void release(struct controller *controller)
{
    if (controller->options.virtual_time)
        timeline_detach();
    keeper_close(controller->keeper);
    if (controller->gate.commons != NULL)
        commons_close(controller->gate.commons);
    close(controller->host.commons);
    close(controller->host.wake);
    subscriptions_destroy(controller->subscriptions);
    monitors_destroy(controller->monitors);
    logbook_free(&controller->logbook);
    json_decref(controller->faults);
    json_decref(controller->failed_shadow);
    json_decref(controller->releases);
    buffer_free(&controller->unreaped);
    free(controller->cause);
    free(controller);
}

struct controller *controller_create(const struct controller_options *options, struct error *error)
{
    struct controller *controller = allocate(1, sizeof *controller);
    controller->options = *options;
    controller->releases = json_object();
    controller->logbook.is_simulated = options->virtual_time;
    controller->cause = text_copy("no application is loaded");
    controller->faults = json_array();
    controller->subscriptions = subscriptions_create(controller);
    controller->monitors = monitors_create(controller);
    controller->host.gate = &controller->gate;
    controller->host.files = options->files;
    controller->host.wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    controller->chores.wake = controller->host.wake;
    controller->gate.commons = commons_create(&controller->host.commons, error);
    if (controller->gate.commons != NULL && options->virtual_time)
        timeline_conduct(&controller->gate.commons->timeline);
    if (controller->gate.commons == NULL ||
        !(controller->host.wake >= 0 ||
          FAIL(error, "cannot create an eventfd: %s", strerror(errno))) ||
        !retaining_open(controller, error) ||
        !worker_start(&controller->worker, "worker", controller->host.wake, error)) {
        release(controller);
        return NULL;
    }
    controller->journal = journal_create(controller);
    controller->accounts = accounts_create(controller);
    if (!options->virtual_time)
        controller->gate.commons->news.handle_count = random_number();
    controller->may_use_realtime =
        !options->virtual_time && options->host->realtime != REALTIME_OFF && realtime_is_allowed();
    controller->is_memory_locked = controller->may_use_realtime && memory_lock();
    return controller;
}

void controller_destroy(struct controller *controller)
{
    pair_close(controller);
    accounts_destroy(controller->accounts);
    chores_finish(&controller->chores);
    settlings_finish(controller, true);
    retaining_close(controller);
    struct service *services = controller->services;
    controller->services = NULL;
    services_destroy(services);
    deployment_destroy(controller->deployment);
    journal_destroy(controller->journal);
    worker_stop(&controller->worker);
    backplanes_reap(&controller->stuck_backplanes);
    /* A driver may return at any moment, and its thread then needs the gate. */
    if (controller->stuck_backplanes == NULL)
        release(controller);
}

void controller_poll(struct controller *controller)
{
    eventfd_t count = 0;
    eventfd_read(controller->host.wake, &count);
    do {
        struct instance *instance =
            controller->deployment ? controller->deployment->instance : NULL;
        if (instance != NULL) {
            calls_poll(instance);
            controller_drain_logs(controller, instance, "");
        }
        pair_poll(controller);
        debug_poll(controller);
        trials_poll(controller);
        retaining_poll(controller);
        if (pair_leads(controller, &(struct error){""}))
            run_switch_poll(controller);
        if (controller->backplane != NULL)
            backplane_report(controller->backplane, &controller->logbook);
        subscriptions_poll(controller->subscriptions);
        views_poll(controller);
        monitors_poll(controller->monitors);
        journal_poll(controller->journal);
        accounts_poll(controller->accounts);
        chores_poll(&controller->chores);
        settlings_finish(controller, false);
        visits_tell(controller);
    } while (operations_advance(controller));
}
