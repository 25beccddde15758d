/* A debugger that leaves in good order lets the tasks finish their cycles, and an ordinary stop
 * follows. After any other end nobody knows what is left in the code, so the runner is replaced as
 * by a warm reset. */
#include "daemon/debug/session.h"

#include "daemon/calls.h"
#include "daemon/journal.h"

#include <stdlib.h>
#include <sys/wait.h>

#define LEAVING_PATIENCE SECONDS(2)

static void record(const struct debug_session *session, const char *text)
{
    struct controller *controller = session->controller;
    const struct project *project = controller_project(controller);
    journal_add(controller->journal,
                &(struct plc_record){PLC_RECORD_CHANGE, &session->caller, "debug",
                                     project != NULL ? project->name : NULL, .text = text});
    logbook_add(&controller->logbook, PLC_WARNING, PLCD, "debugging %s", text);
}

/* Takes over the news. */
static void tell(const struct debug_session *session, json_t *news)
{
    if (session->request != NULL)
        session->request->handler(session->request->context, news, NULL);
    json_decref(news);
}

static void show_halt(struct debug_session *session, bool is_halted)
{
    enum plc_mode told = controller_outward_mode(session->controller);
    session->controller->is_halted = is_halted;
    controller_tell_mode(session->controller, told);
}

/* ---- The end ---- */

static void finish(struct debug_session *session)
{
    struct controller *controller = session->controller;
    char *text = text_format("ends: %s", session->reason);
    record(session, text);
    free(text);
    show_halt(session, false);
    controller->debug = NULL;
    session->instance->debugging.phase = DEBUG_NONE;
    if (session->instance->debugging.is_unreaped)
        buffer_add(&controller->unreaped, &session->instance->process, sizeof(pid_t));
    if (session->request != NULL)
        request_succeed(session->request,
                        json_pack("{s:s, s:s, s:s, s:o}", "state", "ended", "reason",
                                  session->reason, "mode", mode_name(controller->mode), "cause",
                                  json_text(controller->cause)));
    instance_release(session->instance);
    free(session);
}

static void finish_operation(void *context, bool ok, const char *messages, json_t *details)
{
    struct debug_session *session = context;
    struct controller *controller = session->controller;
    struct instance *instance = session->instance;
    (void)details;
    logbook_add_lines(&controller->logbook, ok ? PLC_WARNING : PLC_ERROR, messages);
    /* No new runner could be started, and the controller must not seem to have one. */
    if (controller->deployment->instance == instance && instance->has_ended) {
        instance->ending.record = (struct fault_record){
            FAULT_UNUSABLE, .task = NO_TASK,
            .text = "the application could not be started again after the loss of its debugger"};
        instance->has_faulted = true;
    }
    finish(session);
}

static void close_with(struct debug_session *session, enum mode_event event, const char *reason)
{
    session->is_closing = true;
    session->reason = session->reason != NULL ? session->reason : reason;
    if (!session->instance->has_ended)
        instance_unmap_data(session->instance);
    controller_order(
        session->controller,
        (struct order){event, .is_by_debugger = true, .is_urgent = event == EVENT_RESET},
        finish_operation, session);
}

static void give_up(struct debug_session *session, const char *reason)
{
    struct instance *instance = session->instance;
    if (session->is_closing || !instance_is_alive(instance))
        return;
    session->reason = reason;
    gate_close(&session->controller->gate);
    instance->debugging.phase = DEBUG_LOST;
    instance_end(instance);
}

static void hang_up(struct stream *stream)
{
    struct debug_session *session = (struct debug_session *)stream;
    request_free(session->request);
    session->request = NULL;
    if (session->instance->debugging.phase != DEBUG_LEFT)
        give_up(session, "the debugger has gone, so the application was reset");
}

void debug_leave(struct debug_session *session)
{
    struct debugging *debugging = &session->instance->debugging;
    enum debug_phase phase = DEBUG_EXPECTED;
    if (session->is_closing || !instance_is_alive(session->instance))
        return;
    if (atomic_compare_exchange_strong(&debugging->phase, &phase, DEBUG_NONE)) {
        session->reason = "the debugger did not attach";
        finish(session);
    } else if (phase == DEBUG_ATTACHED &&
               atomic_compare_exchange_strong(&debugging->phase, &phase, DEBUG_LEAVING)) {
        gate_close(&session->controller->gate);
        session->instance->image.orders->is_traced = false;
        session->is_armed = true;
        session->deadline_ns = clock_now() + LEAVING_PATIENCE;
    }
}

static bool is_queued(const struct controller *controller, enum mode_event event)
{
    const struct operation *operation = controller->operations;
    while (operation != NULL && operation->event != event)
        operation = operation->next;
    return operation != NULL;
}

static void follow_runners_end(struct debug_session *session)
{
    struct instance *instance = session->instance;
    calls_poll(instance);
    if (instance->has_faulted) {
        session->reason = NULL;
        close_with(session, EVENT_NOTHING, "the application has faulted");
    } else if (is_queued(session->controller, EVENT_SHUTDOWN)) {
        session->reason = "plcd is ending";
        finish(session);
    } else {
        close_with(session, EVENT_RESET, "the debugger has gone, so the application was reset");
    }
}

/* ---- The beginning ---- */

