/* Takes operations through their stages, one at a time. A fault goes before all that wait. */
#include "daemon/stages.h"

#include "daemon/change/trials.h"
#include "daemon/debug/session.h"
#include "daemon/fittings/run_switch.h"
#include "daemon/services.h"

#include <stdlib.h>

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

static void refuse_for_want(struct operation *operation, const char *reason)
{
    operation->is_refused = true;
    REPORT(&operation->diagnostics.reporter, NULL, "%s", reason);
}

static void begin_reset(struct operation *operation)
{
    const struct deployment *deployment = operation->controller->deployment;
    /* After damage to the store, only the I/O is known. */
    if (deployment == NULL || deployment->bundle.size == deployment->io_bundle.size) {
        refuse_for_want(operation, "there is no application to reset; load one");
        return;
    }
    operation->candidate = allocate(1, sizeof *operation->candidate);
    buffer_add(&operation->candidate->bundle, deployment->bundle.bytes, deployment->bundle.size);
}

static void begin(struct operation *operation)
{
    struct controller *controller = operation->controller;
    enum mode_event event = operation->event;
    const char *refusal = mode_next(controller->mode, event, false).refusal;
    const char *objection = event == EVENT_START && controller->mode == PLC_MODE_STOP
                                ? run_switch_objection(controller)
                                : NULL;
    operation->stage = STAGE_PREPARING;
    if (debug_objection(operation) != NULL)
        refuse_for_want(operation, debug_objection(operation));
    else if (event == EVENT_PROMOTE && controller->shadow == NULL)
        refuse_for_want(operation, trials_no_shadow(controller));
    else if (refusal != NULL)
        refuse(operation, refusal);
    else if (objection != NULL)
        refuse_for_want(operation, objection);
    else if (event == EVENT_RESET)
        begin_reset(operation);
    else if (event == EVENT_FAULT && controller->probation != NULL)
        /* Its guard is finding out whether the program before can resume. */
        operation->is_done = action_runner_has_ended;
    if (!operation->is_refused && (operation->candidate != NULL || operation->order.backup != NULL))
        worker_run(&controller->worker, operation_prepare, operation);
}

/* The program on probation has just faulted, and what was decided may no longer hold. */
static void give_way(struct operation *operation)
{
    if (operation->candidate != NULL)
        refuse_for_want(operation, "the program on probation has just faulted; try again");
    else
        operation->stage = STAGE_QUEUED;
}

static void decide(struct operation *operation)
{
    struct controller *controller = operation->controller;
    operation->stage = STAGE_ACTING;
    if (operation->is_refused)
        return;
    if (operation->event == EVENT_FAULT && controller->probation != NULL)
        trials_take_probation(operation);
    const struct deployment *candidate = operation->candidate;
    bool may_start = candidate != NULL && candidate->project != NULL &&
                     candidate->project->autostart && controller->options.host->autostart &&
                     !operation->order.stay_stopped;
    may_start |= operation->event == EVENT_TAKE_OVER && !operation->order.stay_stopped;
    operation->step = mode_next(controller->mode, operation->event, may_start);
    run_switch_amend(operation);
    debug_amend(operation);
    bool ends_probation = operation->step.actions & (HALT_TASKS | END_RUNNER | STEP_TASKS |
                                                     START_TASKS | START_SHADOW | ADOPT);
    if (ends_probation && !trials_end_probation(controller))
        give_way(operation);
    else if (operation->event == EVENT_PROMOTE)
        trials_take_shadow(operation);
    else if (operation->event == EVENT_DISCARD && controller->shadow == NULL &&
             controller->failed_shadow == NULL)
        refuse_for_want(operation, trials_no_shadow(controller));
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
    change_destroy(operation->change);
    deployment_destroy(operation->candidate);
    backup_free(&operation->backup);
}

static void show_fault(struct operation *operation)
{
    struct controller *controller = operation->controller;
    const char *cause = json_text_at(operation->report, "cause");
    if (operation->event == EVENT_FAULT) {
        controller_set_mode(controller, PLC_MODE_SAFE, cause);
    } else if (operation->event == EVENT_FALL_BACK) {
        REPORT(&operation->diagnostics.reporter, NULL,
               "the new program faulted on probation, and the one before has resumed: %s", cause);
        if (operation->handler != NULL)
            logbook_add_lines(&controller->logbook, PLC_ERROR,
                              buffer_text(&operation->diagnostics.text));
    } else {
        logbook_add(&controller->logbook, PLC_ERROR, PLCD, "the old application ended with: %s",
                    cause);
    }
    controller_remember_fault(controller, operation->report);
}

static void show_result(struct operation *operation)
{
    struct controller *controller = operation->controller;
    operation->stage = STAGE_CLEANING;
    if (operation->report != NULL)
        show_fault(operation);
    trials_conclude(operation);
    if (!operation->is_refused && operation->step.mode != PLC_MODE_SAFE &&
        operation->event != EVENT_NOTE_MODE && !has_unhandled_fault(controller))
        controller_set_mode(controller, operation->step.mode, NULL);
    if (operation->candidate != NULL) {
        /* Services belong to the loop's thread. */
        services_destroy(operation->candidate->services);
        operation->candidate->services = NULL;
    }
    if (operation->candidate != NULL || operation->retired != NULL || operation->change != NULL ||
        operation->order.source == FROM_BACKUP)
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
        operation->handler(operation->context, ok, buffer_text(&operation->diagnostics.text),
                           operation->details);
    else
        logbook_add_lines(&controller->logbook, PLC_ERROR,
                          buffer_text(&operation->diagnostics.text));
    diagnostics_free(&operation->diagnostics);
    json_decref(operation->details);
    free((char *)operation->order.path);
    free(operation);
}

/* The operation that led to the fault becomes its handling, so that its answer names the cause. */
static void turn_into_fault(struct operation *operation)
{
    *operation = (struct operation){
        .next = operation->next,
        .controller = operation->controller,
        .event = EVENT_FAULT,
        .order.path = operation->order.path,
        .details = operation->details,
        .handler = operation->handler,
        .context = operation->context,
        .diagnostics = operation->diagnostics,
    };
}

/* A condition that comes true may begin something else to wait for. */
static bool is_waiting(struct operation *operation)
{
    while (!operation->controller->worker.is_busy && operation->calls == 0) {
        if (operation->is_done == NULL)
            return false;
        if (!operation->is_done(operation))
            return true;
        operation->is_done = NULL;
    }
    return true;
}

bool operations_advance(struct controller *controller)
{
    struct operation *operation = controller->operations;
    if (has_unhandled_fault(controller) &&
        (operation == NULL ||
         (operation->stage == STAGE_QUEUED && operation->event != EVENT_FAULT)))
        operation_put_first(controller, EVENT_FAULT);
    else if (operation == NULL && trials_shadow_has_faulted(controller))
        operation_put_first(controller, EVENT_DISCARD);
    operation = controller->operations;
    if (operation == NULL || debug_delays(operation) || is_waiting(operation))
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
    else if (has_unhandled_fault(controller) && !operation->is_refused &&
             operation->event != EVENT_NOTHING)
        turn_into_fault(operation);
    else
        answer(operation);
    return true;
}
