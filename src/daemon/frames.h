/* The frame trace of a bus. It is on for as long as somebody keeps asking for it. */
#ifndef DAEMON_FRAMES_H
#define DAEMON_FRAMES_H

#include "base/json.h"
#include "image/ring.h"

#include <plc/hal.h>

/* A zeroed trace is one that is off. */
struct frame_trace {
    _Atomic int64_t until_ns;
    struct ring ring; /* allocated before `until_ns` is first set */
    json_t *kept;     /* the last frames, for the loop's thread */
    uint64_t count;
};

/* For the bus's thread. */
void frame_trace_add(struct frame_trace *trace, enum plc_frame_kind kind, const uint8_t *bytes,
                     size_t size);

/* For the loop's thread. Turns the trace on, and returns the frames whose number is above `after`;
 * with a negative one, none. */
json_t *frame_trace_take(struct frame_trace *trace, int64_t after);
void frame_trace_free(struct frame_trace *trace);

#endif
