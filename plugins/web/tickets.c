/* Keeps the tickets in a list. */
#include "tickets.h"

#include "base/clock.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static void drop(struct tickets *tickets, struct ticket *ticket)
{
    struct ticket *end = tickets->items + --tickets->count;
    memmove(ticket, ticket + 1, (size_t)(end - ticket) * sizeof *ticket);
}

static void make_room(struct tickets *tickets, const struct plc_user *user)
{
    size_t own = 0;
    for (size_t i = tickets->count; i-- > 0;) {
        struct ticket *ticket = &tickets->items[i];
        if (clock_real_now() >= ticket->end_ns ||
            (strcmp(ticket->user.name, user->name) == 0 && ++own >= TICKETS_PER_USER))
            drop(tickets, ticket);
    }
    if (tickets->count == TICKET_LIMIT)
        drop(tickets, tickets->items);
}

bool tickets_issue(struct tickets *tickets, enum ticket_kind kind, const struct plc_user *user,
                   int64_t life_ns, struct secret *secret, struct error *error)
{
    if (!secret_make(secret, error))
        return false;
    make_room(tickets, user);
    tickets->items = reallocate(tickets->items, (tickets->count + 1) * sizeof *tickets->items);
    tickets->items[tickets->count++] = (struct ticket){
        checksum_of(secret->text, strlen(secret->text)), kind, *user, clock_real_now() + life_ns};
    return true;
}

static struct ticket *find(const struct tickets *tickets, const char *secret)
{
    struct checksum hash = checksum_of(secret, strlen(secret));
    for (size_t i = 0; i < tickets->count; i++) {
        if (memcmp(&tickets->items[i].hash, &hash, sizeof hash) == 0)
            return &tickets->items[i];
    }
    return NULL;
}

const struct ticket *tickets_check(struct tickets *tickets, struct plc_service_host *host,
                                   const char *secret)
{
    struct ticket *ticket = find(tickets, secret);
    if (ticket == NULL)
        return NULL;
    struct plc_user user = ticket->user;
    if (clock_real_now() >= ticket->end_ns ||
        (ticket->kind == TICKET_OF_USER &&
         (!host->find_user(host, ticket->user.name, &user) || user.stamp != ticket->user.stamp))) {
        drop(tickets, ticket);
        return NULL;
    }
    ticket->user = user;
    return ticket;
}

void tickets_revoke(struct tickets *tickets, const char *secret)
{
    struct ticket *ticket = find(tickets, secret);
    if (ticket != NULL)
        drop(tickets, ticket);
}

size_t tickets_revoke_links(struct tickets *tickets)
{
    size_t count = 0;
    for (size_t i = tickets->count; i-- > 0;) {
        struct ticket *ticket = &tickets->items[i];
        if (ticket->kind == TICKET_OF_USER)
            continue;
        count += clock_real_now() < ticket->end_ns;
        drop(tickets, ticket);
    }
    return count;
}

void tickets_free(struct tickets *tickets)
{
    free(tickets->items);
}
