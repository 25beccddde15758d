/* One change of mode under way. Private to the controller. */
#ifndef DAEMON_OPERATION_H
#define DAEMON_OPERATION_H

#include "daemon/change/change.h"
#include "daemon/errand.h"
#include "store/backup.h"

struct operation {
    struct operation *next;
    struct controller *controller;
    enum mode_event event; /* at first the order's */
    struct order order;    /* its path is the operation's own copy */
    operation_handler *handler;
    void *context;

    enum {
        STAGE_QUEUED,
        STAGE_PREPARING,
        STAGE_ACTING,
        STAGE_CLEANING
    } stage;
    struct mode_step step; /* its actions are those yet to begin */
    struct diagnostics diagnostics;
    json_t *details;
    bool is_refused;

    /* What the action under way waits for, besides the worker. */
    unsigned calls;
    bool (*is_done)(struct operation *operation);
    int64_t deadline_ns;
    uint32_t stepped;

    struct deployment *candidate; /* until it is installed; afterwards the one that it replaced */
    struct backplane *retired;    /* stopped, for the new one to inherit from */
    json_t *report;               /* of a fault */
    struct change *change;        /* or NULL */
    struct change *ended_shadow;  /* while it is cleared away */
    json_t *last_shadow, *shadow_report; /* its description, and its fault or NULL */
    struct backup backup;                /* that is being restored */
    bool is_unchanged;                   /* the store holds the candidate's bundle already */
};

/* One of its own, which nobody waits for. None may be under way. */
void operation_put_first(struct controller *controller, enum mode_event event);

/* Whether a stop waits in the queue behind it, or plcd was told to end while it starts. */
bool operation_is_followed_by_stop(const struct operation *operation);
/* Strikes off the actions that would take it to RUN. */
void operation_stay_stopped(struct operation *operation);
/* An errand that the action under way waits for, once it is ended. */
struct errand *operation_errand(struct operation *operation);
/* The operation waits for one call of the handler with itself as the context. */
done_handler *operation_await(struct operation *operation);
struct project_options operation_project_options(const struct operation *operation);

#endif
