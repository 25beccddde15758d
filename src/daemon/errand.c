/* Counts replies. */
#include "daemon/errand.h"

#include "daemon/calls.h"
#include "daemon/pair/pair.h"
#include "daemon/settling.h"

#include <stdlib.h>

struct errand {
    struct controller *controller;
    done_handler *handler;
    void *context;
    unsigned pending;
    bool has_failed, touches_buses, writes, is_on_primary;
};

struct reading {
    struct errand *errand;
    size_t count;
    struct part {
        uint8_t *place;
        uint32_t size;
    } parts[];
};

struct errand *errand_begin(struct controller *controller, done_handler *handler, void *context)
{
    struct errand errand = {controller, handler, context, .pending = 1,
                            .is_on_primary = pair_leads(controller, &(struct error){""})};
    return duplicate(&errand, sizeof errand);
}

static void finish(void *context)
{
    struct errand errand = *(struct errand *)context;
    free(context);
    if (errand.has_failed)
        errand.handler(errand.context, "the application ended before it answered");
    else if (errand.is_on_primary && (errand.writes || errand.touches_buses))
        pair_await(errand.controller, errand.handler, errand.context);
    else
        errand.handler(errand.context, NULL);
}

void errand_hold(struct errand *errand)
{
    errand->pending++;
}

void errand_end(struct errand *errand)
{
    if (--errand->pending > 0)
        return;
    if (errand->touches_buses)
        controller_settle(errand->controller, finish, errand);
    else
        finish(errand);
}

static void take_reply(void *context, const uint8_t *reply)
{
    struct errand *errand = context;
    errand->has_failed |= reply == NULL;
    errand_end(errand);
}

/* The runner may have faulted a moment ago. It is still there, and its calls fail in good order. */
static struct instance *instance_of(const struct errand *errand)
{
    return errand->controller->deployment->instance;
}

void errand_call(struct errand *errand, uint32_t task, enum request_kind kind,
                 const struct buffer *request)
{
    errand->pending++;
    errand->writes |= kind == REQUEST_FORCES || (kind == REQUEST_WRITE && request->size > 0);
    call_task(instance_of(errand), task, kind, request->bytes, request->size, take_reply, errand);
}

static void take_bytes(void *context, const uint8_t *reply)
{
    struct reading *reading = context;
    for (size_t i = 0, at = 0; reply != NULL && i < reading->count; at += reading->parts[i++].size)
        memcpy(reading->parts[i].place, reply + at, reading->parts[i].size);
    take_reply(reading->errand, reply);
    free(reading);
}

void errand_read(struct errand *errand, uint32_t task, const struct extent *extents,
                 uint8_t *const *places, size_t count)
{
    uint32_t capacity = instance_of(errand)->image.tasks[task].reply_capacity;
    for (size_t first = 0, end = 0; first < count; first = end) {
        size_t limit = MIN(count - first, REQUEST_LIMIT / sizeof *extents);
        struct reading *reading = allocate(1, sizeof *reading + limit * sizeof(struct part));
        reading->errand = errand;
        for (uint32_t size = 0; reading->count < limit && size + extents[end].size <= capacity;
             end++) {
            reading->parts[reading->count++] = (struct part){places[end], extents[end].size};
            size += extents[end].size;
        }
        errand->pending++;
        call_task(instance_of(errand), task, REQUEST_READ, extents + first,
                  reading->count * sizeof *extents, take_bytes, reading);
    }
}

void errand_touch_bus(struct errand *errand, uint32_t bus)
{
    errand->touches_buses = true;
    bus_ask_round(&errand->controller->backplane->buses[bus]);
}
