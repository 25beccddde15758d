/* What is loaded, and the mode. */
#include "daemon/controller.h"

#include "daemon/fault.h"
#include "daemon/services.h"

#include <stdlib.h>
#include <sys/eventfd.h>

void controller_drain_logs(struct controller *controller, struct instance *instance,
                           const char *prefix)
{
    const struct plan *plan = &instance->linkage.plan;
    for (uint32_t i = 0; i < plan->task_count && instance->image.memory != NULL; i++) {
        char source[2 * NAME_LIMIT];
        stpcpy(stpcpy(source, prefix), plan->tasks[i].name);
        logbook_drain(&controller->logbook, &instance->image.tasks[i].log, source,
                      &instance->log_lost[i]);
    }
}

void controller_wake(struct controller *controller)
{
    eventfd_write(controller->host.wake, 1);
}

struct instance *controller_instance(const struct controller *controller)
{
    struct instance *instance = controller->deployment ? controller->deployment->instance : NULL;
    return instance_is_alive(instance) ? instance : NULL;
}

const struct project *controller_project(const struct controller *controller)
{
    return controller->deployment != NULL ? controller->deployment->project : NULL;
}

void controller_remember_fault(struct controller *controller, json_t *report)
{
    fault_announce(report, &controller->gate.commons->news);
    json_array_append_new(controller->faults, report);
    if (json_array_size(controller->faults) > FAULTS_KEPT)
        json_array_remove(controller->faults, 0);
}

enum plc_mode controller_outward_mode(const struct controller *controller)
{
    return controller->mode == PLC_MODE_RUN && controller->is_halted ? PLC_MODE_STOP
                                                                     : controller->mode;
}

void controller_tell_mode(struct controller *controller, enum plc_mode told)
{
    enum plc_mode mode = controller_outward_mode(controller);
    if (mode != told) {
        services_tell_mode(controller->services, mode);
        services_tell_mode(controller->host_services, mode);
    }
}

static void change_mode(struct controller *controller, enum plc_mode mode, const char *cause,
                        bool is_error)
{
    bool is_new = mode != controller->mode;
    enum plc_mode told = controller_outward_mode(controller);
    char *copy = cause != NULL ? text_copy(cause) : NULL;
    free(controller->cause);
    controller->cause = copy;
    controller->mode = mode;
    if (is_error)
        logbook_add(&controller->logbook, PLC_ERROR, PLCD, "SAFE: %s", copy);
    else if (is_new && copy == NULL)
        logbook_add(&controller->logbook, PLC_INFO, PLCD, "%s", mode_name(mode));
    controller_tell_mode(controller, told);
}

void controller_set_mode(struct controller *controller, enum plc_mode mode, const char *cause)
{
    change_mode(controller, mode, cause, cause != NULL);
}

void controller_wait_in_safe(struct controller *controller, const char *cause)
{
    change_mode(controller, PLC_MODE_SAFE, cause, false);
}