static void tell_of_runner(void *context, const uint8_t *reply)
{
    struct debug_session *session = context;
    const struct instance *instance = session->instance;
    if (reply == NULL)
        return;
    json_t *tasks = json_array();
    for (uint32_t i = 0; i < instance->linkage.plan.task_count; i++)
        json_array_append_new(
            tasks, json_pack("{s:o, s:i}", "name", json_text(instance->linkage.plan.tasks[i].name),
                             "thread", (int)instance->image.tasks[i].report->thread));
    session->is_open = true;
    /* A text, since many readers of JSON keep only 53 bits. */
    tell(session,
         json_pack("{s:s, s:s, s:i, s:o, s:o}", "state", "open", "mode",
                   mode_name(session->controller->mode), "runner_pid", (int)instance->process,
                   "data_address",
                   json_sprintf("%#llx", (unsigned long long)instance->image.report->data_address),
                   "tasks", tasks));
}

void debug_open(struct request *request, pid_t debugger, bool holds_outputs)
{
    struct controller *controller = request->controller;
    struct instance *instance = instance_retain(controller->deployment->instance);
    struct debug_session *session = allocate(1, sizeof *session);
    *session = (struct debug_session){
        {hang_up}, controller, request, request->caller, instance, debugger, .deadline_ns = NEVER};
    controller->debug = session;
    request->is_journaled = false;
    *request->stream = &session->stream;
    record(session, holds_outputs ? "begins, and a halt holds the outputs" : "begins");
    instance->debugging.holds_outputs = holds_outputs;
    instance->debugging.phase = DEBUG_EXPECTED;
    call_task(instance, instance->linkage.plan.handler_task, REQUEST_ADMIT, &debugger,
              sizeof debugger, tell_of_runner, session);
}

static void tell_of_arming(void *context, bool ok, const char *messages, json_t *details)
{
    struct controller *controller = context;
    (void)ok;
    (void)details;
    logbook_add_lines(&controller->logbook, PLC_WARNING, messages);
    if (controller->debug != NULL)
        tell(controller->debug, json_pack("{s:s}", "state", "attached"));
}

/* STOP is stored first, so that not even a power cut brings the plant back by itself. */
static void arm(struct debug_session *session)
{
    session->is_armed = true;
    session->instance->image.orders->is_traced = true;
    controller_order(session->controller, (struct order){EVENT_NOTHING, .is_by_debugger = true},
                     tell_of_arming, session->controller);
}

/* ---- Meanwhile ---- */

static void reap(struct buffer *processes)
{
    pid_t last = 0;
    if (processes->size == 0)
        return;
    memcpy(&last, processes->bytes + processes->size - sizeof last, sizeof last);
    if (waitpid(last, NULL, WNOHANG) != 0)
        buffer_truncate(processes, processes->size - sizeof last);
}

static void tend(struct debug_session *session, enum debug_phase phase)
{
    struct instance *instance = session->instance;
    struct error ignored;
    if (phase == DEBUG_ATTACHED && !session->is_armed)
        arm(session);
    if (instance->debugging.is_halted && instance_map_data(instance, &ignored))
        calls_answer_reads(instance);
    if (is_queued(session->controller, EVENT_SHUTDOWN)) {
        give_up(session, NULL);
    } else if (phase == DEBUG_LEFT) {
        close_with(session, EVENT_STOP, "the debugger has left");
    } else if (clock_now() >= session->deadline_ns) {
        give_up(session, "the debugger did not leave in time, so the application was reset");
    } else if (session->deadline_ns == NEVER && is_queued(session->controller, EVENT_STOP)) {
        session->deadline_ns = clock_now() + LEAVING_PATIENCE;
        session->reason = "the controller was stopped";
        tell(session, json_pack("{s:s}", "state", "dismissed"));
    }
}

void debug_poll(struct controller *controller)
{
    struct debug_session *session = controller->debug;
    reap(&controller->unreaped);
    if (session == NULL || session->is_closing)
        return;
    const struct instance *instance = session->instance;
    enum debug_phase phase = instance->debugging.phase;
    show_halt(session, instance->debugging.is_waiting || phase > DEBUG_ATTACHED ||
                           session->deadline_ns != NEVER);
    if (instance->has_ended)
        follow_runners_end(session);
    else if (instance_is_alive(instance))
        tend(session, phase);
}

bool debug_admits_writes(const struct controller *controller, struct error *error)
{
    return controller->debug == NULL || !controller->debug->instance->debugging.is_halted ||
           FAIL(error, "a debugger has halted the application; try again when it goes on");
}

json_t *debug_describe(const struct controller *controller)
{
    const struct debug_session *session = controller->debug;
    if (session == NULL)
        return json_null();
    bool holds = session->instance->debugging.holds_outputs && controller->gate.run != 0;
    return json_pack("{s:i, s:b, s:s}", "pid", (int)session->debugger, "halted",
                     session->controller->is_halted, "outputs", holds ? "held" : "safe");
}

/* ---- Operations ---- */

const char *debug_objection(const struct operation *operation)
{
    enum mode_event event = operation->event;
    bool is_harmless = event == EVENT_STOP || event == EVENT_SHUTDOWN || event == EVENT_FAULT ||
                       event == EVENT_NOTHING || event == EVENT_DISCARD;
    return operation->controller->debug == NULL || is_harmless || operation->order.is_by_debugger
               ? NULL
               : "a debugger is attached; quit it first, or end its session with stop";
}

bool debug_delays(const struct operation *operation)
{
    const struct debug_session *session = operation->controller->debug;
    return session != NULL && !session->is_closing && operation->stage == STAGE_QUEUED &&
           (operation->event == EVENT_STOP || operation->event == EVENT_SHUTDOWN);
}

void debug_amend(struct operation *operation)
{
    if (!operation->order.is_by_debugger)
        return;
    operation->order.stores_stop = true;
    if (operation->step.mode != PLC_MODE_SAFE)
        operation->step.actions |= STORE_MODE;
}
