/* Waits for all that one request has asked of the tasks and the buses. For the loop's thread. */
#ifndef DAEMON_ERRAND_H
#define DAEMON_ERRAND_H

#include "daemon/controller.h"

/* `error` is NULL on success. */
typedef void done_handler(void *context, const char *error);

struct errand;

struct errand *errand_begin(struct controller *controller, done_handler *handler, void *context);
/* Only while the application is alive. */
void errand_call(struct errand *errand, uint32_t task, enum request_kind kind,
                 const struct buffer *request);
/* Reads the extents, and puts the bytes of each where its entry in `places` points. */
void errand_read(struct errand *errand, uint32_t task, const struct extent *extents,
                 uint8_t *const *places, size_t count);
/* Also waits until that bus has been written and read once more. */
void errand_touch_bus(struct errand *errand, uint32_t bus);
/* Also waits for one more errand_end(). */
void errand_hold(struct errand *errand);
/* Nothing more is asked. The handler runs exactly once, perhaps before this returns. */
void errand_end(struct errand *errand);

#endif
