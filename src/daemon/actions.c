/* Carries out the actions that mode_next() decides on. Each begins something and returns; the
 * operation goes on when its calls, its job and its condition are done. An action that needs the
 * application does nothing once that has faulted. */
#include "base/file.h"
#include "daemon/calls.h"
#include "daemon/change/adoption.h"
#include "daemon/change/trials.h"
#include "daemon/fittings/run_switch.h"
#include "daemon/forces.h"
#include "daemon/pair/pair.h"
#include "daemon/recall.h"
#include "daemon/retaining.h"
#include "daemon/services.h"
#include "daemon/stages.h"
#include "daemon/storing.h"
#include "daemon/views.h"

#include <stdlib.h>

/* A bus that takes longer is reported, and the operation goes on without it. */
#define SAFE_OUTPUTS_PATIENCE SECONDS(2)

static void count_reply(void *context, const uint8_t *reply)
{
    (void)reply;
    ((struct operation *)context)->calls--;
}

static void call(struct operation *operation, uint32_t task, enum request_kind kind,
                 const void *request, size_t size)
{
    operation->calls++;
    call_task(operation->controller->deployment->instance, task, kind, request, size, count_reply,
              operation);
}

static void notify(struct operation *operation, uint32_t event)
{
    const struct instance *instance = controller_instance(operation->controller);
    /* Where a stop is part of something else, more handlers follow, and then the runner ends. */
    struct event_request request = {
        event,
        !operation->order.is_by_switch && operation->event != EVENT_POWER_ON &&
            operation->event != EVENT_SHUTDOWN,
        event == PLC_EVENT_STOP && operation->event == EVENT_STOP,
    };
    if (instance != NULL && (event == PLC_EVENT_INIT || pair_runs_handlers(operation->controller)))
        call(operation, instance->linkage.plan.handler_task, REQUEST_EVENT, &request,
             sizeof request);
}

static void notify_download(struct operation *operation)
{
    const struct instance *instance = controller_instance(operation->controller);
    if (operation->change != NULL) {
        trials_announce(operation);
    } else if (instance != NULL) {
        instance->image.orders->is_leaving = true;
        notify(operation, PLC_EVENT_DOWNLOAD);
    }
}

static struct instance *any_instance(const struct operation *operation)
{
    const struct deployment *deployment = operation->controller->deployment;
    return deployment != NULL ? deployment->instance : NULL;
}

static void end_buses_job(void *context)
{
    struct operation *operation = context;
    struct backplane **stuck = &operation->controller->stuck_backplanes;
    backplanes_reap(stuck);
    if (backplane_stop(operation->retired))
        return;
    operation->retired->next = *stuck;
    *stuck = operation->retired;
    operation->retired = NULL;
    WARN(&operation->diagnostics.reporter, NULL, "a driver did not return, and was given up");
}

static void drive_safe_outputs(struct operation *operation)
{
    if (operation->event == EVENT_FAULT)
        gate_close(&operation->controller->gate);
    else
        gate_stop(&operation->controller->gate);
    if (any_instance(operation) != NULL)
        any_instance(operation)->run = 0;
}

static void halt_tasks(struct operation *operation)
{
    const struct instance *instance = controller_instance(operation->controller);
    for (uint32_t i = 0; instance != NULL && i < instance->linkage.plan.task_count; i++)
        call(operation, i, REQUEST_STOP, NULL, 0);
}

bool action_runner_has_ended(struct operation *operation)
{
    struct instance *instance = any_instance(operation);
    /* Its guard runs in real time, where the conductor of a simulation would only spin. */
    while (!instance->has_ended && operation->controller->options.virtual_time)
        wait_readable(instance->wake, clock_real_now() + MS(1));
    if (!instance->has_ended)
        return false;
    calls_poll(instance);
    return true;
}

static void end_runner(struct operation *operation)
{
    if (any_instance(operation) != NULL) {
        instance_end(any_instance(operation));
        operation->is_done = action_runner_has_ended;
    }
}

