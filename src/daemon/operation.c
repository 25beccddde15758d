/* Takes operations through their stages, one at a time. A fault goes before all that wait. */
#include "daemon/operation.h"

#include "daemon/services.h"

#include <stdlib.h>

static struct operation *create(struct controller *controller, struct order order)
{
    struct operation *operation = allocate(1, sizeof *operation);
    *operation = (struct operation){
        .controller = controller,
        .event = order.event,
        .path = order.path != NULL ? text_copy(order.path) : NULL,
        .stay_stopped = order.stay_stopped,
        .diagnostics = diagnostics_new(),
    };
    if (order.event == EVENT_RESTORE_IO || order.event == EVENT_POWER_ON ||
        order.event == EVENT_LOAD) {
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
    while (*end != NULL)
        end = &(*end)->next;
    *end = operation;
    /* Safe values do not wait in a queue. */
    if (order.event == EVENT_STOP || order.event == EVENT_SHUTDOWN)
        gate_close(&controller->gate);
    controller_wake(controller);
}

static void refuse(struct operation *operation, const char *reason)
{
    const struct controller *controller = operation->controller;
    operation->is_refused = true;
    if (controller->mode == PLC_MODE_SAFE && controller->deployment != NULL)
        REPORT(&operation->diagnostics.reporter, NULL, "%s (%s); reset it, or load a project",
               reason, controller->cause);
    else if (controller->mode == PLC_MODE_SAFE)
        REPORT(&operation->diagnostics.reporter, NULL, "%s; load a project", controller->cause);
    else
        REPORT(&operation->diagnostics.reporter, NULL, "%s", reason);
}

/* On the worker. */
static void prepare(void *context)
{
    struct operation *operation = context;
    const struct controller *controller = operation->controller;
    struct deployment_options options = {
        .project = {operation->path,
                    controller->options.simulate ? DRIVERS_SIMULATED : DRIVERS_REAL,
                    controller->options.host},
        .host = controller->host,
        .depth = operation->event == EVENT_RESTORE_IO ? DEPLOY_IO : DEPLOY_WHOLE,
        .may_use_realtime = controller->may_use_realtime,
    };
    deployment_prepare(operation->candidate, &options, &operation->diagnostics);
    /* An application that cannot be loaded never replaces one that works. With none to protect,
     * it is installed, so that its safe values go out and its fault is recorded. */
    bool protects = operation->event == EVENT_LOAD && controller->mode != PLC_MODE_SAFE;
    if (protects || operation->diagnostics.errors > 0)
        deployment_report_fault(operation->candidate, &operation->diagnostics.reporter);
    operation->is_refused = operation->diagnostics.errors > 0;
}

static void begin(struct operation *operation)
{
    struct controller *controller = operation->controller;
    operation->stage = STAGE_PREPARING;
    if (operation->event == EVENT_RESET) {
        /* After damage to the store, only the I/O is known. */
        if (controller->deployment == NULL ||
            controller->deployment->bundle.size == controller->deployment->io_bundle.size) {
            operation->is_refused = true;
            REPORT(&operation->diagnostics.reporter, NULL,
                   "there is no application to reset; load one");
            return;
        }
        const struct buffer *bundle = &controller->deployment->bundle;
        operation->candidate = allocate(1, sizeof *operation->candidate);
        buffer_add(&operation->candidate->bundle, bundle->bytes, bundle->size);
    }
    if (operation->candidate != NULL)
        worker_run(&controller->worker, prepare, operation);
}

static void decide(struct operation *operation)
{
    const struct controller *controller = operation->controller;
    operation->stage = STAGE_ACTING;
    if (operation->is_refused)
        return;
    bool may_start = operation->candidate != NULL && operation->candidate->project->autostart &&
                     controller->options.host->autostart && !operation->stay_stopped;
    operation->step = mode_next(controller->mode, operation->event, may_start);
    if (operation->step.refusal != NULL)
        refuse(operation, operation->step.refusal);
}

static bool has_unhandled_fault(const struct controller *controller)
{
    const struct deployment *deployment = controller->deployment;
    return deployment != NULL && deployment->instance != NULL && deployment->instance->has_faulted;
}

/* On the worker, since ending a runner or a driver may take a while. */
static void clean_up(void *context)
{
    struct operation *operation = context;
    backplane_destroy(operation->retired);
    deployment_destroy(operation->candidate);
}

static void show_result(struct operation *operation)
{
    struct controller *controller = operation->controller;
    operation->stage = STAGE_CLEANING;
    if (operation->report != NULL) {
        const char *cause = json_text_at(operation->report, "cause");
        if (operation->event == EVENT_FAULT)
            controller_set_mode(controller, PLC_MODE_SAFE, cause);
        else
            journal_add(&controller->journal, PLC_ERROR, PLCD, "the old application ended with: %s",
                        cause);
        controller_remember_fault(controller, operation->report);
    }
    if (!operation->is_refused && operation->step.mode != PLC_MODE_SAFE &&
        !has_unhandled_fault(controller))
        controller_set_mode(controller, operation->step.mode, NULL);
    if (operation->candidate != NULL) {
        /* Services belong to the loop's thread. */
        services_destroy(operation->candidate->services);
        operation->candidate->services = NULL;
    }
    if (operation->candidate != NULL || operation->retired != NULL)
        worker_run(&controller->worker, clean_up, operation);
}

static void answer(struct operation *operation)
{
    struct controller *controller = operation->controller;
    controller->operations = operation->next;
    bool ok = operation->diagnostics.errors == 0;
    if (operation->event == EVENT_FAULT && operation->handler != NULL) {
        buffer_printf(&operation->diagnostics.text, "SAFE: %s\n", controller->cause);
        ok = false;
    }
    if (operation->handler != NULL)
        operation->handler(operation->context, ok, buffer_text(&operation->diagnostics.text));
    else
        journal_add_lines(&controller->journal, PLC_ERROR,
                          buffer_text(&operation->diagnostics.text));
    diagnostics_free(&operation->diagnostics);
    free(operation->path);
    free(operation);
}

/* The operation that led to the fault becomes its handling, so that its answer names the cause. */
static void turn_into_fault(struct operation *operation)
{
    *operation = (struct operation){
        .next = operation->next,
        .controller = operation->controller,
        .event = EVENT_FAULT,
        .path = operation->path,
        .handler = operation->handler,
        .context = operation->context,
        .diagnostics = operation->diagnostics,
    };
}

static bool is_waiting(struct operation *operation)
{
    if (operation->controller->worker.is_busy || operation->calls > 0 ||
        (operation->is_done != NULL && !operation->is_done(operation)))
        return true;
    operation->is_done = NULL;
    return false;
}

bool operations_advance(struct controller *controller)
{
    struct operation *operation = controller->operations;
    if (has_unhandled_fault(controller) &&
        (operation == NULL ||
         (operation->stage == STAGE_QUEUED && operation->event != EVENT_FAULT))) {
        operation = create(controller, (struct order){.event = EVENT_FAULT});
        operation->next = controller->operations;
        controller->operations = operation;
    }
    if (operation == NULL || is_waiting(operation))
        return false;
    if (operation->stage == STAGE_QUEUED)
        begin(operation);
    else if (operation->stage == STAGE_PREPARING)
        decide(operation);
    else if (operation->stage == STAGE_ACTING && operation->step.actions != 0 &&
             !operation->is_refused)
        action_begin(operation);
    else if (operation->stage == STAGE_ACTING)
        show_result(operation);
    else if (has_unhandled_fault(controller) && !operation->is_refused)
        turn_into_fault(operation);
    else
        answer(operation);
    return true;
}
