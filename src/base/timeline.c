/* Passes the baton of virtual time. */
#include "base/timeline.h"

#include "base/futex.h"

#include <assert.h>

enum {
    CONDUCTOR = 0
};

/* A process has one clock. */
static struct timeline *_Atomic active;
static _Thread_local uint32_t self = TIMELINE_ACTORS; /* as long as the thread is no actor */

void timeline_attach(struct timeline *timeline)
{
    active = timeline;
}

void timeline_conduct(struct timeline *timeline)
{
    timeline_attach(timeline);
    self = timeline_add(INT_MIN);
}

void timeline_detach(void)
{
    active = NULL;
    self = TIMELINE_ACTORS;
}

bool timeline_is_active(void)
{
    return active != NULL;
}

int64_t timeline_now(void)
{
    return active->now_ns;
}

uint32_t timeline_self(void)
{
    return self;
}

static uint32_t actor_count(void)
{
    uint32_t count = active->count;
    return MIN(count, TIMELINE_ACTORS);
}

uint32_t timeline_add(int rank)
{
    uint32_t index = 0;
    while (index < actor_count() && active->actors[index].process != 0)
        index++;
    assert(index < TIMELINE_ACTORS);
    struct actor *actor = &active->actors[index];
    actor->due_ns = active->now_ns;
    actor->rank = rank;
    actor->process = getpid();
    active->count = MAX(actor_count(), index + 1);
    return index;
}

static uint32_t first_due(uint32_t except)
{
    uint32_t first = TIMELINE_ACTORS;
    for (uint32_t i = 0; i < actor_count(); i++) {
        const struct actor *actor = &active->actors[i];
        if (actor->process == 0 || i == except)
            continue;
        const struct actor *best = first < TIMELINE_ACTORS ? &active->actors[first] : NULL;
        if (best == NULL || actor->due_ns < best->due_ns ||
            (actor->due_ns == best->due_ns && actor->rank > best->rank))
            first = i;
    }
    return first;
}

static void rouse(struct actor *actor)
{
    actor->calls++;
    futex_wake(&actor->calls);
}

/* False if the caller itself is next. */
static bool pass_baton(void)
{
    uint32_t next = first_due(TIMELINE_ACTORS) % TIMELINE_ACTORS;
    struct actor *actor = &active->actors[next];
    if (actor->due_ns > active->now_ns)
        active->now_ns = actor->due_ns;
    if (next == self)
        return false;
    active->holder = next;
    /* It may have been evicted since it was chosen. */
    rouse(actor->process != 0 ? actor : &active->actors[CONDUCTOR]);
    return true;
}

static void await_baton(void)
{
    struct actor *actor = &active->actors[self];
    for (;;) {
        uint32_t calls = actor->calls;
        uint32_t holder = active->holder;
        if (holder == self)
            return;
        /* An actor that ends or crashes drops the baton, and the conductor picks it up. */
        if (self == CONDUCTOR && active->actors[holder % TIMELINE_ACTORS].process == 0 &&
            atomic_compare_exchange_strong(&active->holder, &holder, CONDUCTOR))
            return;
        futex_wait(&actor->calls, calls, NEVER);
    }
}

void timeline_enter(uint32_t actor)
{
    self = actor;
    await_baton();
}

void timeline_leave(void)
{
    struct timeline *timeline = active;
    timeline->actors[self].process = 0;
    rouse(&timeline->actors[CONDUCTOR]);
}

void timeline_wait(int64_t deadline_ns)
{
    assert(self < TIMELINE_ACTORS);
    struct actor *actor = &active->actors[self];
    int64_t now_ns = timeline_now();
    actor->due_ns = MAX(deadline_ns, now_ns);
    while (pass_baton()) {
        await_baton();
        /* An actor that ends gives the conductor the baton out of turn. At its deadline, the
         * conductor must still come after all others that are due. */
        if (self != CONDUCTOR || actor->due_ns > active->now_ns)
            break;
    }
}

void timeline_wake(uint32_t actor)
{
    if (actor < TIMELINE_ACTORS)
        active->actors[actor].due_ns = active->now_ns;
}

int64_t timeline_next_due(void)
{
    uint32_t first = first_due(self);
    return first < TIMELINE_ACTORS ? active->actors[first].due_ns : NEVER;
}

void timeline_evict(pid_t process)
{
    for (uint32_t i = 0; i < actor_count(); i++) {
        if (active->actors[i].process == process)
            active->actors[i].process = 0;
    }
    /* It may have died between naming the next holder and waking it. */
    rouse(&active->actors[active->holder % TIMELINE_ACTORS]);
    rouse(&active->actors[CONDUCTOR]);
}