static bool outputs_are_safe(struct operation *operation)
{
    const struct backplane *backplane = operation->controller->backplane;
    if (backplane == NULL || backplane_is_safe(backplane))
        return true;
    if (clock_now() < operation->deadline_ns)
        return false;
    WARN(&operation->diagnostics.reporter, NULL,
         "a bus is busy and has not taken the safe values yet");
    return true;
}

static void await_safe_outputs(struct operation *operation)
{
    operation->deadline_ns = clock_now() + SAFE_OUTPUTS_PATIENCE;
    operation->is_done = outputs_are_safe;
}

static void discard_runner(struct operation *operation)
{
    struct controller *controller = operation->controller;
    struct instance *instance = any_instance(operation);
    if (instance == NULL)
        return;
    controller->deployment->instance = NULL;
    retaining_attach(controller);
    forces_forget(controller);
    views_unbind(controller);
    controller_rebind(controller);
    backplane_attach(controller->backplane, NULL, NULL);
    instance_destroy(instance);
}

static void end_buses(struct operation *operation)
{
    struct controller *controller = operation->controller;
    const struct deployment *candidate = operation->candidate;
    if (controller->backplane == NULL ||
        (candidate != NULL && candidate->realtime == controller->deployment->realtime &&
         buffers_match(&controller->backplane->fingerprint, &candidate->backplane->fingerprint)))
        return;
    operation->retired = controller->backplane;
    controller->backplane = NULL;
    controller_rebind(controller);
    worker_run(&controller->worker, end_buses_job, operation);
}

static void install(struct operation *operation)
{
    struct controller *controller = operation->controller;
    struct deployment *deployment = operation->candidate;
    struct instance *instance = deployment->instance;
    operation->candidate = controller->deployment;
    controller->deployment = deployment;
    if (controller->backplane == NULL) {
        struct error error;
        controller->backplane = deployment->backplane;
        if (!backplane_start(controller->backplane, operation->retired, &controller->gate,
                             controller->host.wake, deployment->realtime, &error))
            REPORT(&operation->diagnostics.reporter, NULL, "%s", error.text);
    } else {
        backplane_destroy(deployment->backplane);
    }
    deployment->backplane = NULL;
    bool is_alive = instance_is_alive(instance);
    backplane_attach(controller->backplane, is_alive ? &instance->linkage : NULL,
                     is_alive ? &instance->image : NULL);
    retaining_attach(controller);
    controller_rebind(controller);
    services_replace(controller, deployment->services);
    deployment->services = NULL;
    if (is_alive && operation->event != EVENT_RESET)
        logbook_add(&controller->logbook, PLC_INFO, PLCD, "loaded %s", deployment->project->name);
    retaining_log_losses(controller, json_object_get(operation->details, "changes"));
}

/* A stop that waits its turn has closed the gate already, and no output may move after that. */
static void start_tasks(struct operation *operation)
{
    struct controller *controller = operation->controller;
    struct instance *instance = controller_instance(controller);
    if (instance == NULL || operation_is_followed_by_stop(operation))
        return;
    /* 0 means none. */
    controller->runs += controller->runs == UINT32_MAX ? 2 : 1;
    struct run run = {.number = controller->runs};
    instance->run = run.number;
    run.origin_ns = clock_now();
    gate_open(&controller->gate, run);
    /* The guard may have looked just before the gate opened. */
    if (instance->has_faulted)
        gate_close(&controller->gate);
    for (uint32_t i = 0; i < instance->linkage.plan.task_count; i++)
        call(operation, i, REQUEST_START, &run, sizeof run);
}

/* Every task forgets old edges before any starts, or one in the very first cycle could be lost. */
static void arm_events(struct operation *operation)
{
    const struct instance *instance = controller_instance(operation->controller);
    for (uint32_t i = 0; instance != NULL && i < instance->linkage.plan.task_count; i++)
        call(operation, i, REQUEST_ARM, NULL, 0);
}

/* One task at a time: the cyclic ones by rank, then the event tasks that are due. */
static bool step_next_task(struct operation *operation)
{
    const struct instance *instance = controller_instance(operation->controller);
    if (instance == NULL)
        return true;
    const struct plan *plan = &instance->linkage.plan;
    uint32_t order[TASK_LIMIT];
    plan_rank_tasks(plan, order);
    while (operation->stepped < 2 * plan->task_count) {
        bool wants_cyclic = operation->stepped < plan->task_count;
        uint32_t task = order[operation->stepped++ % plan->task_count];
        if ((plan->tasks[task].period_ns > 0) == wants_cyclic) {
            call(operation, task, REQUEST_STEP, NULL, 0);
            return false;
        }
    }
    return true;
}

