/* The functions of struct plc_service_host. */
#include "daemon/service_host.h"

#include "daemon/commands.h"
#include "daemon/journal.h"
#include "daemon/pair/pair.h"
#include "daemon/quality.h"
#include "daemon/service_calls.h"
#include "daemon/service_orders.h"
#include "daemon/service_write.h"
#include "daemon/subscriptions.h"
#include "daemon/user_commands.h"
#include "daemon/views.h"
#include "value/value.h"

#include <stdlib.h>

/* A subscription, or a request that has not been answered. */
struct callback {
    struct callback *next;
    struct service *service; /* NULL once that has ended */
    struct plc_subscription *subscription;
    plc_sample_handler *on_sample;
    plc_reply_handler *on_reply;
    plc_write_handler *on_written;
    plc_verdict_handler *on_verdict;
    void *context;
};

/* Each view has one of these as its owner, so that it can be closed alone. */
struct lease {
    struct lease *next;
    struct plc_view *view;
};

static struct callback *add_callback(struct plc_service_host *host, struct callback callback)
{
    struct service *service = (struct service *)host;
    callback.next = service->callbacks;
    callback.service = service;
    service->callbacks = duplicate(&callback, sizeof callback);
    return service->callbacks;
}

static void remove_callback(struct callback *callback)
{
    struct callback **link = callback->service != NULL ? &callback->service->callbacks : NULL;
    while (link != NULL && *link != callback)
        link = &(*link)->next;
    if (link != NULL)
        *link = callback->next;
    free(callback);
}

static struct controller *controller_of(const struct plc_service_host *host)
{
    return ((const struct service *)host)->controller;
}

static enum plc_mode get_mode(struct plc_service_host *host)
{
    return controller_outward_mode(controller_of(host));
}

static const char *get_cause(struct plc_service_host *host)
{
    return controller_of(host)->cause;
}

static bool has_application(struct plc_service_host *host)
{
    return controller_instance(controller_of(host)) != NULL;
}

static uint32_t get_run(struct plc_service_host *host)
{
    return controller_of(host)->gate.run;
}

static const char *get_project(struct plc_service_host *host)
{
    const struct project *project = controller_project(controller_of(host));
    return project != NULL ? project->name : "";
}

PLC_PRINTF(3, 4)
static void write_log(struct plc_service_host *host, enum plc_level level, const char *format, ...)
{
    struct buffer text = {0};
    va_list values;
    va_start(values, format);
    buffer_vprintf(&text, format, values);
    va_end(values);
    logbook_add(&controller_of(host)->logbook, level, ((struct service *)host)->name, "%s",
                buffer_text(&text));
    buffer_free(&text);
}

static void pass_sample(void *context, const struct sample *sample)
{
    static const uint8_t truths[] = {false, true};
    const struct callback *callback = context;
    struct plc_value *values = allocate(sample->count, sizeof *values);
    for (size_t i = 0; i < sample->count; i++) {
        const struct named_value *value = &sample->values[i];
        values[i] = (struct plc_value){value->type->kind, value->type->size, value->bytes, NULL};
        if (value->type->flags & PLC_TYPE_BIT)
            values[i].bytes = &truths[value_is_true(value->type, value->bytes)];
    }
    callback->on_sample(callback->context,
                        &(struct plc_sample){sample->cycle, sample->time_ns, sample->lost, values,
                                             sample->count, sample->calendar_ns, sample->task,
                                             sample->run, sample->is_cycle, sample->origins,
                                             sample->indices});
    free(values);
}

static struct plc_subscription *add_subscription(struct plc_service_host *host,
                                                 const char *const *names, size_t count,
                                                 plc_sample_handler *handler, void *context)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_text(names[i]));
    struct callback *callback =
        add_callback(host, (struct callback){.on_sample = handler, .context = context});
    callback->subscription =
        subscribe(controller_of(host)->subscriptions, list, pass_sample, callback);
    json_decref(list);
    if (subscription_problem(callback->subscription) != NULL)
        write_log(host, PLC_WARNING, "gets no values: %s",
                  subscription_problem(callback->subscription));
    return callback->subscription;
}

