/* The functions of struct plc_service_host. */
#include "daemon/service_host.h"

#include "daemon/commands.h"
#include "daemon/subscriptions.h"
#include "project/value.h"

#include <stdlib.h>

/* A subscription, or a request that has not been answered. */
struct callback {
    struct callback *next;
    struct service *service; /* NULL once that has ended */
    struct plc_subscription *subscription;
    plc_sample_handler *on_sample;
    plc_reply_handler *on_reply;
    void *context;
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
    return controller_of(host)->mode;
}

PLC_PRINTF(3, 4)
static void write_log(struct plc_service_host *host, enum plc_level level, const char *format, ...)
{
    struct buffer text = {0};
    va_list values;
    va_start(values, format);
    buffer_vprintf(&text, format, values);
    va_end(values);
    journal_add(&controller_of(host)->journal, level, ((struct service *)host)->name, "%s",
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
        values[i] = (struct plc_value){value->type->kind, value->type->size, value->bytes};
        if (value->type->flags & PLC_TYPE_BIT)
            values[i].bytes = &truths[value_is_true(value->type, value->bytes)];
    }
    callback->on_sample(
        callback->context,
        &(struct plc_sample){sample->cycle, sample->time_ns, sample->lost, values, sample->count});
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

static void pass_done(void *context, const char *error)
{
    pass_reply(context, NULL, error);
}

static bool add_value(struct assignments *list, const struct controller *controller,
                      const char *name, const struct plc_value *value, struct error *error)
{
    struct assignment *item = assignments_add(list, controller, name, error);
    if (item == NULL)
        return false;
    const struct plc_type *type = item->target.type;
    if (value->kind != type->kind || value->size != type->size)
        return FAIL(error, "the value for %.80s is not of its type", name);
    memcpy(item->bytes, value->bytes, type->size);
    memset(item->mask, UINT8_MAX, type->size);
    if (type->kind == PLC_KIND_BOOL)
        item->bytes[0] = item->bytes[0] != 0;
    if (type->kind == PLC_KIND_STRING)
        item->bytes[type->size - 1] = '\0';
    return assignment_fits(item, error);
}

static void write_values(struct plc_service_host *host, const char *const *names,
                         const struct plc_value *values, size_t count, plc_reply_handler *handler,
                         void *context)
{
    struct callback *callback =
        add_callback(host, (struct callback){.on_reply = handler, .context = context});
    struct assignments list = {0};
    struct error error;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = add_value(&list, controller_of(host), names[i], &values[i], &error);
    if (ok)
        access_write(controller_of(host), &list, pass_done, callback);
    else
        pass_done(callback, error.text);
    assignments_free(&list);
}

static void run_command(struct plc_service_host *host, const char *request,
                        plc_reply_handler *handler, void *context)
{
    struct callback *callback =
        add_callback(host, (struct callback){.on_reply = handler, .context = context});
    struct error error;
    json_t *body = command_parse(request, strlen(request), &error);
    if (body != NULL)
        command_run((struct request){controller_of(host), body, .handler = pass_reply,
                                     .context = callback});
    else
        pass_done(callback, error.text);
}

void service_host_open(struct service *service, struct controller *controller)
{
    service->controller = controller;
    service->host = (struct plc_service_host){
        .abi = PLC_SERVICE_ABI,
        .size = sizeof service->host,
        .loop = controller->options.loop,
        .mode = get_mode,
        .log = write_log,
        .subscribe = add_subscription,
        .unsubscribe = end_subscription,
        .write = write_values,
        .command = run_command,
    };
}

void service_host_close(struct service *service)
{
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
