/* Frames pass from the bus's thread through a ring, and are kept a while for all who follow. */
#include "daemon/frames.h"

#include "base/clock.h"
#include "base/memory.h"

#include <stdlib.h>

#define LINGER SECONDS(3)

enum {
    RING_SIZE = 256 * 1024,
    FRAME_SIZE_LIMIT = 4096, /* the rest of a longer one is not shown */
    KEPT_LIMIT = 2000,
};

struct record {
    int64_t time_ns;
    uint32_t kind;
    uint8_t bytes[FRAME_SIZE_LIMIT];
};

#define HEADER_SIZE offsetof(struct record, bytes)

void frame_trace_add(struct frame_trace *trace, enum plc_frame_kind kind, const uint8_t *bytes,
                     size_t size)
{
    int64_t until_ns = trace->until_ns;
    struct ring_draft draft;
    uint32_t shown = (uint32_t)MIN(size, FRAME_SIZE_LIMIT);
    if (until_ns == 0 || clock_now() > until_ns ||
        !ring_begin(&trace->ring, HEADER_SIZE + shown, &draft))
        return;
    ring_add(&draft, &(int64_t){clock_calendar_now()}, sizeof(int64_t));
    ring_add(&draft, &(uint32_t){kind}, sizeof(uint32_t));
    ring_add(&draft, bytes, shown);
    ring_publish(&draft);
}

static json_t *describe(const struct record *record, size_t size, uint64_t number)
{
    struct buffer text = {0};
    for (size_t i = 0; i < size; i++)
        buffer_printf(&text, "%s%02X", i > 0 ? " " : "", record->bytes[i]);
    json_t *frame = json_pack("{s:o, s:I, s:s, s:s}", "number", json_unsigned(number), "time_us",
                              (json_int_t)(record->time_ns / US(1)), "kind",
                              record->kind == PLC_FRAME_SENT       ? "sent"
                              : record->kind == PLC_FRAME_RECEIVED ? "received"
                                                                   : "discarded",
                              "bytes", buffer_text(&text));
    buffer_free(&text);
    return frame;
}

static void drain(struct frame_trace *trace)
{
    struct record record;
    for (int i = 0; i < KEPT_LIMIT; i++) {
        uint32_t size = ring_take(&trace->ring, &record, sizeof record);
        if (size < HEADER_SIZE)
            break;
        json_array_append_new(trace->kept, describe(&record, size - HEADER_SIZE, ++trace->count));
        if (json_array_size(trace->kept) > KEPT_LIMIT)
            json_array_remove(trace->kept, 0);
    }
}

json_t *frame_trace_take(struct frame_trace *trace, int64_t after)
{
    if (trace->kept == NULL) {
        trace->ring = (struct ring){allocate(1, sizeof(struct ring_writer) + RING_SIZE),
                                    allocate(1, sizeof(struct ring_reader)), RING_SIZE};
        trace->kept = json_array();
    }
    /* What is left from an earlier look would pass for new. */
    while (after < 0 && clock_now() > trace->until_ns &&
           ring_take(&trace->ring, &(struct record){0}, sizeof(struct record)) > 0)
        continue;
    trace->until_ns = clock_now() + LINGER;
    drain(trace);
    size_t size = json_array_size(trace->kept);
    uint64_t wanted =
        after < 0 || (uint64_t)after > trace->count ? 0 : trace->count - (uint64_t)after;
    json_t *frames = json_array();
    for (size_t i = size - MIN(size, wanted); i < size; i++)
        json_array_append(frames, json_array_get(trace->kept, i));
    return json_pack("{s:o, s:o, s:o}", "frames", frames, "last", json_unsigned(trace->count),
                     "lost", json_unsigned(trace->ring.writer->lost));
}

void frame_trace_free(struct frame_trace *trace)
{
    free(trace->ring.writer);
    free(trace->ring.reader);
    json_decref(trace->kept);
}
