/* Keeps an answer back until the standby has what it is about. */
#include "daemon/pair/unit.h"

#include <stdlib.h>

#define TAKEN_OVER "the partner has taken over, and may not have had this; look there"

struct waiter {
    struct waiter *next;
    uint64_t ticket, reigns;
    done_handler *handler;
    void *context;
};

void pair_await(struct controller *controller, done_handler *handler, void *context)
{
    struct pair *pair = pair_if_begun(controller);
    if (pair == NULL || !pair->leads) {
        handler(context, pair == NULL ? NULL : TAKEN_OVER);
        return;
    }
    pair_pass_on_forces(pair);
    pair_lock(pair);
    struct waiter waiter = {NULL, ++pair->engine.tickets, pair->reigns, handler, context};
    pair_unlock(pair, false);
    bell_ring(&controller->gate.commons->pair_bell);
    struct waiter **end = &pair->waiters;
    while (*end != NULL)
        end = &(*end)->next;
    *end = duplicate(&waiter, sizeof waiter);
}

void waiters_answer(struct pair *pair, bool all)
{
    while (pair->waiters != NULL) {
        struct waiter first = *pair->waiters;
        bool is_lost = all || first.reigns != pair->outlook.reigns;
        bool is_served = first.ticket <= pair->outlook.served_tickets;
        if (!is_lost && !is_served)
            return;
        free(pair->waiters);
        pair->waiters = first.next;
        first.handler(first.context, is_served ? NULL : TAKEN_OVER);
    }
}