static struct plc_subscription *subscribe_changes(struct plc_service_host *host,
                                                  const char *const *names, size_t count,
                                                  plc_sample_handler *handler, void *context)
{
    struct plc_subscription *subscription = add_subscription(host, names, count, handler, context);
    subscription_keep_to_changes(subscription);
    return subscription;
}

static void end_subscription(struct plc_service_host *host, struct plc_subscription *subscription)
{
    struct callback *callback = ((struct service *)host)->callbacks;
    while (callback != NULL && callback->subscription != subscription)
        callback = callback->next;
    if (callback != NULL && subscription != NULL) {
        unsubscribe(subscription);
        remove_callback(callback);
    }
}

static const char *get_problem(struct plc_service_host *host,
                               const struct plc_subscription *subscription)
{
    (void)host;
    return subscription_problem(subscription);
}

static void pass_reply(void *context, const json_t *result, const char *error)
{
    struct callback callback = *(struct callback *)context;
    remove_callback(context);
    struct buffer text = {0};
    if (result != NULL)
        json_write(result, &text);
    if (callback.service != NULL && callback.on_reply != NULL)
        callback.on_reply(callback.context, text.bytes, error);
    buffer_free(&text);
}

static struct plc_view *open_view(struct plc_service_host *host, const char *const *names,
                                  size_t count)
{
    struct service *service = (struct service *)host;
    struct lease *lease = allocate(1, sizeof *lease);
    *lease = (struct lease){service->leases, view_open(service->controller, lease, names, count)};
    service->leases = lease;
    return lease->view;
}

static void close_view(struct plc_service_host *host, struct plc_view *view)
{
    struct lease **link = &((struct service *)host)->leases;
    while (*link != NULL && (*link)->view != view)
        link = &(*link)->next;
    struct lease *lease = *link;
    if (lease == NULL)
        return;
    *link = lease->next;
    views_close(controller_of(host), lease);
    free(lease);
}

static const struct plc_value *look(struct plc_service_host *host, const struct plc_view *view)
{
    return view_values(controller_of(host), view);
}

static void pass_outcome(struct callback *pending, enum plc_outcome outcome, const char *error)
{
    struct callback callback = *pending;
    remove_callback(pending);
    if (callback.service == NULL || callback.on_written == NULL)
        return;
    if (outcome == PLC_WRITTEN)
        views_peek(callback.service->controller);
    callback.on_written(callback.context, outcome, error);
}

static void pass_done(void *context, const char *error)
{
    pass_outcome(context, error == NULL ? PLC_WRITTEN : PLC_NOT_WRITTEN, error);
}

static void write_values(struct plc_service_host *host, const char *const *names,
                         const struct plc_value *values, size_t count, plc_write_handler *handler,
                         void *context)
{
    struct callback *callback =
        add_callback(host, (struct callback){.on_written = handler, .context = context});
    const struct instance *instance = controller_instance(controller_of(host));
    struct service_write write = {0};
    struct error error = {"no application is running"};
    enum plc_outcome outcome = instance != NULL ? PLC_WRITTEN : PLC_NOT_WRITTEN;
    for (size_t i = 0; outcome == PLC_WRITTEN && i < count; i++)
        outcome = service_write_add(&write, &instance->linkage, names[i], &values[i], &error);
    if (outcome == PLC_WRITTEN)
        access_write(controller_of(host), &write.list, pass_done, callback);
    else
        pass_outcome(callback, outcome, error.text);
    service_write_free(&write);
}

static void note_release(struct plc_service_host *host, const char *name, bool value)
{
    json_object_set_new(controller_of(host)->releases, name, json_boolean(value));
}

static bool note_hold(struct plc_service_host *host, const char *name, bool at_rest, bool is_held)
{
    return pair_note_hold(controller_of(host), name, at_rest, is_held);
}

