/* The state of the subscriptions, and how their samples reach them. For subscriptions.c. */
#ifndef DAEMON_DELIVERY_H
#define DAEMON_DELIVERY_H

#include "daemon/feeds.h"
#include "daemon/selection.h"
#include "daemon/subscriptions.h"

struct plc_subscription {
    struct plc_subscription *next;
    struct subscriptions *all;
    json_t *names;
    char *clock_name;        /* or NULL */
    sample_handler *handler; /* NULL once it has ended */
    news_handler *on_news;   /* NULL unless it is a guest */
    void *context;

    struct assignments bound; /* the bytes hold what the buses last had; empty with a problem */
    struct named_value *values;
    struct plc_origin *origins;
    struct error problem;
    uint32_t needs[TASK_LIMIT]; /* the first layout of each task that has its values, or 0 */
    uint32_t clock;
    uint64_t cycles;
    bool is_delivered, is_crowded_out, has_news;

    bool wants_changes;
    struct selection selection; /* of those that the next sample holds */
    bool was_running;

    bool may_skip, is_behind;
    struct sample newest; /* that it is behind by, without its values */
    uint64_t skipped;
};

struct subscriptions {
    struct controller *controller;
    struct plc_subscription *list; /* the newest first */
    struct feeds feeds;
    int64_t skippers_ns; /* the CPU time that those who may skip have had in this poll */
};

/* For feeds_drain(), with the struct subscriptions as its context. */
void deliver_sample(void *context, uint32_t task, const struct sample_header *header,
                    const struct buffer *changes);
/* Its first sample, the newest that it has skipped, and what has changed on the buses. */
void deliver_between_samples(struct plc_subscription *subscription);

#endif
