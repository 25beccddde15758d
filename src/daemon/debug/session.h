/* A debugger's session, from the request that opens it to the STOP that it ends in. For the loop's
 * thread. docs/debugger.md describes it. */
#ifndef DAEMON_DEBUG_SESSION_H
#define DAEMON_DEBUG_SESSION_H

#include "daemon/operation.h"
#include "daemon/request.h"

struct debug_session {
    struct stream stream; /* first */
    struct controller *controller;
    struct request *request; /* NULL once its caller has gone */
    struct plc_caller caller;
    struct instance *instance; /* retained */
    pid_t debugger;
    bool is_open;        /* its caller has been told that it may attach */
    bool is_armed;       /* the runner has been told of its tracer */
    bool is_closing;     /* the operation that ends it has been ordered */
    int64_t deadline_ns; /* for the debugger to leave by; or NEVER */
    const char *reason;  /* why it ends, once that is known */
};

/* The caller has checked that one may begin. Takes over the request, which must take a stream. */
void debug_open(struct request *request, pid_t debugger, bool holds_outputs);
/* The debugger has taken its breakpoints out, and is about to detach; or it never attached. */
void debug_leave(struct debug_session *session);
void debug_poll(struct controller *controller);

/* Fails while no task could take a write. */
bool debug_admits_writes(const struct controller *controller, struct error *error);
/* For the status: null without a session. */
json_t *debug_describe(const struct controller *controller);

/* Why the operation cannot begin during a session, or NULL. */
const char *debug_objection(const struct operation *operation);
/* Whether it has to wait until the debugger has gone. */
bool debug_delays(const struct operation *operation);
/* Once its step is decided. */
void debug_amend(struct operation *operation);

#endif