static void run_command(struct plc_service_host *host, const char *request,
                        plc_reply_handler *handler, void *context)
{
    struct callback *callback =
        add_callback(host, (struct callback){.on_reply = handler, .context = context});
    struct error error;
    json_t *body = command_parse(request, strlen(request), &error);
    if (body != NULL)
        command_run(
            (struct request){controller_of(host), body, .handler = pass_reply, .context = callback,
                             .caller = trusted_caller(((struct service *)host)->name, "service")});
    else
        pass_reply(callback, NULL, error.text);
}

static void note_request(struct plc_service_host *host, const char *device, uint32_t ipv4)
{
    news_note_request(&controller_of(host)->gate.commons->news, device, ipv4, clock_now());
}

static void note_mishap(struct plc_service_host *host, enum plc_mishap mishap)
{
    if (mishap < PLC_MISHAP_COUNT)
        controller_of(host)->gate.commons->news.mishaps[mishap]++;
}

static uint32_t get_quality(struct plc_service_host *host, const char *name)
{
    return quality_of_name(controller_of(host), name);
}

static uint64_t get_quality_stamp(struct plc_service_host *host)
{
    return quality_stamp(controller_of(host));
}

static const char *get_state_folder(struct plc_service_host *host)
{
    return controller_of(host)->options.state;
}

static void add_record(struct plc_service_host *host, const struct plc_record *record)
{
    journal_add(controller_of(host)->journal, record);
}

static const struct plc_command *get_command(struct plc_service_host *host, size_t index)
{
    return command_at(controller_of(host), index);
}

static void pass_verdict(void *context, const struct plc_user *user)
{
    struct callback callback = *(struct callback *)context;
    remove_callback(context);
    if (callback.service != NULL)
        callback.on_verdict(callback.context, user);
}

static void verify(struct plc_service_host *host, const char *name, const char *password,
                   plc_verdict_handler *handler, void *context)
{
    accounts_verify(
        controller_of(host)->accounts, name, password, pass_verdict,
        add_callback(host, (struct callback){.on_verdict = handler, .context = context}));
}

static bool find_user(struct plc_service_host *host, const char *name, struct plc_user *user)
{
    return users_find(accounts_users(controller_of(host)->accounts), name, user);
}

static bool find_token(struct plc_service_host *host, const char *token, struct plc_user *user)
{
    return users_find_token(accounts_users(controller_of(host)->accounts), token, user);
}

static void close_host(struct service *service)
{
    service->is_started = false;
    while (service->calls != NULL)
        service_end_call(&service->host, service->calls);
    service_orders_close(service);
    while (service->leases != NULL)
        close_view(&service->host, service->leases->view);
    for (struct callback *callback = service->callbacks, *next = NULL; callback != NULL;
         callback = next) {
        next = callback->next;
        callback->service = NULL;
        if (callback->subscription != NULL) {
            unsubscribe(callback->subscription);
            free(callback);
        }
    }
}

void service_host_open(struct service *service, struct controller *controller)
{
    service->close = close_host;
    service->controller = controller;
    service->host = (struct plc_service_host){
        .abi = PLC_SERVICE_ABI,
        .size = sizeof service->host,
        .loop = controller->options.loop,
        .mode = get_mode,
        .project = get_project,
        .log = write_log,
        .subscribe = add_subscription,
        .subscribe_changes = subscribe_changes,
        .unsubscribe = end_subscription,
        .open_view = open_view,
        .look = look,
        .write = write_values,
        .command = run_command,
        .close_view = close_view,
        .has_application = has_application,
        .note_request = note_request,
        .note_mishap = note_mishap,
        .quality = get_quality,
        .quality_stamp = get_quality_stamp,
        .state_folder = get_state_folder,
        .record = add_record,
        .command_at = get_command,
        .call = service_call,
        .end_call = service_end_call,
        .answer = service_answer,
        .verify = verify,
        .find_user = find_user,
        .find_token = find_token,
        .run = get_run,
        .problem = get_problem,
        .note_release = note_release,
        .cause = get_cause,
        .note_hold = note_hold,
    };
}
