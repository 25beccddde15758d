/* Real time, and the switch to a virtual timeline. */
#include "base/clock.h"

#include "base/futex.h"
#include "base/timeline.h"

#include <time.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec;
}

int64_t clock_real_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

int64_t clock_calendar_now(void)
{
    return read_clock(CLOCK_REALTIME);
}

int64_t clock_now(void)
{
    return timeline_is_active() ? timeline_now() : clock_real_now();
}

void clock_sleep_until(int64_t time_ns)
{
    struct bell silent = {0};
    while (clock_now() < time_ns)
        bell_wait(&silent, 0, time_ns);
}

uint32_t bell_count(const struct bell *bell)
{
    return atomic_load(&bell->rings);
}

void bell_wait(struct bell *bell, uint32_t count, int64_t deadline_ns)
{
    if (!timeline_is_active()) {
        futex_wait(&bell->rings, count, deadline_ns);
    } else if (bell_count(bell) == count) {
        atomic_store(&bell->actor, timeline_self() + 1);
        /* A thread that is no actor must leave the baton alone, so it watches the time go by. */
        if (timeline_self() < TIMELINE_ACTORS)
            timeline_wait(deadline_ns);
        else if (timeline_now() < deadline_ns)
            futex_wait(&bell->rings, count,
                       deadline_ns == NEVER ? NEVER : clock_real_now() + MS(1));
        atomic_store(&bell->actor, 0);
    }
}

void bell_ring(struct bell *bell)
{
    atomic_fetch_add(&bell->rings, 1);
    uint32_t waiter = atomic_load(&bell->actor) - 1;
    if (timeline_is_active() && waiter != TIMELINE_ACTORS)
        timeline_wake(waiter);
    else
        futex_wake(&bell->rings);
}