static void step_tasks(struct operation *operation)
{
    operation->is_done = step_next_task;
}

static void fill_views(struct operation *operation)
{
    struct errand *errand = operation_errand(operation);
    views_fill(operation->controller, errand);
    errand_end(errand);
}

static void take_snapshots(struct operation *operation)
{
    struct errand *errand = operation_errand(operation);
    retaining_take_snapshots(operation->controller, errand);
    errand_end(errand);
}

static void finish_keeping(void *context, const char *error)
{
    struct operation *operation = context;
    struct keeper_status status;
    keeper_status(operation->controller->keeper, &status);
    operation->calls--;
    if (error == NULL || (status.size == 0 && operation->order.source != FROM_BACKUP))
        return;
    struct error failure;
    error_set(&failure, "the retained values are not stored: %s", error);
    if (operation->order.source == FROM_BACKUP)
        recall_fail_restore(operation, failure.text);
    else
        WARN(&operation->diagnostics.reporter, NULL, "%s", failure.text);
}

static bool await_keeper(struct operation *operation)
{
    operation->calls++;
    retaining_await(operation->controller, finish_keeping, operation);
    return true;
}

static void keep_retained(struct operation *operation)
{
    take_snapshots(operation);
    operation->is_done = await_keeper;
}

static const struct action {
    enum mode_action action;
    enum plc_event event;
    void (*job)(void *operation);
    void (*begin)(struct operation *operation);
} actions[] = {
    {STAGE_PROJECT, .job = stage_project_job},
    {STORE_PROJECT, .job = store_project_job},
    {NOTIFY_DOWNLOAD, .begin = notify_download},
    {DRIVE_SAFE_OUTPUTS, .begin = drive_safe_outputs},
    {HALT_TASKS, .begin = halt_tasks},
    {AWAIT_SAFE_OUTPUTS, .begin = await_safe_outputs},
    {END_SHADOW, .begin = trials_end_shadow},
    {NOTIFY_STOP, .event = PLC_EVENT_STOP},
    {NOTIFY_RESET, .event = PLC_EVENT_BEFORE_RESET},
    {NOTIFY_CHANGE, .event = PLC_EVENT_PROGRAM_CHANGE},
    {TAKE_SNAPSHOTS, .begin = take_snapshots},
    {END_RUNNER, .begin = end_runner},
    {RECORD_FAULT, .job = record_fault_job},
    {DISCARD_RUNNER, .begin = discard_runner},
    {RECALL_RETAINED, .job = recall_job},
    {END_BUSES, .begin = end_buses},
    {INSTALL, .begin = install},
    {START_SHADOW, .begin = trials_start_shadow},
    {HAND_OVER, .begin = trials_hand_over},
    {ADOPT, .begin = adoption_begin},
    {CONFIRM_PROJECT, .job = confirm_project_job},
    {KEEP_RETAINED, .begin = keep_retained},
    {STORE_MODE, .job = store_mode_job},
    {NOTIFY_POWER_ON, .event = PLC_EVENT_POWER_ON},
    {NOTIFY_INIT, .event = PLC_EVENT_INIT},
    {AWAIT_RUN_SWITCH, .begin = run_switch_await},
    {NOTIFY_START, .event = PLC_EVENT_START},
    {STEP_TASKS, .begin = step_tasks},
    {FILL_VIEWS, .begin = fill_views},
    {ARM_EVENTS, .begin = arm_events},
    {START_TASKS, .begin = start_tasks},
};

void action_begin(struct operation *operation)
{
    const struct action *next = actions;
    while (!(operation->step.actions & next->action))
        next++;
    operation->step.actions &= ~(uint32_t)next->action;
    if (next->job != NULL)
        worker_run(&operation->controller->worker, next->job, operation);
    else if (next->begin != NULL)
        next->begin(operation);
    else
        notify(operation, next->event);
}
