/* Queues requests, since a mailbox holds one at a time. */
#include "daemon/calls.h"

#include <assert.h>
#include <stdlib.h>

static void post(const struct instance *instance, uint32_t task)
{
    struct call *call = instance->calls[task];
    if (call == NULL || instance->has_ended)
        return;
    const struct task_view *view = &instance->image.tasks[task];
    view->orders->request_kind = call->kind;
    view->orders->request_size = call->size;
    memcpy(view->orders->request, call->request, call->size);
    view->orders->request_number++;
    call->is_posted = true;
    bell_ring(&view->report->bell);
}

void call_task(struct instance *instance, uint32_t task, enum request_kind kind,
               const void *request, size_t size, call_handler *handler, void *context)
{
    assert(size <= REQUEST_LIMIT);
    struct call *call = allocate(1, sizeof *call + size);
    *call = (struct call){NULL, handler, context, false, kind, (uint32_t)size};
    if (size > 0)
        memcpy(call->request, request, size);
    struct call **end = &instance->calls[task];
    while (*end != NULL)
        end = &(*end)->next;
    *end = call;
    if (call == instance->calls[task])
        post(instance, task);
}

/* What the handlers ask for in turn waits for the next time, or a quick task could keep the loop.
 */
static size_t count_calls(const struct instance *instance, uint32_t task)
{
    size_t count = 0;
    for (const struct call *call = instance->calls[task]; call != NULL; call = call->next)
        count++;
    return count;
}

void calls_poll(struct instance *instance)
{
    for (uint32_t task = 0; task < instance->linkage.plan.task_count; task++) {
        const struct task_view *view = &instance->image.tasks[task];
        for (size_t done = 0, count = count_calls(instance, task); instance->calls[task] != NULL;
             done++) {
            struct call *call = instance->calls[task];
            bool has_ended = instance->has_ended;
            bool is_answered =
                call->is_posted && view->report->reply_number == view->orders->request_number;
            if (!has_ended && (!is_answered || done == count))
                break;
            /* A write that has led to a fault was done all the same, and its reply holds nothing.
             */
            bool is_done = !has_ended || (is_answered && call->kind == REQUEST_WRITE);
            /* It stays first meanwhile, so that no new request overwrites the reply. */
            if (call->handler != NULL)
                call->handler(call->context, is_done ? view->reply : NULL);
            instance->calls[task] = call->next;
            free(call);
            post(instance, task);
        }
    }
}

static void answer_read(const struct instance *instance, struct call *call)
{
    struct buffer reply = {0};
    struct extent extent;
    for (uint32_t at = 0; at < call->size; at += sizeof extent) {
        memcpy(&extent, call->request + at, sizeof extent);
        buffer_add(&reply, instance->data + extent.offset, extent.size);
    }
    call_handler *handler = call->handler;
    call->handler = NULL;
    handler(call->context, (const uint8_t *)buffer_text(&reply));
    buffer_free(&reply);
}

void calls_answer_reads(struct instance *instance)
{
    for (uint32_t task = 0; task < instance->linkage.plan.task_count; task++) {
        size_t count = count_calls(instance, task);
        for (struct call **link = &instance->calls[task]; count > 0; count--) {
            struct call *call = *link;
            if (call->kind == REQUEST_READ && call->handler != NULL)
                answer_read(instance, call);
            if (call->kind != REQUEST_READ || call->is_posted) {
                link = &call->next;
                continue;
            }
            *link = call->next;
            free(call);
        }
    }
}

struct call *calls_withdraw(struct instance *instance)
{
    struct call *list = NULL;
    struct call **end = &list;
    for (uint32_t task = 0; task < instance->linkage.plan.task_count; task++) {
        const struct task_view *view = &instance->image.tasks[task];
        if (instance->calls[task] == NULL)
            continue;
        view->orders->request_number = view->report->reply_number;
        for (*end = instance->calls[task]; *end != NULL; end = &(*end)->next) {
            if ((*end)->kind == REQUEST_WATCH)
                buffer_free(&instance->watched[task].extents);
        }
        instance->calls[task] = NULL;
    }
    return list;
}
