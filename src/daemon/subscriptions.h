/* Delivers the values of every cycle to those who asked for them. Subscriptions hold names, so
 * they outlive applications. For the loop's thread. */
#ifndef DAEMON_SUBSCRIPTIONS_H
#define DAEMON_SUBSCRIPTIONS_H

#include "daemon/access.h"

#include <plc/service.h>

struct sample {
    uint64_t cycle, time_ns, lost; /* as in struct plc_sample */
    const struct named_value *values;
    size_t count;
    int64_t calendar_ns;
    uint32_t task, run; /* likewise, and so are the rest */
    bool is_cycle;
    const struct plc_origin *origins;
    const uint32_t *indices;
};

/* May subscribe and unsubscribe. The sample is valid during the call. */
typedef void sample_handler(void *context, const struct sample *sample);

struct subscriptions *subscriptions_create(struct controller *controller);
void subscriptions_destroy(struct subscriptions *subscriptions);
/* Looks every name up again, after the application or the buses have changed. */
void subscriptions_bind(struct subscriptions *subscriptions);
/* Adds a REQUEST_WATCH for each task of a runner that is about to take over, if it needs one. They
 * must all be sent. */
void subscriptions_brief(const struct subscriptions *subscriptions, struct instance *successor,
                         struct buffer *requests);
void subscriptions_poll(struct subscriptions *subscriptions);

/* For services. `names` is a JSON list of texts. The first sample comes without waiting for a
 * cycle. If a task's samples have no room for it, guests give way. */
struct plc_subscription *subscribe(struct subscriptions *subscriptions, json_t *names,
                                   sample_handler *handler, void *context);
/* Right after that: its samples are to hold only what may have changed. */
void subscription_keep_to_changes(struct plc_subscription *subscription);

/* The names have been looked up anew, or the guest has had to give way. May unsubscribe. */
typedef void news_handler(void *context);

/* For watches and traces. `clock` is NULL, or the name of a task whose samples it gets even if that
 * owns none of the names. */
struct plc_subscription *subscribe_as_guest(struct subscriptions *subscriptions, json_t *names,
                                            const char *clock, sample_handler *handler,
                                            news_handler *on_news, void *context);
/* Right after that: when such guests take too much of the loop's time, it is to get only the newest
 * sample. The others count as lost. */
void subscription_allow_skipping(struct plc_subscription *subscription);
size_t subscriptions_with_clock(const struct subscriptions *subscriptions);

struct guest_state {
    uint32_t clock;      /* the index of that task, or NO_TASK */
    uint64_t cycles;     /* each of its cycles up to this one has been delivered or lost */
    bool is_crowded_out; /* its problem is that the samples have no room for it */
};

struct guest_state subscription_state(const struct plc_subscription *subscription);
/* Why it gets no samples from what is loaded now, or NULL if it does. */
const char *subscription_problem(const struct plc_subscription *subscription);
void unsubscribe(struct plc_subscription *subscription);

#endif
